#pragma once

#include <cstdint>
#include <vector>

#include "server/geometry/mesh.h"

// Tidying the polygons of a primitive, before they are used as a cage.

namespace pliant {

inline constexpr uint32_t kDroppedVertex = UINT32_MAX;

// Replaces each vertex by its entry in `joins`, unless that is empty. Then removes repeated
// corners, faces that are left with fewer than three, and vertices that no face has. The rest keep
// their order. Returns the new index of each old vertex, or kDroppedVertex.
std::vector<uint32_t> CompactCage(const std::vector<uint32_t>& joins, AttributedMesh& mesh);

// For each vertex, the first that is at the same place.
std::vector<uint32_t> FirstAtEachPlace(const std::vector<Eigen::Vector3d>& positions);

// Turns over the faces that are marked. Each keeps its first corner.
void TurnCageFaces(const std::vector<bool>& turns, AttributedMesh& mesh);

// Whether the faces, which must be closed, enclose a negative volume with these `positions`.
bool IsInsideOut(const PolygonMesh& faces, const std::vector<Eigen::Vector3d>& positions);

// The edges at which `mesh` looks sharp.
std::vector<Edge> VisiblyBentEdges(const PolygonMesh& mesh);

}  // namespace pliant
