#include "server/shape/dual.h"

#include <cmath>

namespace pliant {
namespace {

double FiniteOrZero(double slope) { return std::isfinite(slope) ? slope : 0; }

// For an angle in [0, 90].
double FirstQuadrantSin(double degrees) {
  if (degrees == 30) return 0.5;
  if (degrees == 45) return std::numbers::sqrt2 / 2;
  if (degrees == 60) return std::numbers::sqrt3 / 2;
  return degrees < 45 ? std::sin(degrees * kRadians) : std::cos((90 - degrees) * kRadians);
}

}  // namespace

Dual Dual::Variable(double value, int parameter) {
  Dual result(value);
  result.partials_.push_back({parameter, 1});
  return result;
}

Dual Dual::Chain(double value, double slope, const Dual& a) {
  Dual result(value);
  result.partials_ = a.partials_;
  for (Partial& partial : result.partials_) partial.slope = FiniteOrZero(slope * partial.slope);
  return result;
}

Dual Dual::Chain(double value, double slope_a, const Dual& a, double slope_b, const Dual& b) {
  Dual result(value);
  const Partial* i = a.partials_.begin();
  const Partial* j = b.partials_.begin();
  while (i != a.partials_.end() || j != b.partials_.end()) {
    const bool in_a =
        j == b.partials_.end() || (i != a.partials_.end() && i->parameter <= j->parameter);
    Partial sum{in_a ? i->parameter : j->parameter, 0};
    if (in_a) sum.slope += FiniteOrZero(slope_a * (i++)->slope);
    if (j != b.partials_.end() && j->parameter == sum.parameter) {
      sum.slope += FiniteOrZero(slope_b * (j++)->slope);
    }
    result.partials_.push_back(sum);
  }
  return result;
}

double SinDegrees(double degrees) {
  double angle = std::fmod(std::abs(degrees), 360);
  const bool negative = (degrees < 0) != (angle >= 180);
  if (angle >= 180) angle -= 180;
  const double sine = FirstQuadrantSin(angle > 90 ? 180 - angle : angle);
  return negative ? 0 - sine : sine;
}

double CosDegrees(double degrees) {
  double angle = std::fmod(std::abs(degrees), 360);
  if (angle > 180) angle = 360 - angle;
  return angle > 90 ? 0 - FirstQuadrantSin(angle - 90) : FirstQuadrantSin(90 - angle);
}

Dual SinDegrees(const Dual& degrees) {
  return Dual::Chain(SinDegrees(degrees.value()), CosDegrees(degrees.value()) * kRadians, degrees);
}

Dual CosDegrees(const Dual& degrees) {
  return Dual::Chain(CosDegrees(degrees.value()), -SinDegrees(degrees.value()) * kRadians, degrees);
}

Dual Sqrt(const Dual& a) {
  const double root = std::sqrt(a.value());
  return Dual::Chain(root, 0.5 / root, a);
}

}  // namespace pliant
