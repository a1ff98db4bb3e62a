#include "server/geometry/curves/toolbox/bezier.h"

#include <algorithm>
#include <utility>

#include "server/geometry/curves/quadrature.h"
#include "server/geometry/status_macros.h"

namespace pliant::curves {
namespace {

// Flatten makes at most two to this many chords of one curve.
constexpr int kMostFlatteningSplits = 16;

double DistanceToChord(const Eigen::Vector3d& point, const Eigen::Vector3d& from,
                       const Eigen::Vector3d& to) {
  const Eigen::Vector3d chord = to - from;
  const double square = chord.squaredNorm();
  const double t = square > 0 ? std::clamp((point - from).dot(chord) / square, 0.0, 1.0) : 0;
  return (point - from - t * chord).norm();
}

void FlattenPart(const Bezier& part, double from, int splits, double tolerance, Points3& points,
                 std::vector<double>* parameters) {
  const bool flat = std::all_of(part.begin(), part.end(), [&](const Eigen::Vector3d& point) {
    return DistanceToChord(point, part.front(), part.back()) <= tolerance;
  });
  if (flat || part.size() <= 2 || splits == kMostFlatteningSplits) {
    points.push_back(part.back());
    if (parameters != nullptr) parameters->push_back(from + std::ldexp(1, -splits));
    return;
  }
  const auto [before, after] = Split(part, 0.5);
  FlattenPart(before, from, splits + 1, tolerance, points, parameters);
  FlattenPart(after, from + std::ldexp(1, -splits - 1), splits + 1, tolerance, points, parameters);
}

}  // namespace

absl::Status CheckBezier(const Bezier& curve) {
  if (curve.empty() || curve.size() > kHighestBezierDegree + 1) {
    return absl::InvalidArgumentError(absl::StrCat("a Bézier curve has 1 to ",
                                                   kHighestBezierDegree + 1,
                                                   " control points, and this has ", curve.size()));
  }
  return CheckReach("control point", curve);
}

absl::Status CheckPath(const BezierPath& path) {
  if (path.segments.empty()) return absl::InvalidArgumentError("the path has no segment");
  for (size_t i = 0; i < path.segments.size(); ++i) {
    if (const absl::Status status = CheckBezier(path.segments[i]); !status.ok()) {
      return absl::InvalidArgumentError(absl::StrCat("segment ", i, ": ", status.message()));
    }
  }
  return absl::OkStatus();
}

Eigen::Vector3d Evaluate(const Bezier& curve, double t) {
  Bezier points = curve;
  for (size_t count = points.size() - 1; count > 0; --count) {
    for (size_t i = 0; i < count; ++i) points[i] = (1 - t) * points[i] + t * points[i + 1];
  }
  return points.front();
}

Bezier Derivative(const Bezier& curve) {
  if (curve.size() == 1) return {Eigen::Vector3d::Zero()};
  Bezier velocity(curve.size() - 1);
  const auto degree = static_cast<double>(velocity.size());
  for (size_t i = 0; i < velocity.size(); ++i) velocity[i] = degree * (curve[i + 1] - curve[i]);
  return velocity;
}

std::array<Bezier, 2> Split(const Bezier& curve, double t) {
  Bezier before = {curve.front()};
  Bezier after = curve;
  for (size_t count = after.size() - 1; count > 0; --count) {
    for (size_t i = 0; i < count; ++i) after[i] = (1 - t) * after[i] + t * after[i + 1];
    before.push_back(after.front());
  }
  return {std::move(before), std::move(after)};
}

Bezier Elevate(Bezier curve, int degree) {
  for (int count = static_cast<int>(curve.size()); count <= degree; ++count) {
    const Eigen::Vector3d last = curve.back();
    curve.push_back(last);
    for (int i = count - 1; i > 0; --i) {
      curve[i] += static_cast<double>(i) / count * (curve[i - 1] - curve[i]);
    }
  }
  return curve;
}

absl::StatusOr<Bezier> Join(const Bezier& first, Bezier second, Continuity continuity) {
  const int order = continuity == Continuity::kC0 ? 0 : continuity == Continuity::kC2 ? 2 : 1;
  second = Elevate(std::move(second), order + 1);
  const auto degree = static_cast<double>(second.size() - 1);
  const double handle = (second[1] - second[0]).norm();
  const Eigen::Vector3d& end = first.back();
  second[0] = end;
  if (continuity == Continuity::kG1) {
    // Where the velocity is zero, the curve arrives from the last control point that differs.
    const auto from = std::find_if(first.rbegin(), first.rend(),
                                   [&](const Eigen::Vector3d& point) { return point != end; });
    if (from == first.rend()) {
      return absl::FailedPreconditionError("the first curve is a point, and has no direction");
    }
    const Eigen::Vector3d heading = end - *from;
    second[1] = end + (handle > 0 ? handle / heading.norm() : 1) * heading;
  } else if (order > 0) {
    const Bezier velocity = Derivative(first);
    second[1] = end + velocity.back() / degree;
    if (order > 1) {
      second[2] = 2 * second[1] - end + Derivative(velocity).back() / (degree * (degree - 1));
    }
  }
  return second;
}

void Flatten(const Bezier& curve, double tolerance, Points3& points,
             std::vector<double>* parameters) {
  FlattenPart(curve, 0, 0, tolerance, points, parameters);
}

double Area(const BezierPath& path) {
  long double twice = 0;
  for (Bezier segment : path.segments) {
    for (Eigen::Vector3d& point : segment) point -= path.segments.front().front();
    if (segment.size() == 2) {
      twice += Cross(segment[0].head<2>(), (segment[1] - segment[0]).head<2>());
      continue;
    }
    // The points of Gauss are exact up to degree 8. Beyond that, parts make up for it.
    const int parts = segment.size() <= 9 ? 1 : static_cast<int>(segment.size());
    const Bezier velocity = Derivative(segment);
    for (int part = 0; part < parts; ++part) {
      ForGaussPoints(1.0 * part / parts, (part + 1.0) / parts, [&](double t, double weight) {
        twice += weight * Cross(Evaluate(segment, t).head<2>(), Evaluate(velocity, t).head<2>());
      });
    }
  }
  return static_cast<double>(twice / 2);
}

BezierPath Polyline(const Points3& points, bool closed) {
  BezierPath path{.closed = closed};
  for (size_t i = 0; i + (closed ? 0 : 1) < points.size(); ++i) {
    path.segments.push_back({points[i], points[(i + 1) % points.size()]});
  }
  return path;
}

}  // namespace pliant::curves
