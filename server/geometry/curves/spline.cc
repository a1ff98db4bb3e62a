#include "server/geometry/curves/spline.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <limits>

#include "server/geometry/curves/quadrature.h"

namespace pliant::curves {
namespace {

std::array<double, 4> Bernstein(int degree, double t) {
  const double s = 1 - t;
  if (degree == 1) return {s, t, 0, 0};
  if (degree == 2) return {s * s, 2 * s * t, t * t, 0};
  return {s * s * s, 3 * s * s * t, 3 * s * t * t, t * t * t};
}

// Finds the length of one segment, and its derivatives with respect to the Bézier points of the
// segment's velocity.
struct SpeedIntegral {
  Eigen::Vector2d VelocityAt(const std::array<double, 4>& basis) const {
    return basis[0] * velocity[0] + basis[1] * velocity[1] + basis[2] * velocity[2];
  }

  void Add(double from, double to, int halvings) {
    const double middle = (from + to) / 2;
    const Eigen::Vector2d usual = VelocityAt(Bernstein(degree, middle));
    const double swing = std::max((VelocityAt(Bernstein(degree, from)) - usual).squaredNorm(),
                                  (VelocityAt(Bernstein(degree, to)) - usual).squaredNorm());
    if (swing > kSteadySpeed * kSteadySpeed * usual.squaredNorm() && halvings < kMostHalvings) {
      Add(from, middle, halvings + 1);
      Add(middle, to, halvings + 1);
      return;
    }
    ForGaussPoints(from, to, [this](double t, double weight) {
      const std::array<double, 4> basis = Bernstein(degree, t);
      const Eigen::Vector2d here = VelocityAt(basis);
      const double speed = here.norm();
      length += weight * speed;
      if (speed == 0) return;
      const Eigen::Vector2d heading = weight / speed * here;
      for (int j = 0; j < 3; ++j) pull[j] += basis[j] * heading;
    });
  }

  int degree = 0;
  double length = 0;
  std::array<Eigen::Vector2d, 3> velocity = {{{0, 0}, {0, 0}, {0, 0}}};
  std::array<Eigen::Vector2d, 3> pull = velocity;
};

}  // namespace

Weights WeightsAt(const Family& family, double parameter) {
  const double whole = std::floor(parameter);
  const std::array<double, 4> basis = Bernstein(family.degree, parameter - whole);
  Weights weights{.first = static_cast<int>(whole) - 1};
  for (int j = 0; j <= family.degree; ++j) {
    for (int k = 0; k <= family.degree; ++k) weights.values[k] += basis[j] * family.to_bezier[j][k];
  }
  return weights;
}

Eigen::Vector2d PointAt(const Family& family, PointSpan points, double parameter) {
  const int count = static_cast<int>(points.size());
  const Weights weights = WeightsAt(family, parameter);
  const Eigen::Vector2d& base = points[Wrap(weights.first + 1, count)];
  Eigen::Vector2d offset = Eigen::Vector2d::Zero();
  for (int k = 0; k <= family.degree; ++k) {
    offset += weights.values[k] * (points[Wrap(weights.first + k, count)] - base);
  }
  return base + offset;
}

double NearestParameter(const Family& family, PointSpan points, const Eigen::Vector2d& point) {
  constexpr int kSamples = 16;
  const int count = static_cast<int>(points.size());
  const auto distance = [&](double at) { return (PointAt(family, points, at) - point).norm(); };
  double best = 0;
  double nearest = std::numeric_limits<double>::infinity();
  const auto consider = [&](double at) {
    if (const double here = distance(at); here < nearest)
      std::tie(nearest, best) = std::pair(here, at);
  };
  for (int i = 0; i < count; ++i) consider(i);
  for (int i = 0; i < count; ++i) {
    const std::array<Eigen::Vector2d, 4> segment = SegmentOf(family, points, i);
    Eigen::AlignedBox2d box;
    for (int j = 0; j <= family.degree; ++j) box.extend(segment[j]);
    if (box.exteriorDistance(point) >= nearest) continue;
    for (int sample = 0; sample < kSamples; ++sample) {
      double low = i + static_cast<double>(sample) / kSamples;
      double high = low + 1.0 / kSamples;
      const auto recedes = [&](double at) {
        const Eigen::Vector2d ahead = PointAt(family, points, at + 1e-5);
        return (ahead - PointAt(family, points, at - 1e-5))
                   .dot(PointAt(family, points, at) - point) > 0;
      };
      if (recedes(low) || !recedes(high)) continue;
      for (int step = 0; step < 44; ++step) {
        const double middle = (low + high) / 2;
        (recedes(middle) ? high : low) = middle;
      }
      consider(low);
    }
  }
  return best;
}

std::array<Eigen::Vector2d, 4> SegmentOf(const Family& family, PointSpan points, int segment) {
  const int count = static_cast<int>(points.size());
  std::array<Eigen::Vector2d, 4> bezier = {{{0, 0}, {0, 0}, {0, 0}, {0, 0}}};
  for (int k = 0; k <= family.degree; ++k) {
    const Eigen::Vector2d& point = points[Wrap(segment - 1 + k, count)];
    for (int j = 0; j <= family.degree; ++j) bezier[j] += family.to_bezier[j][k] * point;
  }
  return bezier;
}

BezierPath PathOf(const Family& family, PointSpan points) {
  BezierPath path{.segments = std::vector<Bezier>(points.size()), .closed = true};
  for (int i = 0; i < std::ssize(points); ++i) {
    const std::array<Eigen::Vector2d, 4> segment = SegmentOf(family, points, i);
    for (int j = 0; j <= family.degree; ++j) {
      path.segments[i].emplace_back(segment[j].x(), segment[j].y(), 0);
    }
  }
  return path;
}

double Area(const Family& family, PointSpan points) {
  const int count = static_cast<int>(points.size());
  const Eigen::Vector2d& origin = points.front();
  // Short sums are added up in a wider type, so that rounding does not grow with the count.
  constexpr int kRun = 16;
  long double area = 0;
  for (int k = 1; k <= family.area.stencil.last(); ++k) {
    long double sum = 0;
    for (int start = 0; start < count; start += kRun) {
      double run = 0;
      if (start + kRun + k <= count) {
        Eigen::Vector2d products = Eigen::Vector2d::Zero();
        for (int i = start; i < start + kRun; ++i) {
          products += (points[i] - origin).cwiseProduct((points[i + k] - points[i]).reverse());
        }
        run = products.x() - products.y();
      } else {
        for (int i = start; i < std::min(start + kRun, count); ++i) {
          run += Cross(points[i] - origin, points[Wrap(i + k, count)] - points[i]);
        }
      }
      sum += run;
    }
    area += sum * family.area.stencil[k];
  }
  return static_cast<double>(area / family.area.divisor);
}

double Bending(const Family& family, PointSpan points) {
  const int count = static_cast<int>(points.size());
  Points turns(count);
  for (int i = 0; i < count; ++i) {
    turns[i] = (points[Wrap(i + 1, count)] - points[i]) - (points[i] - points[Wrap(i - 1, count)]);
  }
  Points applied(count);
  Gather(family.acceleration.stencil, 1, turns, applied);
  return Dot(turns, applied) / family.acceleration.divisor;
}

double Length(const Family& family, PointSpan points, Points* gradient) {
  const int count = static_cast<int>(points.size());
  const int degree = family.degree;
  std::array<std::array<double, 4>, 3> to_velocity = {};
  for (int j = 0; j < degree; ++j) {
    for (int k = 0; k <= degree; ++k) {
      to_velocity[j][k] = degree * (family.to_bezier[j + 1][k] - family.to_bezier[j][k]);
    }
  }
  if (gradient != nullptr) *gradient = Zeros(count);
  long double length = 0;
  for (int i = 0; i < count; ++i) {
    SpeedIntegral integral{.degree = degree - 1};
    for (int k = 0; k <= degree; ++k) {
      const Eigen::Vector2d offset = points[Wrap(i - 1 + k, count)] - points[i];
      for (int j = 0; j < degree; ++j) integral.velocity[j] += to_velocity[j][k] * offset;
    }
    integral.Add(0, 1, 0);
    length += integral.length;
    for (int k = 0; gradient != nullptr && k <= degree; ++k) {
      Eigen::Vector2d& to = (*gradient)[Wrap(i - 1 + k, count)];
      for (int j = 0; j < degree; ++j) to += to_velocity[j][k] * integral.pull[j];
    }
  }
  return static_cast<double>(length);
}

double SizeOf(PointSpan points) {
  Eigen::AlignedBox2d box;
  for (const Eigen::Vector2d& point : points) box.extend(point);
  return points.empty() ? 0 : box.diagonal().norm();
}

}  // namespace pliant::curves
