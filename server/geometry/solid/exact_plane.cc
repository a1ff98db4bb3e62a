#include "server/geometry/solid/exact_plane.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace pliant::exact {

std::shared_ptr<const Plane> Plane::Through(const Point& a, const Point& b, const Point& c) {
  const Integers& p = a.homogeneous();
  thread_local std::array<mpz_class, 3> u;
  thread_local std::array<mpz_class, 3> v;
  for (int i = 0; i < 3; ++i) {
    u[i] = b.homogeneous()[i] * p[3];
    mpz_submul(u[i].get_mpz_t(), p[i].get_mpz_t(), b.homogeneous()[3].get_mpz_t());
    v[i] = c.homogeneous()[i] * p[3];
    mpz_submul(v[i].get_mpz_t(), p[i].get_mpz_t(), c.homogeneous()[3].get_mpz_t());
  }
  thread_local mpz_class normal;
  Integers coefficients;
  for (int i = 0; i < 3; ++i) {
    normal = u[(i + 1) % 3] * v[(i + 2) % 3];
    mpz_submul(normal.get_mpz_t(), u[(i + 2) % 3].get_mpz_t(), v[(i + 1) % 3].get_mpz_t());
    if (normal == 0) continue;
    coefficients[i] = normal * p[3];
    mpz_submul(coefficients[3].get_mpz_t(), normal.get_mpz_t(), p[i].get_mpz_t());
  }
  if (coefficients[0] == 0 && coefficients[1] == 0 && coefficients[2] == 0) return nullptr;
  return std::make_shared<const Plane>(std::move(coefficients));
}

Plane::Plane(Integers coefficients) : coefficients_(std::move(coefficients)) {
  Reduce(coefficients_);
  for (int i = 1; i < 3; ++i) {
    if (mpz_cmpabs(coefficients_[i].get_mpz_t(), coefficients_[axis_].get_mpz_t()) > 0) axis_ = i;
  }
  const auto scale = static_cast<int64_t>(mpz_sizeinbase(coefficients_[axis_].get_mpz_t(), 2));
  const auto scaled = [&](int i) {
    long exponent = 0;  // NOLINT(google-runtime-int): GMP's type.
    const double mantissa = mpz_get_d_2exp(&exponent, coefficients_[i].get_mpz_t());
    return std::ldexp(mantissa, static_cast<int>(exponent - scale));
  };
  normal_ = {scaled(0), scaled(1), scaled(2)};
  offset_ = scaled(3);
}

std::shared_ptr<const Plane> Plane::Flipped() const {
  auto flipped = std::make_shared<Plane>(*this);
  for (mpz_class& coefficient : flipped->coefficients_) coefficient = -coefficient;
  flipped->normal_ = -normal_;
  flipped->offset_ = -offset_;
  return flipped;
}

Plane::Height Plane::EstimateHeight(const Point& point) const {
  const Eigen::Vector3d terms = normal_.cwiseProduct(point.rounded());
  return {.value = terms.sum() + offset_,
          .error = 2e-15 * (terms.lpNorm<1>() + std::abs(offset_)) + 1e-200};
}

int Plane::Side(const Point& point) const {
  const Height height = EstimateHeight(point);
  if (std::abs(height.value) > height.error) return height.value > 0 ? 1 : -1;
  thread_local mpz_class value;
  Evaluate(point, value);
  return sgn(value);
}

bool Plane::MayTouch(const Box& box) const {
  const Eigen::Vector3d slopes = normal_.cwiseAbs();
  const double error =
      4e-15 * (slopes.dot(box.min().cwiseAbs() + box.max().cwiseAbs()) + std::abs(offset_));
  return std::abs(normal_.dot(box.center()) + offset_) <=
         slopes.dot(box.sizes()) / 2 + error + 1e-200;
}

Point Plane::Crossing(const Point& a, const Point& b) const {
  thread_local mpz_class at_a;
  thread_local mpz_class at_b;
  Evaluate(a, at_a);
  Evaluate(b, at_b);
  return ZeroBetween(a, at_a, b, at_b);
}

bool Plane::Coincides(const Plane& other) const {
  const int sense = Facing(axis_) * other.Facing(axis_);
  return std::ranges::equal(
      coefficients_, other.coefficients_, [&](const mpz_class& a, const mpz_class& b) {
        return sgn(a) == sense * sgn(b) && mpz_cmpabs(a.get_mpz_t(), b.get_mpz_t()) == 0;
      });
}

Projection Plane::projection() const {
  const int u = (axis_ + 1) % 3;
  const int v = (axis_ + 2) % 3;
  return Facing(axis_) > 0 ? Projection{u, v} : Projection{v, u};
}

void Plane::Evaluate(const Point& point, mpz_class& value) const {
  value = 0;
  for (int i = 0; i < 4; ++i) {
    mpz_addmul(value.get_mpz_t(), coefficients_[i].get_mpz_t(), point.homogeneous()[i].get_mpz_t());
  }
}

}  // namespace pliant::exact
