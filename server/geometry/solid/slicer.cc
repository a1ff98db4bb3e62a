#include "server/geometry/solid/slicer.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>

namespace pliant::exact {

void Slicer::Slice(const Face& face, const Box& box, const IndexedSurface& surface,
                   uint32_t operand, uint32_t cutter, std::vector<Segment>& segments) {
  const PointTable& points = *points_;
  const Plane& plane = *face.plane;
  const Face& cutting_face = surface.faces()[cutter];
  const Plane& cutting_plane = *cutting_face.plane;
  if (plane.IsLevelWith(cutting_plane)) return;
  if (cutting_face.edges.size() < face.edges.size() && IsClearOf(cutting_face, plane)) return;
  const bool small = face.edges.size() <= IndexedSurface::kFewEdges;
  if (small ? !Straddles(face, cutting_plane) : plane.Coincides(cutting_plane)) return;
  int axis = 0;
  plane.normal().cross(cutting_plane.normal()).cwiseAbs().maxCoeff(&axis);

  // Crossings beyond either end of the face are only counted, since constructing points is costly.
  events_.clear();
  std::optional<Range> reach;
  std::array<Event, 2> far_events;
  std::array<Edge, 2> far_edges{};
  surface.ForEachEdge(
      cutter, [&](const Box& edge_box) { return plane.MayTouch(edge_box); },
      [&](const Edge& edge) {
        const int from = plane.Side(points[edge[0]]);
        const int to = plane.Side(points[edge[1]]);
        if (from == to) return;
        const int above = std::max(from, 0) - std::max(to, 0);
        const int below = std::min(from, 0) - std::min(to, 0);
        if (!reach) {
          reach =
              small ? Reach(face, cutting_plane, axis) : Range{box.min()[axis], box.max()[axis]};
        }
        const Range place = Estimate(edge, plane, axis);
        if (place.low <= reach->high && place.high >= reach->low) {
          events_.push_back({Meeting(edge, plane), above, below});
          return;
        }
        const int end = place.low > reach->high ? 1 : 0;
        far_events[end].above += above;
        far_events[end].below += below;
        far_edges[end] = edge;
      });
  for (int end = 0; end < 2; ++end) {
    Event& event = far_events[end];
    if (event.above == 0 && event.below == 0) continue;
    event.point = small ? LastMeeting(face, cutting_plane, axis, 2 * end - 1)
                        : Meeting(far_edges[end], plane);
    if (event.point == kNone) return;
    events_.push_back(event);
  }

  std::ranges::sort(events_, [&](const Event& a, const Event& b) {
    return Precedes(points[a.point], points[b.point]);
  });
  int above = 0;
  int below = 0;
  for (size_t i = 0; i + 1 < events_.size(); ++i) {
    above += events_[i].above;
    below += events_[i].below;
    const Edge ends = {events_[i].point, events_[i + 1].point};
    if (ends[0] == ends[1]) continue;
    if (above != 0) segments.push_back({ends, LayerAbove(operand), above});
    if (below != 0) segments.push_back({ends, LayerBelow(operand), below});
  }
}

// Whether doubles show that all of `face` is on one side.
bool Slicer::IsClearOf(const Face& face, const Plane& plane) const {
  double first = 0;
  for (const Edge& edge : face.edges) {
    const auto [value, error] = plane.EstimateHeight((*points_)[edge[0]]);
    if (first == 0) first = value;
    if (std::abs(value) <= error || (value > 0) != (first > 0)) return false;
  }
  return true;
}

bool Slicer::Straddles(const Face& face, const Plane& plane) const {
  int seen = 0;
  for (const Edge& edge : face.edges) {
    const int side = plane.Side((*points_)[edge[0]]);
    if (side * seen < 0) return true;
    if (side != 0) seen = side;
  }
  return false;
}

// Where along `axis` an edge, whose ends are on different sides, meets `plane`.
Slicer::Range Slicer::Estimate(const Edge& edge, const Plane& plane, int axis) const {
  const Point& from = (*points_)[edge[0]];
  const Point& to = (*points_)[edge[1]];
  const Plane::Height a = plane.EstimateHeight(from);
  const Plane::Height b = plane.EstimateHeight(to);
  const double drop = std::abs(a.value) + std::abs(b.value);
  const double start = from.rounded()[axis];
  const double run = to.rounded()[axis] - start;
  const double rounding = 2e-15 * (std::abs(start) + std::abs(run)) + 1e-200;
  const bool blind = drop <= 2 * (a.error + b.error);
  const double place = start + run * (blind ? 0.5 : std::abs(a.value) / drop);
  const double error = std::abs(run) * (blind ? 0.5 : (a.error + b.error) / drop) + rounding;
  return {place - error, place + error};
}

// The part of `axis` over which `face` meets `plane`.
Slicer::Range Slicer::Reach(const Face& face, const Plane& plane, int axis) const {
  Range reach{.low = HUGE_VAL, .high = -HUGE_VAL};
  for (const Edge& edge : face.edges) {
    if (plane.Side((*points_)[edge[0]]) == plane.Side((*points_)[edge[1]])) continue;
    const Range place = Estimate(edge, plane, axis);
    reach = {std::min(reach.low, place.low), std::max(reach.high, place.high)};
  }
  return reach;
}

// Where `edge`, whose ends are on different sides, meets `plane`.
uint32_t Slicer::Meeting(Edge edge, const Plane& plane) {
  if (edge[0] > edge[1]) std::swap(edge[0], edge[1]);
  const auto [entry, is_new] = meetings_.try_emplace({edge[0], edge[1], &plane}, kNone);
  if (!is_new) return entry->second;
  for (const uint32_t end : edge) {
    if (plane.Side((*points_)[end]) == 0) return entry->second = end;
  }
  return entry->second = points_->Add(plane.Crossing((*points_)[edge[0]], (*points_)[edge[1]]));
}

// The furthest point in `direction` along `axis` at which `face` meets `plane`. kNone if the plane
// passes between the pieces of the face.
uint32_t Slicer::LastMeeting(const Face& face, const Plane& plane, int axis, int direction) {
  const PointTable& points = *points_;
  // Some meeting is at least as far on as `sure.low`, and some at least as far back as `sure.high`.
  Range sure{.low = -HUGE_VAL, .high = HUGE_VAL};
  for (const Edge& edge : face.edges) {
    if (plane.Side(points[edge[0]]) == plane.Side(points[edge[1]])) continue;
    const Range place = Estimate(edge, plane, axis);
    sure = {std::max(sure.low, place.low), std::min(sure.high, place.high)};
  }
  uint32_t last = kNone;
  for (const Edge& edge : face.edges) {
    if (plane.Side(points[edge[0]]) == plane.Side(points[edge[1]])) continue;
    const Range place = Estimate(edge, plane, axis);
    if (direction > 0 ? place.high < sure.low : place.low > sure.high) continue;
    const uint32_t meeting = Meeting(edge, plane);
    if (last == kNone || Compare(points[meeting], points[last], axis) == direction) last = meeting;
  }
  return last;
}

}  // namespace pliant::exact
