#include "server/geometry/rig/rig.h"

#include <algorithm>

namespace pliant::rig {

Matrix Compose(const Matrix& outer, const Matrix& inner) { return outer * inner; }

std::optional<Eigen::Matrix3d> InverseOf(const Eigen::Matrix3d& linear) {
  const Eigen::Matrix3d inverse = linear.inverse();
  if (!(inverse.norm() * linear.norm() < 1e12)) return std::nullopt;
  return inverse;
}

std::optional<Matrix> InverseOf(const Matrix& matrix) {
  const std::optional<Eigen::Matrix3d> linear = InverseOf(Eigen::Matrix3d(matrix.linear()));
  if (!linear) return std::nullopt;
  Matrix inverse;
  inverse.linear() = *linear;
  inverse.translation() = -(*linear * matrix.translation());
  return inverse;
}

Matrix Transform::ToMatrix() const {
  Matrix matrix;
  matrix.linear() = rotation.toRotationMatrix() * scale.asDiagonal();
  matrix.translation() = translation;
  return matrix;
}

Eigen::Vector3d Morph::OffsetOf(uint32_t vertex) const {
  const auto found = std::ranges::lower_bound(vertices, vertex);
  if (found == vertices.end() || *found != vertex) return Eigen::Vector3d::Zero();
  return offsets[found - vertices.begin()];
}

double Animation::Duration() const {
  double duration = 0;
  for (const Track& track : tracks) {
    if (!track.times.empty()) duration = std::max(duration, track.times.back());
  }
  return duration;
}

}  // namespace pliant::rig
