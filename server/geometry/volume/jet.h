#pragma once

#include <Eigen/Core>
#include <cmath>

namespace pliant::volume {

// A number and its derivative with respect to one parameter. The value never depends on a rate.
struct Jet {
  // NOLINTNEXTLINE(google-explicit-constructor): a constant.
  Jet(double value = 0, double rate = 0) : value(value), rate(rate) {}

  friend Jet operator+(Jet a, Jet b) { return {a.value + b.value, a.rate + b.rate}; }
  friend Jet operator-(Jet a, Jet b) { return {a.value - b.value, a.rate - b.rate}; }
  friend Jet operator*(Jet a, Jet b) {
    return {a.value * b.value, a.rate * b.value + a.value * b.rate};
  }
  friend Jet operator/(Jet a, Jet b) {
    const double quotient = a.value / b.value;
    return {quotient, (a.rate - quotient * b.rate) / b.value};
  }
  friend bool operator<(Jet a, Jet b) { return a.value < b.value; }

  double value;
  double rate;
};

// Its rate at 0 counts as 0.
inline Jet SquareRoot(Jet a) {
  const double root = std::sqrt(a.value);
  return {root, root > 0 ? a.rate / (2 * root) : 0};
}

struct JetVector {
  static JetVector Of(const Eigen::Vector3d& value, const Eigen::Vector3d& rate) {
    return {{value.x(), rate.x()}, {value.y(), rate.y()}, {value.z(), rate.z()}};
  }

  Eigen::Vector3d value() const { return {x.value, y.value, z.value}; }
  Eigen::Vector3d rate() const { return {x.rate, y.rate, z.rate}; }

  JetVector operator-(const JetVector& b) const { return {x - b.x, y - b.y, z - b.z}; }
  JetVector operator*(Jet factor) const { return {x * factor, y * factor, z * factor}; }
  Jet Dot(const JetVector& b) const { return x * b.x + y * b.y + z * b.z; }
  JetVector Cross(const JetVector& b) const {
    return {y * b.z - z * b.y, z * b.x - x * b.z, x * b.y - y * b.x};
  }
  JetVector Unit() const { return *this * (1 / SquareRoot(Dot(*this))); }

  Jet x;
  Jet y;
  Jet z;
};

}  // namespace pliant::volume
