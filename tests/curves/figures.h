#pragma once

#include <cstring>
#include <numbers>
#include <random>

#include "server/geometry/curves/closed_curve.h"
#include "server/geometry/curves/spline.h"
#include "tests/support/status.h"

namespace pliant::curves {

inline constexpr double kPi = std::numbers::pi;

// Anticlockwise, about the origin, and with a radius of about 1.
inline Points Flower(int count, double ripple = 0.05) {
  Points points;
  for (int i = 0; i < count; ++i) {
    const double angle = 2 * kPi * i / count;
    const double radius = 1 + 0.2 * std::sin(3 * angle) + ripple * std::cos(11 * angle);
    points.emplace_back(radius * std::cos(angle), radius * std::sin(angle));
  }
  return points;
}

inline Points Circle(int count, double radius, const Eigen::Vector2d& centre = {0, 0}) {
  Points points;
  for (int i = 0; i < count; ++i) {
    const double angle = 2 * kPi * i / count;
    points.emplace_back(centre + radius * Eigen::Vector2d(std::cos(angle), std::sin(angle)));
  }
  return points;
}

inline Eigen::Vector2d RandomPoint(std::mt19937& random, double reach = 1) {
  std::uniform_real_distribution<double> any(-reach, reach);
  const double x = any(random);
  return {x, any(random)};
}

inline Points RandomPoints(std::mt19937& random, int count) {
  Points points(count);
  for (Eigen::Vector2d& point : points) point = RandomPoint(random);
  return points;
}

inline ClosedCurve CurveOf(Points points, const Family& family = Chaikin()) {
  return Must(ClosedCurve::FromPoints(family, std::move(points)));
}

inline double AreaOf(const ClosedCurve& curve) { return Area(curve.family(), curve.points()); }

template <typename List>
double Gap(const List& a, const List& b) {
  if (a.size() != b.size()) return INFINITY;
  double gap = 0;
  for (size_t i = 0; i < a.size(); ++i) {
    const double here = (a[i] - b[i]).norm();
    if (!(here <= gap)) gap = std::isnan(here) ? INFINITY : here;
  }
  return gap;
}

inline Points Sampled(const Family& family, const Points& points, int each) {
  Points samples;
  for (size_t i = 0; i < each * points.size(); ++i) {
    samples.push_back(PointAt(family, points, static_cast<double>(i) / each));
  }
  return samples;
}

inline double Shoelace(const Points& points) {
  double sum = 0;
  for (size_t i = 0; i < points.size(); ++i)
    sum += Cross(points[i], points[(i + 1) % points.size()]);
  return sum / 2;
}

inline double Perimeter(const Points& points) {
  double sum = 0;
  for (size_t i = 0; i < points.size(); ++i)
    sum += (points[i] - points[(i + 1) % points.size()]).norm();
  return sum;
}

}  // namespace pliant::curves
