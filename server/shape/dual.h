#pragma once

#include <array>
#include <numbers>
#include <utility>

#include "absl/container/inlined_vector.h"

namespace pliant {

// A number with its derivatives with respect to a shape's parameters (forward mode).
class Dual {
 public:
  struct Partial {
    int parameter;
    double slope;
  };
  // Sorted by parameter. A parameter that the number was computed from stays listed, even at slope
  // 0.
  using Partials = absl::InlinedVector<Partial, 2>;

  Dual() = default;
  Dual(double value) : value_(value) {}  // NOLINT(google-explicit-constructor): a constant.

  Dual(double value, Partials partials) : value_(value), partials_(std::move(partials)) {}

  // The parameter with this index.
  static Dual Variable(double value, int parameter);

  // f(a), given its value and df/da. A slope that is not finite, as of sqrt at 0, counts as 0.
  static Dual Chain(double value, double slope, const Dual& a);

  // f(a, b), given its value, df/da and df/db.
  static Dual Chain(double value, double slope_a, const Dual& a, double slope_b, const Dual& b);

  double value() const { return value_; }
  const Partials& partials() const { return partials_; }

  friend Dual operator-(const Dual& a) { return Chain(-a.value_, -1, a); }
  friend Dual operator+(const Dual& a, const Dual& b) {
    return Chain(a.value_ + b.value_, 1, a, 1, b);
  }
  friend Dual operator-(const Dual& a, const Dual& b) {
    return Chain(a.value_ - b.value_, 1, a, -1, b);
  }
  friend Dual operator*(const Dual& a, const Dual& b) {
    return Chain(a.value_ * b.value_, b.value_, a, a.value_, b);
  }
  friend Dual operator/(const Dual& a, const Dual& b) {
    const double quotient = a.value_ / b.value_;
    return Chain(quotient, 1 / b.value_, a, -quotient / b.value_, b);
  }

 private:
  double value_ = 0;
  Partials partials_;
};

using Dual2 = std::array<Dual, 2>;
using Dual3 = std::array<Dual, 3>;

// In one degree.
inline constexpr double kRadians = std::numbers::pi / 180;

// Exact at multiples of 30, 45 and 90 degrees, so that quarter turns keep faces flush.
double SinDegrees(double degrees);
double CosDegrees(double degrees);
Dual SinDegrees(const Dual& degrees);
Dual CosDegrees(const Dual& degrees);

Dual Sqrt(const Dual& a);

}  // namespace pliant
