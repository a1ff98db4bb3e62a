#include "server/geometry/curves/toolbox/interpolation.h"

#include <utility>

#include "server/geometry/curves/cyclic_band.h"
#include "server/geometry/status_macros.h"

namespace pliant::curves {
namespace {

double StepFor(double distance, Spacing spacing) {
  switch (spacing) {
    case Spacing::kUniform:
      return 1;
    case Spacing::kChordLength:
      return distance;
    case Spacing::kCentripetal:
      return std::sqrt(distance);
    case Spacing::kLogarithmic:
      return std::log1p(distance);
  }
  return 1;
}

// Newton's divided differences, multiplied out in Bernstein's basis.
Bezier OneBezierThrough(const Points3& points, const std::vector<double>& at) {
  const int count = static_cast<int>(points.size());
  Points3 divided = points;
  for (int order = 1; order < count; ++order) {
    for (int i = count - 1; i >= order; --i) {
      divided[i] = (divided[i] - divided[i - 1]) / (at[i] - at[i - order]);
    }
  }
  Bezier curve = {divided.back()};
  for (int k = count - 2; k >= 0; --k) {
    const int degree = static_cast<int>(curve.size());
    Bezier next(degree + 1, divided[k]);
    for (int i = 0; i < degree; ++i) {
      next[i] -= at[k] * (degree - i) / degree * curve[i];
      next[i + 1] += (1 - at[k]) * (i + 1) / degree * curve[i];
    }
    curve = std::move(next);
  }
  curve.front() = points.front();
  curve.back() = points.back();
  return curve;
}

// The unknowns are the velocities at the points. Each segment adds its part to the rows of both of
// its ends, which makes the accelerations agree.
BezierPath SplineThrough(const Points3& points, const std::vector<double>& at, bool closed) {
  const int count = static_cast<int>(points.size());
  const int segments = static_cast<int>(at.size()) - 1;
  const auto stiffness = [&](int segment) {
    segment = Wrap(segment, count);
    return segment < segments ? 1 / (at[segment + 1] - at[segment]) : 0;
  };
  Points3 velocities(count, Eigen::Vector3d::Zero());
  for (int i = 0; i < segments; ++i) {
    const int next = Wrap(i + 1, count);
    const Eigen::Vector3d pull = 3 * stiffness(i) * stiffness(i) * (points[next] - points[i]);
    velocities[i] += pull;
    velocities[next] += pull;
  }
  CyclicBand(count, 1, [&](int i, int k) {
    return k == 0 ? 2 * (stiffness(i - 1) + stiffness(i)) : stiffness(k < 0 ? i - 1 : i);
  }).Solve(std::span(velocities));

  BezierPath path{.closed = closed};
  for (int i = 0; i < segments; ++i) {
    const int next = Wrap(i + 1, count);
    const double third = (at[i + 1] - at[i]) / 3;
    path.segments.push_back({points[i], points[i] + third * velocities[i],
                             points[next] - third * velocities[next], points[next]});
  }
  return path;
}

}  // namespace

absl::StatusOr<std::vector<double>> ParametersOf(const Points3& points, bool closed,
                                                 Spacing spacing) {
  const size_t count = points.size();
  if (count < (closed ? 3U : 2U)) {
    return absl::InvalidArgumentError(
        absl::StrCat(closed ? "a closed curve needs at least 3" : "a curve needs at least 2",
                     " points, and this has ", count));
  }
  RETURN_IF_ERROR(CheckCount("the list has", static_cast<double>(count)));
  RETURN_IF_ERROR(CheckReach("point", points));
  std::vector<double> parameters = {0};
  for (size_t i = 0; i < (closed ? count : count - 1); ++i) {
    const double distance = (points[(i + 1) % count] - points[i]).norm();
    parameters.push_back(parameters.back() + StepFor(distance, spacing));
  }
  const double total = parameters.back();
  for (size_t i = 1; i < parameters.size(); ++i) {
    parameters[i] /= total;
    if (parameters[i] - parameters[i - 1] > 1e-100) continue;
    return absl::InvalidArgumentError(
        absl::StrCat("points ", i - 1, " and ", i % count,
                     " are in the same place; remove one, or use uniform parameters"));
  }
  return parameters;
}

absl::StatusOr<Interpolation> Interpolate(const Points3& points,
                                          const InterpolationOptions& options) {
  if (options.single && options.closed) {
    return absl::InvalidArgumentError("one Bézier curve cannot be closed; use a spline");
  }
  if (options.single && points.size() > kMostPointsOfOneBezier) {
    return absl::InvalidArgumentError(
        absl::StrCat("one Bézier curve can pass through at most ", kMostPointsOfOneBezier,
                     " points, and there are ", points.size(), "; use a spline"));
  }
  Interpolation result;
  ASSIGN_OR_RETURN(result.parameters, ParametersOf(points, options.closed, options.spacing));
  result.path = options.single ? BezierPath{{OneBezierThrough(points, result.parameters)}}
                               : SplineThrough(points, result.parameters, options.closed);
  if (!CheckPath(result.path).ok()) {
    return absl::InvalidArgumentError(
        "the curve would reach beyond 1e30, as some points are very close; use uniform parameters");
  }
  return result;
}

}  // namespace pliant::curves
