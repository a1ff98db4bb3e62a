#include "server/geometry/curves/filter.h"

#include <algorithm>

namespace pliant::curves {

void Gather(const Filter& filter, int stride, std::span<const Eigen::Vector2d> in,
            std::span<Eigen::Vector2d> out) {
  const int count = static_cast<int>(in.size());
  const int size = filter.size();
  const double* const taps = filter.taps.data();
  for (int i = 0; i < std::ssize(out); ++i) {
    const int start = stride * i + filter.first;
    Eigen::Vector2d sum = Eigen::Vector2d::Zero();
    if (start >= 0 && start + size <= count) {
      for (int k = 0; k < size; ++k) sum += taps[k] * in[start + k];
    } else {
      for (int k = 0; k < size; ++k) sum += taps[k] * in[Wrap(start + k, count)];
    }
    out[i] = sum;
  }
}

void Spread(const Filter& filter, std::span<const Eigen::Vector2d> coarse,
            std::span<Eigen::Vector2d> fine) {
  const int count = static_cast<int>(fine.size());
  const int size = filter.size();
  const double* const taps = filter.taps.data();
  for (int i = 0; i < std::ssize(coarse); ++i) {
    const Eigen::Vector2d point = coarse[i];
    if (point.x() == 0 && point.y() == 0) continue;
    const int start = 2 * i + filter.first;
    if (start >= 0 && start + size <= count) {
      for (int k = 0; k < size; ++k) fine[start + k] += taps[k] * point;
    } else {
      for (int k = 0; k < size; ++k) fine[Wrap(start + k, count)] += taps[k] * point;
    }
  }
}

Filter Convolve(const Filter& a, int stride, const Filter& b) {
  Filter result{.first = stride * a.first + b.first,
                .taps = std::vector<double>(stride * (a.size() - 1) + b.size())};
  for (int i = 0; i < a.size(); ++i) {
    for (int j = 0; j < b.size(); ++j) result.taps[stride * i + j] += a.taps[i] * b.taps[j];
  }
  return result;
}

}  // namespace pliant::curves
