#pragma once

#include "absl/status/statusor.h"
#include "server/geometry/subdivision/limit/cage.h"
#include "server/geometry/subdivision/limit/tessellation.h"

namespace pliant::subdivision::limit {

// Where the vertices of a tessellation lie.
enum class Placement : uint8_t { kOnLimit, kAtDeepestLevel };

// The tessellation with the texture coordinates and colours of `given`, which `cage` is made from.
// It takes positions on the limit from the tessellation, and computes the others.
absl::StatusOr<AttributedMesh> Dress(const AttributedMesh& given, const Cage& cage,
                                     const CellTree& tree, const Tessellation& tessellation,
                                     Placement placement, const Cancellation& cancelled);

}  // namespace pliant::subdivision::limit
