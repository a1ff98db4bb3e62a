#include "server/geometry/volume/ring_areas.h"

#include <Eigen/Geometry>
#include <algorithm>

#ifdef __x86_64__
#include <immintrin.h>
#endif

// A ring is summed as a fan of quadrilaterals from its first point. Twice the vector area of one is
// the cross product of its diagonals, which takes half the work of two triangles.

namespace pliant::volume {
namespace {

using Eigen::Vector3d;

// The diagonals of the quadrilateral that ends at ring[last], in a field.
struct Diagonals {
  Diagonals(const Vector3d* field, const uint32_t* ring, uint32_t last)
      : first(field[ring[last - 1]] - field[ring[0]]),
        second(field[ring[last]] - field[ring[last - 2]]) {}

  Vector3d first;
  Vector3d second;
};

template <typename Term>
void SumFans(Rings rings, PaddedVector* sums, Term term) {
  for (size_t i = 0; i + 1 < rings.starts.size(); ++i) {
    const uint32_t length = rings.starts[i + 1] - rings.starts[i];
    Vector3d sum = Vector3d::Zero();
    for (uint32_t last = 3; last < length; last += 2) {
      sum += term(&rings.points[rings.starts[i]], last);
    }
    sums[i] = {sum.x(), sum.y(), sum.z(), 0};
  }
}

#ifdef __x86_64__
// The mask keeps it from reading past the last point.
[[gnu::target("avx2")]] inline __m256d LoadWide(const Vector3d& point) {
  return _mm256_maskload_pd(point.data(), _mm256_setr_epi64x(-1, -1, -1, 0));
}

// From x, y, z to y, z, x.
[[gnu::target("avx2")]] inline __m256d RollWide(__m256d v) {
  return _mm256_permute4x64_pd(v, 0xC9);
}

// The cross product, in the order z, x, y.
[[gnu::target("avx2")]] inline __m256d CrossWide(__m256d u, __m256d v) {
  return u * RollWide(v) - RollWide(u) * v;
}

// Gives the diagonals of a ring's quadrilaterals in turn.
struct WideFan {
  [[gnu::target("avx2")]] WideFan(const Vector3d* field, const uint32_t* ring)
      : field(field), hub(LoadWide(field[ring[0]])), rim(LoadWide(field[ring[1]])) {}

  [[gnu::target("avx2")]] void Advance(const uint32_t* next_two) {
    const __m256d next = LoadWide(field[next_two[1]]);
    first = LoadWide(field[next_two[0]]) - hub;
    second = next - rim;
    rim = next;
  }

  const Vector3d* field;
  __m256d hub;
  __m256d rim;
  __m256d first = {};
  __m256d second = {};
};

template <bool kRate>
[[gnu::target("avx2"), gnu::always_inline]] inline __m256d SumFanWide(const Vector3d* points,
                                                                      const Vector3d* field,
                                                                      const uint32_t* ring,
                                                                      uint32_t length) {
  __m256d sum = _mm256_setzero_pd();
  if (length == 0) return sum;
  WideFan at(points, ring);
  WideFan by(kRate ? field : points, ring);
#pragma GCC unroll 2
  for (uint32_t next = 2; next < length; next += 2) {
    at.Advance(ring + next);
    if constexpr (kRate) {
      by.Advance(ring + next);
      sum += CrossWide(by.first, at.second) + CrossWide(at.first, by.second);
    } else {
      sum += CrossWide(at.first, at.second);
    }
  }
  return sum;
}

template <bool kRate>
[[gnu::target("avx2")]] void SumFansWide(const Vector3d* points, const Vector3d* field, Rings rings,
                                         PaddedVector* sums) {
  constexpr uint32_t kUsualLength = 6;
  // In a mesh that is larger than the cache, asking for points this early triples the speed.
  constexpr size_t kAhead = 192;
  const uint32_t* all = rings.points.data();
  size_t start = rings.starts[0];
  for (const uint32_t stop : rings.starts.subspan(1)) {
    if (start + kAhead + kUsualLength <= rings.points.size()) {
      __builtin_prefetch(all + std::min(start + 4 * kAhead, rings.points.size()));
#pragma GCC unroll 6
      for (size_t i = kAhead; i < kAhead + kUsualLength; ++i) {
        __builtin_prefetch(points + all[start + i]);
        if constexpr (kRate) __builtin_prefetch(field + all[start + i]);
      }
    }
    const uint32_t length = stop - start;
    const __m256d sum = length == kUsualLength
                            ? SumFanWide<kRate>(points, field, all + start, kUsualLength)
                            : SumFanWide<kRate>(points, field, all + start, length);
    _mm256_store_pd(&(sums++)->x, RollWide(sum));
    start = stop;
  }
}
#endif

}  // namespace

void RingArea::operator()(Rings rings, PaddedVector* areas) const {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2")) return SumFansWide<false>(points, nullptr, rings, areas);
#endif
  Portably(rings, areas);
}

void RingArea::Portably(Rings rings, PaddedVector* areas) const {
  SumFans(rings, areas, [this](const uint32_t* ring, uint32_t last) -> Vector3d {
    const Diagonals at(points, ring, last);
    return at.first.cross(at.second);
  });
}

void RingAreaRate::operator()(Rings rings, PaddedVector* rates) const {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2")) return SumFansWide<true>(points, field, rings, rates);
#endif
  Portably(rings, rates);
}

void RingAreaRate::Portably(Rings rings, PaddedVector* rates) const {
  SumFans(rings, rates, [this](const uint32_t* ring, uint32_t last) -> Vector3d {
    const Diagonals at(points, ring, last);
    const Diagonals by(field, ring, last);
    return by.first.cross(at.second) + at.first.cross(by.second);
  });
}

}  // namespace pliant::volume
