#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/progress.h"
#include "server/geometry/solid/boolean_op.h"
#include "server/geometry/solid/face.h"

namespace pliant::exact {

// Which places belong to a result. An operand may consist of several surfaces.
struct Rule {
  BooleanOp op = BooleanOp::kUnion;
  size_t operand_count = 1;
  std::vector<uint32_t> operands;  // Of each surface, in rising order.

  // Whether the result holds a place that just these `surfaces` surround. They are in rising order.
  bool Holds(std::span<const uint32_t> surfaces) const;
};

// The parts of `surfaces` that bound the result. Faces meet edge to edge only after Stitch.
absl::StatusOr<std::vector<Face>> CombineSurfaces(std::span<const Surface> surfaces,
                                                  const Rule& rule, PointTable& points,
                                                  const Cancellation& cancelled,
                                                  const ProgressShare& progress);

}  // namespace pliant::exact
