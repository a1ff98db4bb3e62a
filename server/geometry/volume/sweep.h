#pragma once

#include <Eigen/Geometry>
#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "server/geometry/parallel.h"
#include "server/geometry/volume/support.h"

// The passes over a Support that measures, corrections and their derivatives are made of. A `field`
// has a vector for each of its points: positions, or a way to move them.

namespace pliant::volume {

inline constexpr size_t kSweepGrain = 4096;

// Calls visit(i, j, k, l) for each quadrilateral of a fan over the ring. Twice the vector area of
// one is the cross product of its diagonals, which takes half the work of two triangles. Only
// differences enter, so the distance from the origin costs no digits.
template <typename Visit>
inline void ForEachQuad(std::span<const uint32_t> ring, Visit visit) {
  for (size_t i = 3; i < ring.size(); i += 2) visit(ring[0], ring[i - 2], ring[i - 1], ring[i]);
}

// Scalars are quicker here than Eigen's packets of two.
inline double Dot(const Eigen::Vector3d& a, const Eigen::Vector3d& b) {
  return a.x() * b.x() + a.y() * b.y() + a.z() * b.z();
}

// Six times a ring's part of the volume's gradient.
struct RingArea {
  [[gnu::always_inline]] Eigen::Vector3d operator()(std::span<const uint32_t> ring) const {
    double x = 0;
    double y = 0;
    double z = 0;
    ForEachQuad(ring, [&](uint32_t i, uint32_t j, uint32_t k, uint32_t l) {
      const double ux = points[k].x() - points[i].x();
      const double uy = points[k].y() - points[i].y();
      const double uz = points[k].z() - points[i].z();
      const double vx = points[l].x() - points[j].x();
      const double vy = points[l].y() - points[j].y();
      const double vz = points[l].z() - points[j].z();
      x += uy * vz - uz * vy;
      y += uz * vx - ux * vz;
      z += ux * vy - uy * vx;
    });
    return {x, y, z};
  }

  const Eigen::Vector3d* points;
};

// The rate at which RingArea changes as the points move along `field`.
struct RingAreaRate {
  Eigen::Vector3d operator()(std::span<const uint32_t> ring) const {
    Eigen::Vector3d sum = Eigen::Vector3d::Zero();
    ForEachQuad(ring, [&](uint32_t i, uint32_t j, uint32_t k, uint32_t l) {
      sum += (field[k] - field[i]).cross(points[l] - points[j]) +
             (points[k] - points[i]).cross(field[l] - field[j]);
    });
    return sum;
  }

  const Eigen::Vector3d* points;
  const Eigen::Vector3d* field;
};

template <size_t kCount>
using Sums = std::array<double, kCount>;

// Calls visit(vertex, area, sums) for each vertex that may move, on several threads. `area` is what
// `area_of` gives for its ring, with its part of each cap whose centre it moves. Returns the total
// of what the visits add to `sums`, added in an order that the support alone decides.
template <size_t kCount, typename AreaOf, typename Visit>
Sums<kCount> Sweep(const Support& support, AreaOf area_of, Visit visit) {
  std::vector<Eigen::Vector3d> parts;
  parts.reserve(support.caps().size());
  for (const Support::Cap& cap : support.caps()) {
    parts.emplace_back(area_of(cap.ring) / static_cast<double>(cap.rim.size()));
  }
  const std::span<const Support::Tie> ties = support.ties();
  std::vector<Sums<kCount>> blocks((support.size() + kSweepGrain - 1) / kSweepGrain);
  ForEachBlock(support.size(), kSweepGrain, [&](size_t begin, size_t end) {
    // Copies of its own let the compiler keep what these hold in registers.
    const AreaOf own_area_of = area_of;
    const Visit own_visit = visit;
    Sums<kCount> sums = {};
    auto tie = std::ranges::lower_bound(ties, begin, {}, &Support::Tie::vertex);
    for (uint32_t vertex = begin; vertex < end; ++vertex) {
      Eigen::Vector3d area = own_area_of(support.ring(vertex));
      for (; tie != ties.end() && tie->vertex == vertex; ++tie) {
        const Eigen::Vector3d& part = parts[tie->cap];
        area = {area.x() + part.x(), area.y() + part.y(), area.z() + part.z()};
      }
      own_visit(vertex, area, sums);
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
