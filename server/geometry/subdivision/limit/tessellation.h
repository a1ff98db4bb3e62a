#pragma once

#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/cancellation.h"
#include "server/geometry/subdivision/limit/cell_tree.h"
#include "server/geometry/subdivision/limit/gauge.h"

namespace pliant::subdivision::limit {

// The leaves of a tree as one mesh. Those beside finer ones are cut to meet them.
struct Tessellation {
  Footprint FootprintOf(const CellTree& tree, uint32_t face) const;
  TilePoint PlaceOfCorner(const CellTree& tree, uint32_t face, uint32_t corner) const;

  PolygonMesh mesh;             // Its vertices are the tree's, and its faces go depth first.
  std::vector<uint32_t> cells;  // For each face.
  std::vector<uint32_t> nodes;  // For each corner, in its cell.
};

// Makes the faces anew, and leaves the positions. Fails with RESOURCE_EXHAUSTED past the limit.
absl::Status CutIntoFaces(const CellTree& tree, Tessellation& tessellation);

// The same, and puts each vertex that is new on the limit surface.
absl::Status CutOnLimit(const CellTree& tree, Tessellation& tessellation,
                        const Cancellation& cancelled);

// Splits the cells of the chosen faces of the base until they are within `tolerance` of the limit.
// Returns how far they are, and leaves `tessellation` up to date.
absl::StatusOr<double> SplitToTolerance(CellTree& tree, const std::vector<bool>& chosen,
                                        double tolerance, Tessellation& tessellation,
                                        const Cancellation& cancelled);

}  // namespace pliant::subdivision::limit
