#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "server/geometry/rig/rig.h"

namespace pliant::rig {

// Closes the seams of a prepared rig, as WeldSeams does those of its rest pose: first within each
// group of faces, then between groups. `group_ends` rise to the count of faces, or are empty for
// one group. Vertices of no face are dropped.
//
// Copies of a vertex become one only if they move alike, so each keeps its own weights. Where they
// differ but have most of their weight in common, triangles without area join them, and a notice
// says so. Others stay apart, as closed lips must.
//
// Returns the new number of each vertex, or UINT32_MAX.
std::vector<uint32_t> Weld(Rig& rig, std::span<const size_t> group_ends,
                           std::vector<std::string>& notices);

}  // namespace pliant::rig
