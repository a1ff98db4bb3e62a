#pragma once

#include <Eigen/Core>
#include <cmath>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"

namespace pliant::curves {

using Points = std::vector<Eigen::Vector2d>;
using Points3 = std::vector<Eigen::Vector3d>;

// Of one curve, one figure, or one result.
inline constexpr int64_t kMostPoints = int64_t{1} << 22U;

// Larger coordinates are refused, so that products of them stay finite.
inline constexpr double kFarthest = 1e30;

inline double Cross(const Eigen::Vector2d& a, const Eigen::Vector2d& b) {
  return a.x() * b.y() - a.y() * b.x();
}

// The place of `index` on a cycle of `count`.
inline int Wrap(int index, int count) {
  if (index >= 0 && index < count) return index;
  const int rest = index % count;
  return rest < 0 ? rest + count : rest;
}

inline Points Zeros(size_t count) { return Points(count, Eigen::Vector2d::Zero()); }

inline double Dot(std::span<const Eigen::Vector2d> a, std::span<const Eigen::Vector2d> b) {
  Eigen::Vector2d sum = Eigen::Vector2d::Zero();
  for (size_t i = 0; i < a.size(); ++i) sum += a[i].cwiseProduct(b[i]);
  return sum.sum();
}

inline void AddScaled(double scale, std::span<const Eigen::Vector2d> from, Points& to) {
  for (size_t i = 0; i < from.size(); ++i) to[i] += scale * from[i];
}

// RESOURCE_EXHAUSTED if `count` is over kMostPoints. `what` is such as "the curve has".
inline absl::Status CheckCount(std::string_view what, double count) {
  if (count <= kMostPoints) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      absl::StrCat(std::string(what), " ",
                   count < 1e15 ? absl::StrCat(static_cast<int64_t>(count)) : absl::StrCat(count),
                   " points, which is over the fixed limit of ", kMostPoints));
}

// INVALID_ARGUMENT for the first that is not finite or is beyond kFarthest, as "`noun` 3 ...".
template <typename Range>
absl::Status CheckReach(const char* noun, const Range& points) {
  for (size_t i = 0; i < points.size(); ++i) {
    if ((points[i].array().abs() <= kFarthest).all()) continue;
    return absl::InvalidArgumentError(absl::StrCat(
        noun, " ", i, points[i].allFinite() ? " is beyond 1e30" : " is not a finite number"));
  }
  return absl::OkStatus();
}

}  // namespace pliant::curves
