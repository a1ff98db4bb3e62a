#include "server/geometry/curves/toolbox/control_path.h"

#include <algorithm>
#include <utility>

#include "server/geometry/status_macros.h"

namespace pliant::curves {

absl::StatusOr<BezierPath> SegmentsOf(const ControlPath& path) {
  const int count = static_cast<int>(path.points.size());
  RETURN_IF_ERROR(CheckCount("the path has", static_cast<double>(path.points.size())));
  RETURN_IF_ERROR(CheckReach("point", path.points));
  if (count < 2) {
    return absl::InvalidArgumentError(
        absl::StrCat("a path needs at least 2 points, and this has ", count));
  }
  const int steps = path.closed ? count : count - 1;
  const int degree = path.degree == 0 ? steps : path.degree;
  if (degree < 1 || degree > kHighestBezierDegree) {
    return absl::InvalidArgumentError(absl::StrCat(
        "the path would have degree ", degree, ", and the highest is ", kHighestBezierDegree,
        path.degree == 0 ? "; give the degree of its segments, which is 1 for a polygon" : ""));
  }
  if (steps % degree != 0) {
    return absl::InvalidArgumentError(
        absl::StrCat(path.closed ? "a closed" : "an open", " path of degree ", degree, " has ",
                     path.closed ? "" : "one more than ", "a multiple of ", degree,
                     " points, and this has ", count));
  }
  BezierPath segments{.segments = std::vector<Bezier>(steps / degree), .closed = path.closed};
  for (int i = 0; i < steps / degree; ++i) {
    for (int k = 0; k <= degree; ++k)
      segments.segments[i].push_back(path.points[(i * degree + k) % count]);
  }
  return segments;
}

ControlPath ControlPathOf(const BezierPath& path, int dimension, int degree) {
  for (const Bezier& segment : path.segments) {
    degree = std::max(degree, static_cast<int>(segment.size()) - 1);
  }
  ControlPath result{.degree = degree, .closed = path.closed, .dimension = dimension};
  for (const Bezier& segment : path.segments) {
    const Bezier higher = Elevate(segment, degree);
    result.points.insert(result.points.end(), higher.begin(), higher.end() - 1);
  }
  if (!path.closed) result.points.push_back(path.segments.back().back());
  return result;
}

absl::StatusOr<PathMotion> MotionAt(const ControlPath& path, std::span<const double> parameters) {
  ASSIGN_OR_RETURN(const BezierPath curve, SegmentsOf(path));
  RETURN_IF_ERROR(CheckCount("the result would have", static_cast<double>(parameters.size())));
  if (parameters.empty()) return absl::InvalidArgumentError("there is no parameter to evaluate at");
  const auto count = static_cast<double>(curve.segments.size());
  PathMotion motion;
  for (const double parameter : parameters) {
    if (!(parameter >= 0 && parameter <= count)) {
      return absl::InvalidArgumentError(absl::StrCat(
          "the parameter ", parameter, " is off the path, which runs from 0 to ", count));
    }
    const double whole = std::min(std::floor(parameter), count - 1);
    const Bezier& segment = curve.segments[static_cast<size_t>(whole)];
    const Bezier velocity = Derivative(segment);
    motion.points.push_back(Evaluate(segment, parameter - whole));
    motion.velocities.push_back(Evaluate(velocity, parameter - whole));
    motion.accelerations.push_back(Evaluate(Derivative(velocity), parameter - whole));
  }
  return motion;
}

absl::StatusOr<std::vector<ControlPath>> SplitPath(const ControlPath& path, double parameter) {
  ASSIGN_OR_RETURN(const BezierPath curve, SegmentsOf(path));
  if (!(parameter > 0 && parameter < static_cast<double>(curve.segments.size()))) {
    return absl::InvalidArgumentError(
        absl::StrCat("the parameter of a split must be above 0 and below ", curve.segments.size(),
                     ", not ", parameter));
  }
  const auto cut = curve.segments.begin() + static_cast<ptrdiff_t>(parameter);
  BezierPath before{{curve.segments.begin(), cut}};
  BezierPath after{{cut, curve.segments.end()}};
  if (const double t = parameter - std::floor(parameter); t > 0) {
    auto [head, tail] = Split(*cut, t);
    before.segments.push_back(std::move(head));
    after.segments.front() = std::move(tail);
  }
  return std::vector{ControlPathOf(before, path.dimension), ControlPathOf(after, path.dimension)};
}

absl::StatusOr<ControlPath> ElevatePath(const ControlPath& path, int degree) {
  ASSIGN_OR_RETURN(const BezierPath curve, SegmentsOf(path));
  const int own = static_cast<int>(curve.segments.front().size()) - 1;
  if (degree == 0) degree = own + 1;
  if (degree < own || degree > kHighestBezierDegree) {
    return absl::InvalidArgumentError(absl::StrCat("the degree must be from the path's own, ", own,
                                                   ", to ", kHighestBezierDegree, ", not ",
                                                   degree));
  }
  RETURN_IF_ERROR(CheckCount("the result would have",
                             1.0 * degree * static_cast<double>(curve.segments.size())));
  return ControlPathOf(curve, path.dimension, degree);
}

absl::StatusOr<ControlPath> JoinPaths(const ControlPath& first, const ControlPath& second,
                                      Continuity continuity) {
  if (first.closed || second.closed)
    return absl::InvalidArgumentError("a closed path has no end to join");
  ASSIGN_OR_RETURN(const BezierPath before, SegmentsOf(first));
  ASSIGN_OR_RETURN(BezierPath after, SegmentsOf(second));
  ASSIGN_OR_RETURN(after.segments.front(),
                   Join(before.segments.back(), after.segments.front(), continuity));
  return ControlPathOf(after, std::max(first.dimension, second.dimension));
}

}  // namespace pliant::curves
