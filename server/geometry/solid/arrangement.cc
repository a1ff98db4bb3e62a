#include "server/geometry/solid/arrangement.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/geometry/solid/box_tree.h"
#include "server/geometry/solid/poll.h"
#include "server/geometry/status_macros.h"

namespace pliant::exact {
namespace {

constexpr size_t kMaxCrossings = 500000;

Edge Undirected(const Edge& edge) {
  return {std::min(edge[0], edge[1]), std::max(edge[0], edge[1])};
}

absl::StatusOr<std::vector<uint32_t>> FindCrossings(std::span<const Edge> edges,
                                                    Projection projection, PointTable& points,
                                                    const Cancellation& cancelled) {
  std::vector<Box> boxes;
  boxes.reserve(edges.size());
  for (const auto& [from, to] : edges) {
    boxes.push_back(Box(points[from].rounded()).extend(points[to].rounded()));
  }
  const BoxTree tree(std::move(boxes));
  const auto straddles = [&](const Edge& edge, const Edge& line) {
    const int side = Orientation(points[line[0]], points[line[1]], points[edge[0]], projection);
    return side != 0 &&
           Orientation(points[line[0]], points[line[1]], points[edge[1]], projection) == -side;
  };
  std::vector<uint32_t> crossings;
  for (uint32_t i = 0; i < edges.size(); ++i) {
    RETURN_IF_ERROR(Poll(cancelled, i + 1));
    const Edge& a = edges[i];
    tree.ForEachTouching(tree.box(i), [&](uint32_t j) {
      const Edge& b = edges[j];
      if (j <= i || a[0] == b[0] || a[0] == b[1] || a[1] == b[0] || a[1] == b[1]) return;
      if (!straddles(a, b) || !straddles(b, a)) return;
      crossings.push_back(
          points.Add(Crossing(points[a[0]], points[a[1]], points[b[0]], points[b[1]], projection)));
    });
    if (crossings.size() > kMaxCrossings) {
      return absl::ResourceExhaustedError(absl::StrFormat(
          "edges cross more than %d times in one plane; simplify the shapes", kMaxCrossings));
    }
  }
  return crossings;
}

}  // namespace

void Winding::Add(uint32_t layer, int change) {
  auto* entry = std::ranges::lower_bound(entries_, layer, {}, &Entry::layer);
  if (entry == entries_.end() || entry->layer != layer) entry = entries_.insert(entry, {layer, 0});
  entry->number += change;
  if (entry->number == 0) entries_.erase(entry);
}

int Winding::operator[](uint32_t layer) const {
  const auto* entry = std::ranges::lower_bound(entries_, layer, {}, &Entry::layer);
  return entry != entries_.end() && entry->layer == layer ? entry->number : 0;
}

absl::StatusOr<Arrangement> Arrangement::Build(std::vector<Segment> segments, Projection projection,
                                               PointTable& points, const Cancellation& cancelled) {
  // Segments with the same ends make one constraint.
  std::vector<std::pair<Edge, uint32_t>> sorted;
  sorted.reserve(segments.size());
  for (uint32_t i = 0; i < segments.size(); ++i) {
    const Edge& ends = segments[i].ends;
    if (ends[0] != ends[1]) sorted.emplace_back(Undirected(ends), i);
  }
  std::ranges::sort(sorted);
  std::vector<Edge> constraints;
  std::vector<uint32_t> starts;
  constraints.reserve(sorted.size());
  starts.reserve(sorted.size() + 1);
  for (uint32_t i = 0; i < sorted.size(); ++i) {
    if (i > 0 && sorted[i].first == sorted[i - 1].first) continue;
    constraints.push_back(sorted[i].first);
    starts.push_back(i);
  }
  starts.push_back(sorted.size());

  ASSIGN_OR_RETURN(const std::vector<uint32_t> crossings,
                   FindCrossings(constraints, projection, points, cancelled));
  ASSIGN_OR_RETURN(ConstrainedTriangulation triangulation,
                   TriangulateConstraints(constraints, crossings, points, projection, cancelled));

  Arrangement result;
  std::vector<uint32_t>& offsets = result.cover_starts_;
  offsets.resize(triangulation.neighbours.size() + 1);
  for (const auto& cover : triangulation.covers) {
    offsets[cover.side] += starts[cover.constraint + 1] - starts[cover.constraint];
  }
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  result.covers_.resize(offsets.back());
  for (const auto& cover : triangulation.covers) {
    for (uint32_t i = starts[cover.constraint]; i < starts[cover.constraint + 1]; ++i) {
      const auto& [ends, segment] = sorted[i];
      result.covers_[--offsets[cover.side]] = {
          segment, segments[segment].ends[0] == ends[0] ? cover.direction : -cover.direction};
    }
  }
  result.segments_ = std::move(segments);
  result.triangles_ = std::move(triangulation.triangles);
  result.neighbours_ = std::move(triangulation.neighbours);
  return result;
}

std::vector<Winding> Arrangement::Windings(uint32_t first_layer) const {
  std::vector<Winding> windings(triangles_.size());
  if (triangles_.empty()) return windings;
  const auto hull_side =
      static_cast<uint32_t>(std::ranges::find(neighbours_, kNone) - neighbours_.begin());
  Cross(hull_side, 1, first_layer, windings[hull_side / 3]);
  std::vector<bool> pending(triangles_.size(), true);
  Spread(hull_side / 3, first_layer, pending, windings);
  return windings;
}

void Arrangement::Spread(uint32_t seed, uint32_t first_layer, std::vector<bool>& pending,
                         std::vector<Winding>& windings) const {
  absl::InlinedVector<uint32_t, 32> stack = {seed};
  pending[seed] = false;
  while (!stack.empty()) {
    const uint32_t triangle = stack.back();
    stack.pop_back();
    for (uint32_t side = 3 * triangle; side < 3 * triangle + 3; ++side) {
      const uint32_t next = neighbours_[side];
      if (next == kNone || !pending[next]) continue;
      pending[next] = false;
      windings[next] = windings[triangle];
      Cross(side, -1, first_layer, windings[next]);
      stack.push_back(next);
    }
  }
}

// `sense` is 1 on the way into the side's triangle and -1 on the way out.
void Arrangement::Cross(uint32_t side, int sense, uint32_t first_layer, Winding& winding) const {
  for (const Cover& cover : covers(side)) {
    const Segment& segment = segments_[cover.segment];
    if (segment.layer < first_layer) continue;
    winding.Add(segment.layer, sense * cover.direction * segment.weight);
  }
}

void JoinStraightEdges(std::span<Edge> edges, std::span<const uint32_t> labels,
                       const PointTable& points, Projection projection) {
  std::vector<std::pair<uint32_t, uint32_t>> ends;  // A vertex and an edge at it.
  ends.reserve(2 * edges.size());
  for (uint32_t i = 0; i < edges.size(); ++i) {
    for (const uint32_t vertex : edges[i]) ends.emplace_back(vertex, i);
  }
  std::ranges::sort(ends);
  std::vector<uint32_t> next(edges.size(), kNone);
  std::vector<bool> continues(edges.size());
  for (size_t begin = 0, end = 0; begin < ends.size(); begin = end) {
    const uint32_t vertex = ends[begin].first;
    while (end < ends.size() && ends[end].first == vertex) ++end;
    if (end - begin != 2) continue;
    uint32_t in = ends[begin].second;
    uint32_t out = ends[begin + 1].second;
    if (edges[in][1] != vertex) std::swap(in, out);
    if (edges[in][1] != vertex || edges[out][0] != vertex) continue;
    if (!labels.empty() && labels[in] != labels[out]) continue;
    if (Orientation(points[edges[in][0]], points[vertex], points[edges[out][1]], projection) == 0) {
      next[in] = out;
      continues[out] = true;
    }
  }
  for (uint32_t first = 0; first < edges.size(); ++first) {
    if (continues[first]) continue;
    for (uint32_t i = next[first]; i != kNone; i = next[i]) {
      edges[first][1] = edges[i][1];
      edges[i] = {kNone, kNone};
    }
  }
}

}  // namespace pliant::exact
