#pragma once

#include <span>
#include <vector>

#include "server/geometry/curves/points.h"

namespace pliant::curves {

// One row of a cyclic band matrix: the weights at offsets `first`, `first` + 1, and so on.
struct Filter {
  int size() const { return static_cast<int>(taps.size()); }
  int last() const { return first + size() - 1; }
  double middle() const { return (first + last()) / 2.0; }
  double operator[](int offset) const {
    return offset < first || offset > last() ? 0 : taps[offset - first];
  }

  int first = 0;
  std::vector<double> taps;
};

// out[i] = the sum over k of filter[k] * in[stride * i + k], where `in` is a cycle.
void Gather(const Filter& filter, int stride, std::span<const Eigen::Vector2d> in,
            std::span<Eigen::Vector2d> out);

// The transpose of Gather with a stride of 2, added to `fine`.
void Spread(const Filter& filter, std::span<const Eigen::Vector2d> coarse,
            std::span<Eigen::Vector2d> fine);

// result[m] = the sum over k of a[k] * b[m - stride * k].
Filter Convolve(const Filter& a, int stride, const Filter& b);

}  // namespace pliant::curves
