#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/cancellation.h"
#include "server/geometry/mesh.h"
#include "server/geometry/solid/exact_point.h"

namespace pliant::exact {

constexpr uint32_t kNone = UINT32_MAX;

// Triangles that fill the convex hull of some points. Side i of a triangle runs from its corner i
// to the next, and has the number 3 * triangle + i.
struct ConstrainedTriangulation {
  // A side that lies along a constraint.
  struct Cover {
    uint32_t side = 0;
    uint32_t constraint = 0;
    int direction = 1;  // -1 if they run opposite ways.
  };

  std::vector<Triangle> triangles;   // Anticlockwise. None if all points are in line.
  std::vector<uint32_t> neighbours;  // The triangle across each side, or kNone.
  std::vector<Cover> covers;
};

// Triangulates the ends of `constraints` and the `crossings`, which must include every point where
// two constraints cross. The triangles are Delaunay wherever doubles can tell.
absl::StatusOr<ConstrainedTriangulation> TriangulateConstraints(std::span<const Edge> constraints,
                                                                std::span<const uint32_t> crossings,
                                                                const PointTable& points,
                                                                Projection projection,
                                                                const Cancellation& cancelled);

}  // namespace pliant::exact
