#include "server/geometry/solid/exact_plane.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace pliant::exact {
namespace {

constexpr double kUlp = 0x1p-52;  // Twice the relative error of one rounding.

Integers CoefficientsThrough(const Integers& p, const Integers& q, const Integers& r) {
  thread_local std::array<mpz_class, 3> u;
  thread_local std::array<mpz_class, 3> v;
  for (int i = 0; i < 3; ++i) {
    CrossMultiply(u[i], q[i], p[3], p[i], q[3]);
    CrossMultiply(v[i], r[i], p[3], p[i], r[3]);
  }
  thread_local mpz_class normal;
  thread_local Integers coefficients;
  coefficients[3] = 0;
  int zeros = 0;
  for (int i = 0; i < 3; ++i) {
    CrossMultiply(normal, u[(i + 1) % 3], v[(i + 2) % 3], u[(i + 2) % 3], v[(i + 1) % 3]);
    if (normal == 0) ++zeros;
    coefficients[i] = normal * p[3];
    mpz_submul(coefficients[3].get_mpz_t(), normal.get_mpz_t(), p[i].get_mpz_t());
  }
  DropTwos(coefficients);
  // A slanted plane through points of an input has no other common factor that is worth finding.
  const bool of_input = IsPowerOfTwo(p[3]) && IsPowerOfTwo(q[3]) && IsPowerOfTwo(r[3]);
  if (zeros > 0 || !of_input) Reduce(coefficients);
  return coefficients;
}

// How far each coordinate of b - a, as computed from the rounded points, may be from the truth.
Eigen::Vector3d DoubtOfDifference(const Point& a, const Point& b) {
  Eigen::Vector3d doubt = (b.rounded() - a.rounded()).cwiseAbs();
  for (int i = 0; i < 3; ++i) {
    if (!a.IsDouble(i)) doubt[i] += std::abs(a.rounded()[i]);
    if (!b.IsDouble(i)) doubt[i] += std::abs(b.rounded()[i]);
  }
  return kUlp * doubt;
}

// The cross product with every term added.
Eigen::Vector3d CrossBound(const Eigen::Vector3d& a, const Eigen::Vector3d& b) {
  return {a.y() * b.z() + a.z() * b.y(), a.z() * b.x() + a.x() * b.z(),
          a.x() * b.y() + a.y() * b.x()};
}

}  // namespace

std::shared_ptr<const Plane> Plane::Through(const SharedPoint& a, const SharedPoint& b,
                                            const SharedPoint& c) {
  auto plane = std::make_shared<Plane>();
  plane->points_ = {a, b, c};
  plane->origin_ = a->rounded();
  if (!plane->EstimateNormal() && !plane->RoundNormal()) return nullptr;
  const int axis = plane->axis_;
  plane->upright_ = std::ranges::all_of(plane->points_, [&](const SharedPoint& point) {
    return point->IsDouble(axis) && point->rounded()[axis] == a->rounded()[axis];
  });
  // So far the doubt is the normal's own. A height also rounds two points, and its arithmetic.
  const Eigen::Vector3d slopes = plane->normal_.cwiseAbs() + plane->doubt_;
  plane->doubt_ += 4 * kUlp * slopes;
  plane->origin_doubt_ = 2 * kUlp * slopes.dot(plane->origin_.cwiseAbs()) + 1e-200;
  return plane;
}

// Fails if the points are too nearly in line, or too close together, for doubles.
bool Plane::EstimateNormal() {
  const auto& [a, b, c] = points_;
  const Eigen::Vector3d u = b->rounded() - origin_;
  const Eigen::Vector3d v = c->rounded() - origin_;
  const Eigen::Vector3d u_doubt = DoubtOfDifference(*a, *b);
  const Eigen::Vector3d v_doubt = DoubtOfDifference(*a, *c);
  normal_ = u.cross(v);
  doubt_ = CrossBound(u.cwiseAbs(), v_doubt + 2 * kUlp * v.cwiseAbs()) +
           CrossBound(u_doubt, v.cwiseAbs() + v_doubt);
  const double largest = normal_.cwiseAbs().maxCoeff(&axis_);
  if (largest < 1e-60 || doubt_.maxCoeff() > 1e-11 * largest) return false;
  const double scale = 1 / largest;
  normal_ *= scale;
  doubt_ = (scale * doubt_ + kUlp * normal_.cwiseAbs()).array() + 1e-150;
  return true;
}

// Fails if the points are in line.
bool Plane::RoundNormal() {
  const Integers& exact = coefficients();
  axis_ = 0;
  for (int i = 1; i < 3; ++i) {
    if (mpz_cmpabs(exact[i].get_mpz_t(), exact[axis_].get_mpz_t()) > 0) axis_ = i;
  }
  const auto scale = static_cast<int64_t>(mpz_sizeinbase(exact[axis_].get_mpz_t(), 2));
  for (int i = 0; i < 3; ++i) {
    long exponent = 0;  // NOLINT(google-runtime-int): GMP's type.
    const double mantissa = mpz_get_d_2exp(&exponent, exact[i].get_mpz_t());
    normal_[i] = std::ldexp(mantissa, static_cast<int>(exponent - scale));
  }
  doubt_ = 2 * kUlp * normal_.array().abs() + 1e-150;
  return exact[axis_] != 0;
}

std::shared_ptr<const Plane> Plane::Flipped() const {
  return Through(points_[0], points_[2], points_[1]);
}

int Plane::ExactSide(const Point& point) const {
  if (upright_) return Compare(point, *points_[0], axis_) * Facing(axis_);
  for (const SharedPoint& own : points_) {
    if (own.get() == &point) return 0;
  }
  thread_local mpz_class value;
  Evaluate(point.homogeneous(), value);
  return sgn(value);
}

bool Plane::MayTouch(const Box& box) const {
  const Eigen::Vector3d low = box.min() - origin_;
  const Eigen::Vector3d high = box.max() - origin_;
  const Eigen::Vector3d at_low = normal_.cwiseProduct(low);
  const Eigen::Vector3d at_high = normal_.cwiseProduct(high);
  const double error = doubt_.dot(low.cwiseAbs().cwiseMax(high.cwiseAbs())) + origin_doubt_;
  return at_low.cwiseMin(at_high).sum() <= error && at_low.cwiseMax(at_high).sum() >= -error;
}

Point Plane::Crossing(const Point& a, const Point& b) const {
  thread_local mpz_class at_a;
  thread_local mpz_class at_b;
  Evaluate(a.lowest(), at_a);
  Evaluate(b.lowest(), at_b);
  Point crossing = ZeroBetween(a.lowest(), at_a, b.lowest(), at_b);
  crossing.NoteLine(a, b);
  return crossing;
}

bool Plane::Coincides(const Plane& other) const {
  return this == &other || std::ranges::all_of(other.points_, [&](const SharedPoint& point) {
           return Side(*point) == 0;
         });
}

int Plane::Facing(int axis) const {
  if (std::abs(normal_[axis]) > doubt_[axis]) return normal_[axis] > 0 ? 1 : -1;
  return upright_ ? 0 : sgn(coefficients()[axis]);
}

Projection Plane::projection() const {
  const int u = (axis_ + 1) % 3;
  const int v = (axis_ + 2) % 3;
  return normal_[axis_] > 0 ? Projection{u, v} : Projection{v, u};
}

const Integers& Plane::coefficients() const {
  return coefficients_.Get([&] {
    return CoefficientsThrough(points_[0]->homogeneous(), points_[1]->homogeneous(),
                               points_[2]->homogeneous());
  });
}

void Plane::Evaluate(const Integers& point, mpz_class& value) const {
  const Integers& exact = coefficients();
  value = 0;
  for (int i = 0; i < 4; ++i) {
    mpz_addmul(value.get_mpz_t(), exact[i].get_mpz_t(), point[i].get_mpz_t());
  }
}

}  // namespace pliant::exact
