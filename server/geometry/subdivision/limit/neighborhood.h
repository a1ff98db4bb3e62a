#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "server/geometry/subdivision/limit/ring.h"

namespace pliant::subdivision::limit {

// A corner of a face. In the ring, the face follows `spoke`, which leads to the next corner.
struct Wedge {
  const Spoke& operator[](uint32_t turns) const { return (*ring)[spoke + turns]; }
  const Spoke& before() const { return (*this)[ring->size() - 1]; }

  std::shared_ptr<const Ring> ring;
  uint32_t spoke = 0;
};

// A face with the rings of its corners, which is all that its part of the surface depends on.
using Neighborhood = absl::InlinedVector<Wedge, 4>;

// The faces that it has at the next level, numbered and turned as Refiner does it.
std::vector<Neighborhood> Split(const Neighborhood& face);

// A point of the triangle or the bilinear quad itself.
Vec3 PointOf(const Neighborhood& face, const Vec2& uv);

}  // namespace pliant::subdivision::limit
