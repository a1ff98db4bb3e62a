#include "server/geometry/solid/convex_loop.h"

#include <algorithm>

namespace pliant::exact {

bool IsConvexLoop(std::span<const Edge> edges, std::span<const SharedPoint> points,
                  Projection projection) {
  int reversals = 0;
  for (size_t i = 0; i < edges.size(); ++i) {
    const Edge& in = edges[i];
    const Edge& out = edges[(i + 1) % edges.size()];
    if (in[1] != out[0]) return false;
    const Point& a = *points[in[0]];
    const Point& b = *points[in[1]];
    const Point& c = *points[out[1]];
    if (Orientation(a, b, c, projection) <= 0) return false;
    if (Precedes(a, b) != Precedes(b, c)) ++reversals;
  }
  return reversals == 2;
}

void FillConvexLoop(std::span<const Edge> edges, std::vector<Triangle>& triangles) {
  // Cutting off every other corner, round after round, gives no fan of long slivers.
  const size_t size = edges.size();
  for (size_t step = 1; 2 * step < size; step *= 2) {
    for (size_t i = 0; i + step < size; i += 2 * step) {
      const size_t last = i + 2 * step < size ? i + 2 * step : 0;
      triangles.push_back({edges[i][0], edges[i + step][0], edges[last][0]});
    }
  }
}

void ChainEdges(std::span<Edge> edges) {
  constexpr size_t kFewEdges = 32;
  if (edges.size() > kFewEdges) return;
  for (auto edge = edges.begin(); edge + 1 < edges.end(); ++edge) {
    const auto next = std::find_if(edge + 1, edges.end(),
                                   [&](const Edge& other) { return other[0] == (*edge)[1]; });
    if (next != edges.end()) std::iter_swap(edge + 1, next);
  }
}

}  // namespace pliant::exact
