#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"

namespace pliant::curves {

// The factors L D L^T of a positive definite matrix whose entries lie near the diagonal, or in the
// corners that close a cycle. Time and memory are linear in its size.
class CyclicBand {
 public:
  // entry(i, k) is what row i has in column i + k, for k from -width to width. Columns wrap, and on
  // a short cycle those that meet are added.
  CyclicBand(int count, int width, absl::FunctionRef<double(int, int)> entry);

  // Replaces the right-hand side with the solution.
  template <typename Vector>
  void Solve(std::span<Vector> x) const {
    for (int i = 0; i < count_; ++i) {
      const double* const row = Row(i);
      Vector sum = x[i];
      for (int j = Start(i); j < i; ++j) sum -= row[j - Start(i)] * x[j];
      x[i] = Flushed(sum);
    }
    for (int i = 0; i < count_; ++i) x[i] *= inverse_diagonal_[i];
    for (int i = count_ - 1; i > 0; --i) {
      const double* const row = Row(i);
      const Vector known = x[i] = Flushed(x[i]);
      for (int j = Start(i); j < i; ++j) x[j] -= row[j - Start(i)] * known;
    }
  }

 private:
  // What dies away along the cycle would end among the subnormal numbers, which are slow.
  static constexpr double kNegligible = 1e-140;
  template <typename Vector>
  static Vector Flushed(const Vector& value) {
    return value.cwiseAbs().maxCoeff() < kNegligible ? Vector::Zero() : value;
  }

  // The last rows are full. A row holds the columns from Start to just before the diagonal.
  int Start(int row) const { return row >= count_ - width_ ? 0 : std::max(0, row - width_); }
  size_t Offset(int row) const {
    const size_t banded = std::max(0, count_ - width_);
    const size_t i = row;
    return i < banded ? i * width_ : banded * width_ + (i - banded) * count_;
  }
  const double* Row(int row) const { return lower_.data() + Offset(row); }

  int count_;
  int width_;
  std::vector<double> lower_;
  std::vector<double> inverse_diagonal_;
};

}  // namespace pliant::curves
