#include "server/geometry/curves/toolbox/arc_length.h"

#include <algorithm>

#include "server/geometry/curves/quadrature.h"
#include "server/geometry/status_macros.h"

namespace pliant::curves {
namespace {

double Travel(const Bezier& velocity, double from, double to) {
  if (velocity.size() == 1) return (to - from) * velocity.front().norm();
  double distance = 0;
  ForGaussPoints(from, to, [&](double t, double weight) {
    distance += weight * Evaluate(velocity, t).norm();
  });
  return distance;
}

}  // namespace

ArcLength::ArcLength(const BezierPath& path) : path_(&path) {
  for (size_t i = 0; i < path.segments.size(); ++i) AddParts(i, Derivative(path.segments[i]), 0, 0);
}

// `velocity` is that of the segment, cut down to the part.
void ArcLength::AddParts(size_t segment, const Bezier& velocity, double from, int halvings) {
  const double width = std::ldexp(1, -halvings);
  const Eigen::Vector3d usual = Evaluate(velocity, 0.5);
  const bool steady = std::all_of(velocity.begin(), velocity.end(), [&](const Eigen::Vector3d& v) {
    return (v - usual).norm() <= kSteadySpeed * usual.norm();
  });
  if (steady || halvings == kMostHalvings) {
    parts_.push_back({length_, segment, from, from + width});
    length_ += width * Travel(velocity, 0, 1);
    return;
  }
  const auto [before, after] = Split(velocity, 0.5);
  AddParts(segment, before, from, halvings + 1);
  AddParts(segment, after, from + width / 2, halvings + 1);
}

std::pair<size_t, double> ArcLength::Find(double distance) const {
  if (distance >= length_) return {path_->segments.size() - 1, 1};
  if (distance <= 0) return {0, 0};
  const auto next = std::ranges::upper_bound(parts_, distance, {}, &Part::distance);
  const Part& part = *std::prev(next);
  const double wanted = distance - part.distance;
  const double whole = (next == parts_.end() ? length_ : next->distance) - part.distance;
  const Bezier velocity = Derivative(path_->segments[part.segment]);
  double t = part.from + wanted / whole * (part.to - part.from);
  for (int step = 0; step < 6 && velocity.size() > 1; ++step) {
    const double miss = Travel(velocity, part.from, t) - wanted;
    const double speed = Evaluate(velocity, t).norm();
    if (std::abs(miss) <= 1e-15 * whole || speed == 0) break;
    t = std::clamp(t - miss / speed, part.from, part.to);
  }
  return {part.segment, t};
}

double ArcLength::ParameterAt(double distance) const {
  const auto [segment, t] = Find(distance);
  return static_cast<double>(segment) + t;
}

absl::StatusOr<Resampled> Resample(const BezierPath& path, int64_t count) {
  RETURN_IF_ERROR(CheckPath(path));
  if (count < 2) return absl::InvalidArgumentError("resampling needs a count of at least 2");
  RETURN_IF_ERROR(CheckCount("the result would have", static_cast<double>(count)));
  const ArcLength arc(path);
  Resampled result{.length = arc.length()};
  const auto steps = static_cast<double>(path.closed ? count : count - 1);
  for (int64_t i = 0; i < count; ++i) {
    const double parameter = arc.ParameterAt(arc.length() * (static_cast<double>(i) / steps));
    const size_t segment = std::min(static_cast<size_t>(parameter), path.segments.size() - 1);
    result.parameters.push_back(parameter);
    result.points.push_back(
        Evaluate(path.segments[segment], parameter - static_cast<double>(segment)));
  }
  return result;
}

}  // namespace pliant::curves
