#include "server/geometry/solid/stitch.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "server/geometry/solid/box_tree.h"

namespace pliant::exact {
namespace {

uint64_t Key(const Edge& edge) {
  return uint64_t{std::min(edge[0], edge[1])} << 32 | std::max(edge[0], edge[1]);
}

std::vector<Edge> UnmatchedEdgesOf(std::span<const Face> faces) {
  std::vector<Edge> edges;
  for (const Face& face : faces) edges.insert(edges.end(), face.edges.begin(), face.edges.end());
  return UnmatchedEdges(edges);
}

bool IsBetween(const Point& a, const Point& middle, const Point& b) {
  if (&middle == &a || &middle == &b) return false;
  for (int axis = 0; axis < 3; ++axis) {
    if (Orientation(a, b, middle, {axis, (axis + 1) % 3}) != 0) return false;
  }
  return Precedes(a, middle) == Precedes(middle, b);
}

// The ends of `edges` that lie inside each of them, sorted along it.
absl::flat_hash_map<uint64_t, std::vector<uint32_t>> FindJunctions(std::span<const Edge> edges,
                                                                   const PointTable& points) {
  std::vector<uint32_t> ends;
  for (const Edge& edge : edges) ends.insert(ends.end(), edge.begin(), edge.end());
  std::ranges::sort(ends);
  ends.erase(std::unique(ends.begin(), ends.end()), ends.end());
  std::vector<Box> boxes;
  boxes.reserve(ends.size());
  for (const uint32_t end : ends) boxes.emplace_back(points[end].rounded());
  const BoxTree tree(std::move(boxes));

  absl::flat_hash_map<uint64_t, std::vector<uint32_t>> junctions;
  for (const Edge& edge : edges) {
    const Point& from = points[edge[0]];
    const Point& to = points[edge[1]];
    std::vector<uint32_t> inside;
    tree.ForEachTouching(Box(from.rounded()).extend(to.rounded()), [&](uint32_t i) {
      if (IsBetween(from, points[ends[i]], to)) inside.push_back(ends[i]);
    });
    if (inside.empty()) continue;
    std::ranges::sort(inside,
                      [&](uint32_t a, uint32_t b) { return Precedes(points[a], points[b]); });
    junctions[Key(edge)] = std::move(inside);
  }
  return junctions;
}

}  // namespace

std::vector<Edge> UnmatchedEdges(std::span<const Edge> edges) {
  uint32_t last = 0;
  for (const Edge& edge : edges) last = std::max({last, edge[0], edge[1]});
  std::vector<uint32_t> starts(size_t{last} + 2);
  for (const Edge& edge : edges) ++starts[std::min(edge[0], edge[1])];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<std::pair<uint32_t, int>> buckets(edges.size());  // The higher end, and the sense.
  for (const auto& [from, to] : edges) {
    buckets[--starts[std::min(from, to)]] = {std::max(from, to), from < to ? 1 : -1};
  }
  std::vector<Edge> unmatched;
  for (uint32_t low = 0; low <= last; ++low) {
    auto at = buckets.begin() + starts[low];
    const auto end = buckets.begin() + starts[low + 1];
    std::sort(at, end);
    while (at != end) {
      const uint32_t high = at->first;
      int balance = 0;
      for (; at != end && at->first == high; ++at) balance += at->second;
      if (balance == 0 || high == low) continue;
      unmatched.push_back(balance > 0 ? Edge{low, high} : Edge{high, low});
    }
  }
  return unmatched;
}

bool Stitch(std::span<Face> faces, const PointTable& points) {
  const std::vector<Edge> unmatched = UnmatchedEdgesOf(faces);
  if (unmatched.empty()) return true;
  const auto junctions = FindJunctions(unmatched, points);
  for (Face& face : faces) {
    for (size_t i = 0, count = face.edges.size(); i < count; ++i) {
      const auto found = junctions.find(Key(face.edges[i]));
      if (found == junctions.end()) continue;
      std::vector<uint32_t> stops = found->second;
      const auto [from, to] = face.edges[i];
      if (Precedes(points[to], points[from])) std::ranges::reverse(stops);
      stops.push_back(to);
      face.edges[i][1] = stops[0];
      for (size_t j = 1; j < stops.size(); ++j) face.edges.push_back({stops[j - 1], stops[j]});
    }
  }
  return UnmatchedEdgesOf(faces).empty();
}

}  // namespace pliant::exact
