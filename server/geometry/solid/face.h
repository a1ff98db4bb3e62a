#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "absl/status/statusor.h"
#include "server/geometry/mesh.h"
#include "server/geometry/solid/alignment.h"
#include "server/geometry/solid/exact_plane.h"

namespace pliant::exact {

// A flat part of a surface. It may have holes.
struct Face {
  std::shared_ptr<const Plane> plane;  // The outside is above.
  absl::InlinedVector<Edge, 4> edges;  // In any order, with the face on their left.
  uint32_t source = 0;

  void Flip();
};

// Closed faces whose vertices are in a PointTable.
struct Surface {
  std::vector<Face> faces;
  bool tangled = false;  // Whether it may cross or overlap itself.
};

// The faces of `mesh` at their aligned vertices. Bent faces become triangles, and faces with no
// area are left out.
absl::StatusOr<Surface> BuildSurface(const PolygonMesh& mesh, std::span<const uint32_t> sources,
                                     const Alignment::Vertices& vertices, PointTable& points,
                                     const Cancellation& cancelled);

// The same for `faces` whose vertices were `old_points` before they were aligned.
absl::StatusOr<Surface> MoveSurface(std::span<const Face> faces,
                                    std::span<const SharedPoint> old_points,
                                    const Alignment::Vertices& vertices, const PointTable& points,
                                    const Cancellation& cancelled);

// Triangles with the same boundary as `face`. Some are flat only if the face touches itself, and
// points are added only if it crosses itself.
absl::StatusOr<std::vector<Triangle>> TriangulateFace(const Face& face, PointTable& points);

}  // namespace pliant::exact
