#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/cancellation.h"
#include "server/shape/operations/operand.h"

namespace pliant {

// The corners of convex solids whose union is the inside of `operand`. It is cut along the planes
// of its own faces, so every corner follows from those.
absl::StatusOr<std::vector<std::vector<Corner>>> ConvexParts(Operand& operand,
                                                             const Cancellation& cancelled);

}  // namespace pliant
