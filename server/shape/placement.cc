#include "server/shape/placement.h"

namespace pliant {

Placement::Placement(const DualAffine& matrix) {
  for (int row = 0; row < 3; ++row) {
    for (int column = 0; column < 4; ++column) {
      const Dual& entry = matrix[row][column];
      value_(row, column) = entry.value();
      for (const auto& [parameter, slope] : entry.partials()) {
        SlopeFor(parameter)(row, column) = slope;
      }
    }
  }
}

Eigen::Vector3d Placement::Apply(const Eigen::Vector3d& point, Jacobian* jacobian) const {
  if (jacobian != nullptr) {
    for (auto column : jacobian->colwise()) column = value_.linear() * Eigen::Vector3d(column);
    for (const auto& [parameter, slope] : partials_) {
      jacobian->col(parameter) += slope.leftCols<3>() * point + slope.col(3);
    }
  }
  return value_ * point;
}

Placement Placement::operator*(const Placement& inner) const {
  Placement product;
  product.value_ = value_ * inner.value_;
  for (const auto& [parameter, slope] : partials_) {
    Matrix term = slope.leftCols<3>() * inner.value_.matrix();
    term.col(3) += slope.col(3);
    product.partials_.push_back({parameter, term});
  }
  for (const auto& [parameter, slope] : inner.partials_) {
    product.SlopeFor(parameter) += value_.linear() * slope;
  }
  return product;
}

Placement::Matrix& Placement::SlopeFor(int parameter) {
  for (Partial& partial : partials_) {
    if (partial.parameter == parameter) return partial.slope;
  }
  return partials_.emplace_back(Partial{parameter, Matrix::Zero()}).slope;
}

}  // namespace pliant
