#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "server/geometry/mesh.h"
#include "server/shape/instance.h"

namespace pliant {

// A mesh to draw, whose vertices know their anchors. Vertices are split along sharp edges, and
// along the seams between primitives, where the Jacobian jumps.
struct Surface {
  // Where primitives meet, a vertex lies on the planes of some of their triangles.
  struct Seam {
    absl::InlinedVector<uint32_t, 4> vertices;   // Its copies.
    absl::InlinedVector<uint32_t, 3> triangles;  // With independent normals.
  };

  // `welded` must have been built from `instance`, whose patches its sources number.
  static Surface Create(const SourcedMesh& welded, const Instance& instance);

  // That of an instance whose one patch is a moving mesh. Only its positions depend on where the
  // vertices are.
  static Surface OfMovingMesh(const Instance& instance);

  // Where the vertices are in another instance of the same program, without a boolean. Parts that
  // have gone collapse to a point, and new ones are missing.
  std::vector<Eigen::Vector3d> Preview(const Instance& instance) const;

  TriangleMesh mesh;
  std::vector<Anchor> anchors;  // One for each vertex. Those of one primitive are consecutive.
  std::vector<Color> colors;    // One for each vertex, with opacity 0 for none; or empty.
  std::vector<Edge> feature_edges;
  std::vector<Seam> seams;
  uint64_t topology_id = 0;  // A hash of the triangles, feature edges and colours. Never 0.

  // For a moving mesh that stands alone: that primitive, and its vertex behind each of these.
  std::shared_ptr<const Primitive> whole;
  std::vector<uint32_t> origins;
};

// Calls visit(vertex, patch) for each of `anchors` in turn. The patch is null if it has gone.
template <typename Visit>
void ForEachAnchor(std::span<const Anchor> anchors, const Instance& instance, Visit visit) {
  const Patch* patch = nullptr;
  for (size_t i = 0; i < anchors.size(); ++i) {
    if (i == 0 || anchors[i].path != anchors[i - 1].path) patch = instance.Find(anchors[i].path);
    visit(i, patch);
  }
}

}  // namespace pliant
