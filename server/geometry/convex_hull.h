#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/mesh.h"

namespace pliant {

// The surface of the convex hull, as triangles over `points`. Empty if they lie in one plane.
// Points within rounding of a face or an edge are not used.
absl::StatusOr<std::vector<Triangle>> ConvexHull(std::span<const Eigen::Vector3d> points);

// The corners of the convex hull of the points' x and y, anticlockwise. Empty if they lie on a
// line.
std::vector<uint32_t> FlatConvexHull(std::span<const Eigen::Vector3d> points);

}  // namespace pliant
