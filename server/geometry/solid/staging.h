#pragma once

#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/solid/combine.h"

namespace pliant::exact {

// Gives what CombineSurfaces gives. Where many operands overlap each other, it combines them half
// by half, so that hidden faces are gone before they cut the rest.
absl::StatusOr<std::vector<Face>> CombineInStages(std::span<const Surface> surfaces,
                                                  const Rule& rule, PointTable& points,
                                                  const Cancellation& cancelled,
                                                  const ProgressShare& progress);

}  // namespace pliant::exact
