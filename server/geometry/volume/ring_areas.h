#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <span>

// The innermost loop of measures, corrections and their derivatives.

namespace pliant::volume {

// Closed walks of even length, one after another, as Support::ring gives them.
struct Rings {
  std::span<const uint32_t> points;
  std::span<const uint32_t> starts;  // Where each starts in `points`, then where the last ends.
};

// A vector with room for a store of four numbers.
struct alignas(32) PaddedVector {
  double x;
  double y;
  double z;
  double unused;
};

// Six times each ring's part of the volume's gradient. Only differences of points enter, so the
// distance from the origin costs no digits.
struct RingArea {
  void operator()(Rings rings, PaddedVector* areas) const;

  // The same, to the bit, without the vector instructions that some processors lack.
  void Portably(Rings rings, PaddedVector* areas) const;

  const Eigen::Vector3d* points;
};

// The rate at which RingArea changes as the points move along `field`.
struct RingAreaRate {
  void operator()(Rings rings, PaddedVector* rates) const;
  void Portably(Rings rings, PaddedVector* rates) const;

  const Eigen::Vector3d* points;
  const Eigen::Vector3d* field;
};

}  // namespace pliant::volume
