#pragma once

#include <Eigen/Geometry>
#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "server/geometry/parallel.h"
#include "server/geometry/volume/ring_areas.h"
#include "server/geometry/volume/support.h"

// The passes over a Support that measures, corrections and their derivatives are made of. A `field`
// has a vector for each of its points: positions, or a way to move them.

namespace pliant::volume {

inline constexpr size_t kSweepGrain = 4096;

// Scalars are quicker here than Eigen's packets of two.
inline double Dot(const Eigen::Vector3d& a, const Eigen::Vector3d& b) {
  return a.x() * b.x() + a.y() * b.y() + a.z() * b.z();
}

template <size_t kCount>
using Sums = std::array<double, kCount>;

// On its own, so that its few numbers stay in registers.
template <size_t kCount, typename Visit>
[[gnu::noinline]] Sums<kCount> VisitAreas(const Visit visit, size_t first,
                                          std::span<const PaddedVector> areas, Sums<kCount> start) {
  Sums<kCount> sums = start;
  for (const PaddedVector& area : areas) {
    visit(first++, Eigen::Vector3d(area.x, area.y, area.z), sums);
  }
  return sums;
}

// Calls visit(vertex, area, sums) for each vertex that may move, on several threads. `area` is what
// `area_of` gives for its ring, with its part of each cap whose centre it moves. Returns the total
// of what the visits add to `sums`, added in an order that the support alone decides.
template <size_t kCount, typename AreaOf, typename Visit>
Sums<kCount> Sweep(const Support& support, AreaOf area_of, Visit visit) {
  std::vector<Eigen::Vector3d> parts;
  parts.reserve(support.caps().size());
  for (const Support::Cap& cap : support.caps()) {
    const std::array<uint32_t, 2> ends = {0, static_cast<uint32_t>(cap.ring.size())};
    PaddedVector area;
    area_of({cap.ring, ends}, &area);
    parts.emplace_back(Eigen::Vector3d(area.x, area.y, area.z) /
                       static_cast<double>(cap.rim.size()));
  }
  const std::span<const Support::Tie> ties = support.ties();
  std::vector<Sums<kCount>> blocks((support.size() + kSweepGrain - 1) / kSweepGrain);
  ForEachBlock(support.size(), kSweepGrain, [&](size_t begin, size_t end) {
    constexpr size_t kChunk = 256;  // Its areas stay in the nearest cache.
    std::array<PaddedVector, kChunk> areas;
    Sums<kCount> sums = {};
    auto tie = std::ranges::lower_bound(ties, begin, {}, &Support::Tie::vertex);
    for (size_t first = begin; first < end; first += kChunk) {
      const size_t count = std::min(kChunk, end - first);
      area_of({support.ring_points(), support.ring_starts().subspan(first, count + 1)},
              areas.data());
      for (; tie != ties.end() && tie->vertex < first + count; ++tie) {
        Eigen::Vector3d::Map(&areas[tie->vertex - first].x) += parts[tie->cap];
      }
      sums = VisitAreas(visit, first, std::span(areas).first(count), sums);
    }
    blocks[begin / kSweepGrain] = sums;
  });
  Sums<kCount> total = {};
  for (const Sums<kCount>& sums : blocks) {
    for (size_t i = 0; i < kCount; ++i) total[i] += sums[i];
  }
  return total;
}

// Sets the caps' centres to the means of their rims.
void CenterCaps(const Support& support, std::span<Eigen::Vector3d> field);

// The field that the whole mesh's `values` give.
std::vector<Eigen::Vector3d> GatherField(const Support& support,
                                         std::span<const Eigen::Vector3d> values);

// Copies the field's first `count` vectors back.
void ScatterField(const Support& support, std::span<const Eigen::Vector3d> field, size_t count,
                  std::span<Eigen::Vector3d> values);

// A place amid the surface, about which to sum its volume.
Eigen::Vector3d MiddleOf(const Support& support, std::span<const Eigen::Vector3d> points);

}  // namespace pliant::volume
