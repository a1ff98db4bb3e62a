#include "server/shape/placement.h"

#include <algorithm>
#include <climits>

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
  const auto* next = inner.partials_.begin();
  const auto add_inner_up_to = [&](int parameter) {
    for (; next != inner.partials_.end() && next->parameter <= parameter; ++next) {
      product.SlopeFor(next->parameter) += value_.linear() * next->slope;
    }
  };
  product.partials_.reserve(std::max(weight(), inner.weight()));
  for (const auto& [parameter, slope] : partials_) {
    add_inner_up_to(parameter - 1);
    Matrix term = slope.leftCols<3>() * inner.value_.matrix();
    term.col(3) += slope.col(3);
    product.partials_.push_back({parameter, term});
  }
  add_inner_up_to(INT_MAX);
  return product;
}

Placement::Matrix& Placement::SlopeFor(int parameter) {
  auto* at = std::ranges::lower_bound(partials_, parameter, {}, &Partial::parameter);
  if (at != partials_.end() && at->parameter == parameter) return at->slope;
  return partials_.insert(at, Partial{parameter, Matrix::Zero()})->slope;
}

}  // namespace pliant
