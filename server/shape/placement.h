#pragma once

#include <Eigen/Geometry>

#include "absl/container/inlined_vector.h"
#include "server/shape/dual.h"
#include "server/shape/scene.h"

namespace pliant {

// d position / d parameter, with a column for each of a program's parameters.
using Jacobian = Eigen::Matrix3Xd;

// Adds to `jacobian`, unless it is null, that the point moves by `direction` for each unit of
// `argument`.
inline void AddMotion(const Dual& argument, const Eigen::Vector3d& direction, Jacobian* jacobian) {
  if (jacobian == nullptr) return;
  for (const auto& [parameter, slope] : argument.partials()) {
    jacobian->col(parameter) += slope * direction;
  }
}

// An affine map with its derivatives.
class Placement {
 public:
  // The identity.
  Placement() = default;
  explicit Placement(const DualAffine& matrix);

  const Eigen::AffineCompact3d& value() const { return value_; }

  // The number of parameters that it depends on, and the memory that they take.
  size_t weight() const { return partials_.size(); }
  size_t bytes() const { return weight() > 1 ? weight() * sizeof(Partial) : 0; }

  // Maps `point`, and its `jacobian` unless that is null.
  Eigen::Vector3d Apply(const Eigen::Vector3d& point, Jacobian* jacobian) const;

  // This map after `inner`.
  Placement operator*(const Placement& inner) const;

 private:
  using Matrix = Eigen::Matrix<double, 3, 4>;
  struct Partial {
    int parameter;
    Matrix slope;
  };

  Matrix& SlopeFor(int parameter);

  Eigen::AffineCompact3d value_ = Eigen::AffineCompact3d::Identity();
  absl::InlinedVector<Partial, 1> partials_;  // Sorted by parameter.
};

}  // namespace pliant
