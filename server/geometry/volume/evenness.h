#pragma once

#include <span>
#include <vector>

#include "server/geometry/mesh.h"

// Along the axes, a vertex moves in proportion to the area around it. So a mesh whose triangles
// differ in size, or whose quads are split along alternate diagonals, swells in lumps. Dividing
// each weight by the root of that area makes the move least over the surface, and not over the
// vertices, and so the same for any mesh of that surface.

namespace pliant::volume {

// What to multiply each weight by. 0 for a vertex without an area.
std::vector<double> EvenFactors(std::span<const Triangle> triangles,
                                std::span<const Eigen::Vector3d> positions);

// The rates at which those `factors` change, given the positions' velocities.
std::vector<double> EvenFactorRates(std::span<const Triangle> triangles,
                                    std::span<const Eigen::Vector3d> positions,
                                    std::span<const double> factors,
                                    std::span<const Eigen::Vector3d> velocities);

}  // namespace pliant::volume
