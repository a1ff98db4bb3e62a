#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "absl/status/statusor.h"
#include "server/geometry/solid/constrained_triangulation.h"

namespace pliant::exact {

// The winding number of `layer` is `weight` higher on the left of a segment than on its right.
struct Segment {
  Edge ends;
  uint32_t layer = 0;
  int weight = 1;
};

// The winding numbers of one place, for any number of layers.
class Winding {
 public:
  struct Entry {
    uint32_t layer;
    int number;
  };

  void Add(uint32_t layer, int change);
  int operator[](uint32_t layer) const;

  // Those that are not zero, by layer.
  std::span<const Entry> entries() const { return {entries_.data(), entries_.size()}; }

 private:
  absl::InlinedVector<Entry, 4> entries_;
};

// The triangles that segments in one plane cut their convex hull into. Segments may cross, overlap
// and repeat. Sides are numbered as in ConstrainedTriangulation.
class Arrangement {
 public:
  struct Cover {
    uint32_t segment;
    int direction;  // -1 if the segment runs against the side.
  };

  // Adds the crossings to `points`. Fails with RESOURCE_EXHAUSTED if there are too many.
  static absl::StatusOr<Arrangement> Build(std::vector<Segment> segments, Projection projection,
                                           PointTable& points, const Cancellation& cancelled = {});

  const std::vector<Triangle>& triangles() const { return triangles_; }
  uint32_t neighbour(uint32_t side) const { return neighbours_[side]; }
  Edge ends(uint32_t side) const {
    return {triangles_[side / 3][side % 3], triangles_[side / 3][(side + 1) % 3]};
  }

  // The segments that a side lies on.
  std::span<const Cover> covers(uint32_t side) const {
    return {covers_.data() + cover_starts_[side], covers_.data() + cover_starts_[side + 1]};
  }

  // Each triangle's winding numbers in the layers from `first_layer` on, whose segments must form
  // closed loops.
  std::vector<Winding> Windings(uint32_t first_layer = 0) const;

  // Carries the winding numbers of `seed` to the `pending` triangles that are connected to it,
  // which then are no longer pending. Ignores the layers before `first_layer`.
  void Spread(uint32_t seed, uint32_t first_layer, std::vector<bool>& pending,
              std::vector<Winding>& windings) const;

 private:
  void Cross(uint32_t side, int sense, uint32_t first_layer, Winding& winding) const;

  std::vector<Segment> segments_;
  std::vector<Triangle> triangles_;
  std::vector<uint32_t> neighbours_;
  std::vector<Cover> covers_;
  std::vector<uint32_t> cover_starts_;
};

// Joins edges that continue each other in a straight line, where they have the same label and no
// third edge meets them. `labels` may be empty. An edge that was joined to an earlier one is left
// as {kNone, kNone}.
void JoinStraightEdges(std::span<Edge> edges, std::span<const uint32_t> labels,
                       const PointTable& points, Projection projection);

}  // namespace pliant::exact
