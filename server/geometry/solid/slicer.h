#pragma once

#include <cstdint>
#include <tuple>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/geometry/solid/arrangement.h"
#include "server/geometry/solid/indexed_surface.h"

namespace pliant::exact {

// The layers that hold an operand's cross-sections just above and just below a face.
constexpr uint32_t LayerAbove(uint32_t operand) { return 2 * operand; }
constexpr uint32_t LayerBelow(uint32_t operand) { return 2 * operand + 1; }

// Finds where faces cut each other. Slicing just off a plane, on both sides of it, leaves no
// special cases: nothing lies in those slices, and coplanar faces show as their difference.
class Slicer {
 public:
  explicit Slicer(PointTable& points) : points_(&points) {}

  // Adds the segments that face `cutter` of `operand` contributes to its cross-sections at `face`.
  // They are right within the interior of `face`, whose box is `box`, and arbitrary elsewhere.
  void Slice(const Face& face, const Box& box, const IndexedSurface& surface, uint32_t operand,
             uint32_t cutter, std::vector<Segment>& segments);

 private:
  // A point on the line where the planes meet, and how many segments start there.
  struct Event {
    uint32_t point = kNone;
    int above = 0;
    int below = 0;
  };

  // The least and the most that a coordinate can be.
  struct Range {
    double low = 0;
    double high = 0;
  };

  bool IsClearOf(const Face& face, const Plane& plane) const;
  bool Straddles(const Face& face, const Plane& plane) const;
  Range Estimate(const Edge& edge, const Plane& plane, int axis) const;
  Range Reach(const Face& face, const Plane& plane, int axis) const;
  uint32_t Meeting(Edge edge, const Plane& plane);
  uint32_t LastMeeting(const Face& face, const Plane& plane, int axis, int direction);

  PointTable* points_;
  absl::flat_hash_map<std::tuple<uint32_t, uint32_t, const Plane*>, uint32_t> meetings_;
  std::vector<Event> events_;
};

}  // namespace pliant::exact
