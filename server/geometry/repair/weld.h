#pragma once

#include <cstdint>
#include <vector>

#include "server/geometry/faces.h"
#include "server/geometry/repair/repair.h"

namespace pliant {

enum class WeldScope {
  kAll,
  kLoose,  // Only vertices of open parts and of short edges, and not where surfaces merely touch.
};

// For each vertex, the one that it joins: itself, or one within `distance` that joins no other. So
// a row of close vertices does not shrink to a point. Unused vertices join none.
std::vector<uint32_t> FindWelds(const Faces& faces, double distance, WeldScope scope);

// Joins those vertices. Removes collapsed faces, doubled faces and unused vertices, and counts all
// that in `report`.
void Weld(double distance, WeldScope scope, AttributedMesh& mesh, RepairReport& report);

}  // namespace pliant
