#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "server/geometry/mesh.h"

namespace pliant::exact {

// For each position, the index of the first that equals it.
std::vector<uint32_t> FirstEqualPositions(std::span<const Eigen::Vector3d> positions);

// Renumbers the vertices of a closed mesh so that every edge has two triangles and every vertex one
// fan of them. Where volumes only touch, each gets its own vertices. Triangles with two corners in
// one place are dropped, and so are unused vertices.
SourcedMesh MakeManifold(const SourcedMesh& input);

}  // namespace pliant::exact
