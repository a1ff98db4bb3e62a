#include "server/geometry/solid/indexed_surface.h"

#include <limits>
#include <utility>

namespace pliant::exact {

IndexedSurface::IndexedSurface(const Surface& surface, const PointTable& points)
    : surface_(&surface), points_(&points) {
  std::vector<Box> boxes(surface.faces.size());
  for (uint32_t face = 0; face < boxes.size(); ++face) {
    const auto& edges = surface.faces[face].edges;
    for (const Edge& edge : edges) boxes[face].extend(points[edge[0]].rounded());
    if (edges.size() <= kFewEdges) continue;
    std::vector<Box> edge_boxes;
    edge_boxes.reserve(edges.size());
    for (const auto& [from, to] : edges) {
      edge_boxes.push_back(Box(points[from].rounded()).extend(points[to].rounded()));
    }
    edge_trees_.try_emplace(face, std::move(edge_boxes));
  }
  tree_ = BoxTree(std::move(boxes));
}

std::optional<IndexedSurface::Depth> IndexedSurface::DepthAt(const Point& point, int axis,
                                                             const Plane* allowed) const {
  Box ray(point.rounded());
  ray.max()[axis] = std::numeric_limits<double>::infinity();
  Depth depth;
  bool doubtful = false;
  tree_.ForEachTouching(ray, [&](uint32_t face) {
    if (doubtful) return;
    const Plane& plane = *faces()[face].plane;
    const int side = plane.Side(point);
    if (side == 0) {
      if (!tree_.box(face).contains(point.rounded())) return;
      doubtful = allowed == nullptr || !plane.Coincides(*allowed);
      if (doubtful) return;
    } else if (side * plane.Facing(axis) >= 0) {
      return;
    }
    const int passes = WindingAround(face, point, {(axis + 1) % 3, (axis + 2) % 3});
    depth.before += passes;
    if (side != 0) depth.after += passes;
  });
  return doubtful ? std::nullopt : std::optional(depth);
}

// A point on an edge counts as lying a little further along u, and less still along v. So a ray
// through an edge or a vertex passes just one of the faces there.
int IndexedSurface::WindingAround(uint32_t face, const Point& point, Projection projection) const {
  const double level = point.rounded()[projection.v];
  int winding = 0;
  ForEachEdge(
      face,
      [&](const Box& box) {
        return box.min()[projection.v] <= level && level <= box.max()[projection.v];
      },
      [&](const Edge& edge) {
        const Point& from = (*points_)[edge[0]];
        const Point& to = (*points_)[edge[1]];
        const bool ends_above = Compare(to, point, projection.v) > 0;
        if ((Compare(from, point, projection.v) > 0) == ends_above) return;
        const int rise = ends_above ? 1 : -1;
        if (Orientation(from, to, point, projection) == rise) winding += rise;
      });
  return winding;
}

}  // namespace pliant::exact
