#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/geometry/solid/box_tree.h"
#include "server/geometry/solid/face.h"

namespace pliant::exact {

// A surface with the trees that find its faces and edges by place.
class IndexedSurface {
 public:
  // The winding numbers just before and just after a point, along an axis.
  struct Depth {
    int before = 0;
    int after = 0;
  };

  // Both arguments must outlive this.
  IndexedSurface(const Surface& surface, const PointTable& points);

  const std::vector<Face>& faces() const { return surface_->faces; }
  const BoxTree& tree() const { return tree_; }

  // Visits the edges of a face. It may skip those whose boxes fail `test`.
  template <typename Test, typename Visit>
  void ForEachEdge(uint32_t face, const Test& test, const Visit& visit) const {
    const auto& edges = faces()[face].edges;
    if (edges.size() <= kFewEdges) {
      for (const Edge& edge : edges) visit(edge);
    } else {
      edge_trees_.at(face).ForEach(test, [&](uint32_t index) { visit(edges[index]); });
    }
  }

  // Counts the faces that a ray from `point` passes. Gives nothing if the point may be on a face,
  // unless that face lies in `allowed`, which may be null.
  std::optional<Depth> DepthAt(const Point& point, int axis, const Plane* allowed) const;

  static constexpr size_t kFewEdges = 64;

 private:
  int WindingAround(uint32_t face, const Point& point, Projection projection) const;

  const Surface* surface_;
  const PointTable* points_;
  BoxTree tree_;
  absl::flat_hash_map<uint32_t, BoxTree> edge_trees_;
};

}  // namespace pliant::exact
