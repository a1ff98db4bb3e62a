#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "server/geometry/mesh.h"

// The corners around the vertices of a triangle mesh.

namespace pliant {

inline constexpr double kSmoothCosine = 0.82;  // Of 35 degrees, so that 12 facets still look round.
inline constexpr uint32_t kNoCorner = UINT32_MAX;

// Corner c is corner c % 3 of triangle c / 3.
inline uint32_t NextInTriangle(uint32_t corner) {
  return corner % 3 == 2 ? corner - 2 : corner + 1;
}

// The corners at each vertex, in the order of the vertices that their edges lead to.
class CornerRings {
 public:
  explicit CornerRings(const TriangleMesh& mesh)
      : mesh_(mesh), starts_(mesh.positions.size() + 1), corners_(mesh.triangles.size() * 3) {
    for (uint32_t corner = 0; corner < corners_.size(); ++corner) ++starts_[From(corner)];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (uint32_t corner = corners_.size(); corner-- > 0;)
      corners_[--starts_[From(corner)]] = corner;
    for (uint32_t vertex = 0; vertex < mesh.positions.size(); ++vertex) {
      std::ranges::sort(corners_.begin() + starts_[vertex], corners_.begin() + starts_[vertex + 1],
                        {}, [&](uint32_t corner) { return To(corner); });
    }
  }

  std::span<const uint32_t> At(uint32_t vertex) const {
    return {corners_.data() + starts_[vertex], corners_.data() + starts_[vertex + 1]};
  }

  // The one corner whose edge runs the other way, or kNoCorner.
  uint32_t Twin(uint32_t corner) const {
    const auto twins = std::ranges::equal_range(At(To(corner)), From(corner), {},
                                                [&](uint32_t other) { return To(other); });
    return twins.size() == 1 ? twins.front() : kNoCorner;
  }

 private:
  uint32_t From(uint32_t corner) const { return mesh_.triangles[corner / 3][corner % 3]; }
  uint32_t To(uint32_t corner) const { return From(NextInTriangle(corner)); }

  const TriangleMesh& mesh_;
  std::vector<uint32_t> starts_;
  std::vector<uint32_t> corners_;
};

// Groups of corners that share a drawn vertex.
class CornerFans {
 public:
  explicit CornerFans(size_t corners) : parents_(corners) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  uint32_t Of(uint32_t corner) {
    while (parents_[corner] != corner) corner = parents_[corner] = parents_[parents_[corner]];
    return corner;
  }

  void Join(uint32_t a, uint32_t b) { parents_[Of(a)] = Of(b); }

 private:
  std::vector<uint32_t> parents_;
};

}  // namespace pliant
