#include "server/geometry/curves/fit.h"

#include <algorithm>
#include <utility>

#include "server/geometry/curves/cyclic_band.h"
#include "server/geometry/curves/editing/edit.h"
#include "server/geometry/curves/spline.h"
#include "server/geometry/status_macros.h"

namespace pliant::curves {
namespace {

constexpr double kUsualTolerance = 1e-3;

// Of the tolerance, what the polyline that stands for the path may take, and what may lie between
// the places where the error is measured.
constexpr double kFlatteningShare = 0.02;
constexpr double kMeasuringShare = 0.05;
constexpr int kMeasuresOfSegment = 8;

// A closed polyline, by the share of its length.
class Track {
 public:
  Track(const BezierPath& path, double tolerance) {
    Points3 points = {path.segments.front().front()};
    for (const Bezier& segment : path.segments) {
      if (std::ssize(points) <= 4 * kMostPoints) Flatten(segment, tolerance, points);
    }
    whole_ = std::ssize(points) <= 4 * kMostPoints;
    points.push_back(path.segments.front().front());
    for (const Eigen::Vector3d& point : points) {
      const Eigen::Vector2d flat = point.head<2>();
      shares_.push_back(corners_.empty() ? 0 : shares_.back() + (flat - corners_.back()).norm());
      corners_.push_back(flat);
    }
    const double length = shares_.back();
    for (double& share : shares_) share /= length;
  }

  bool whole() const { return whole_; }
  const Points& corners() const { return corners_; }
  const std::vector<double>& shares() const { return shares_; }

  // `share` is from 0 to below 1. Quick if it grows from call to call.
  Eigen::Vector2d At(double share) {
    if (share < shares_[edge_]) edge_ = 0;
    while (share >= shares_[edge_ + 1]) ++edge_;
    const double t = (share - shares_[edge_]) / (shares_[edge_ + 1] - shares_[edge_]);
    return corners_[edge_] + t * (corners_[edge_ + 1] - corners_[edge_]);
  }

 private:
  Points corners_;
  std::vector<double> shares_;
  size_t edge_ = 0;
  bool whole_ = true;
};

// The parameter at which a curve is nearest to its control point 0.
double StartOf(const Family& family) { return family.degree % 2 == 0 ? 0.5 : 0; }

// Least squares over several points of each segment, which also averages out noise.
Points Approximate(const Family& family, int count, Track& track) {
  constexpr int kSamples = 4;
  const Eigen::Vector2d origin = track.corners().front();
  Points controls = Zeros(count);
  std::array<double, 4> gram = {};
  for (int sample = 0; sample < kSamples * count; ++sample) {
    const double at = static_cast<double>(sample) / kSamples;
    const Weights weights = WeightsAt(family, at + StartOf(family));
    const Eigen::Vector2d target = track.At(at / count) - origin;
    for (int j = 0; j <= family.degree; ++j) {
      controls[Wrap(weights.first + j, count)] += weights.values[j] * target;
      for (int k = j; sample < kSamples && k <= family.degree; ++k) {
        gram[k - j] += weights.values[j] * weights.values[k];
      }
    }
  }
  CyclicBand(count, family.degree, [&](int, int k) {
    return gram[std::abs(k)];
  }).Solve(std::span(controls));
  for (Eigen::Vector2d& point : controls) point += origin;
  return controls;
}

// It stops once the error is over `enough`.
double ErrorOf(const Family& family, const Points& controls, Track& track, double enough) {
  const auto count = static_cast<double>(controls.size());
  double error = 0;
  const auto measure = [&](double share, const Eigen::Vector2d& target) {
    const Eigen::Vector2d point = PointAt(family, controls, share * count + StartOf(family));
    error = std::max(error, (point - target).norm());
  };
  for (size_t i = 0; i < track.corners().size() && error <= enough; ++i) {
    measure(track.shares()[i], track.corners()[i]);
  }
  for (size_t i = 0; i < kMeasuresOfSegment * controls.size() && error <= enough; ++i) {
    const double share = static_cast<double>(i) / (kMeasuresOfSegment * count);
    measure(share, track.At(share));
  }
  return error;
}

// The control points of which `path` is the Bézier form, if it is one.
std::optional<Points> Recognise(const Family& family, const BezierPath& path, double tolerance) {
  if (!IsControlCount(path.segments.size())) return std::nullopt;
  Points controls;
  for (const Bezier& segment : path.segments) {
    if (segment.size() < 3 || segment.size() > 4) return std::nullopt;
    const Bezier b = Elevate(segment, 3);
    const Eigen::Vector3d point = family.degree == 2
                                      ? Eigen::Vector3d((3 * (b[1] + b[2]) - b[0] - b[3]) / 4)
                                      : Eigen::Vector3d(2 * b[1] - b[2]);
    controls.emplace_back(point.head<2>());
  }
  const BezierPath again = PathOf(family, controls);
  for (size_t i = 0; i < controls.size(); ++i) {
    const Bezier given = Elevate(path.segments[i], 3);
    const Bezier made = Elevate(again.segments[i], 3);
    for (size_t j = 0; j < given.size(); ++j) {
      if (!((given[j] - made[j]).norm() <= tolerance)) return std::nullopt;
    }
  }
  return controls;
}

absl::StatusOr<Fit> Unfitted(const Family& family, Points controls) {
  ASSIGN_OR_RETURN(ClosedCurve curve, ClosedCurve::FromPoints(family, std::move(controls)));
  return Fit{std::move(curve)};
}

}  // namespace

bool IsControlCount(size_t count) { return count >= 3 && count >> FinestLevel(count) <= 7; }

absl::StatusOr<Fit> FitPath(const BezierPath& path, const FitOptions& options) {
  RETURN_IF_ERROR(CheckPath(path));
  if (!path.closed) {
    return absl::InvalidArgumentError("the curve is open, and so has no area to keep; close it");
  }
  Points hull;
  double farthest = 0;
  for (const Bezier& segment : path.segments) {
    for (const Eigen::Vector3d& point : segment) {
      if (point.z() != 0) return absl::InvalidArgumentError("the curve leaves the plane z = 0");
      hull.emplace_back(point.head<2>());
      farthest = std::max(farthest, point.norm());
    }
  }
  const double size = SizeOf(hull);
  if (!(size > 1e-30)) return absl::InvalidArgumentError("all the curve's points are in one place");
  const double tolerance = options.tolerance.value_or(kUsualTolerance * size);
  if (!(tolerance >= 1e-9 * size && std::isfinite(tolerance))) {
    return absl::InvalidArgumentError(absl::StrCat("the tolerance must be finite, and at least ",
                                                   1e-9 * size, " for a curve of this size"));
  }
  for (const Family& family : Families()) {
    if (options.family != nullptr && options.family != &family) continue;
    if (std::optional<Points> controls = Recognise(family, path, 1e-13 * farthest)) {
      return Unfitted(family, *std::move(controls));
    }
  }

  const Family& family = options.family != nullptr ? *options.family : Chaikin();
  const double flattening = kFlatteningShare * std::min(tolerance, size);
  const double allowed = (1 - kMeasuringShare) * tolerance - flattening;
  const double area = Area(path);
  Track track(path, flattening);
  for (int count = 8; count <= kMostPoints && track.whole(); count *= 2) {
    if (options.cancelled && options.cancelled())
      return absl::CancelledError("the fit was cancelled");
    Points controls = Approximate(family, count, track);
    if (ErrorOf(family, controls, track, allowed) > allowed) continue;
    ASSIGN_OR_RETURN(ClosedCurve curve, ClosedCurve::FromPoints(family, std::move(controls)));
    if (!EditCurve({.level = curve.finest_level(), .target_area = area}, curve).ok()) continue;
    const double error = ErrorOf(family, curve.points(), track, allowed);
    if (error <= allowed) return Fit{std::move(curve), true, error + flattening};
  }
  return absl::ResourceExhaustedError(absl::StrCat("a tolerance of ", tolerance,
                                                   " takes more than the fixed limit of ",
                                                   kMostPoints, " points; raise it"));
}

absl::StatusOr<Fit> CurveOfList(Points points, const FitOptions& options) {
  if (points.size() > 1 && points.back() == points.front() &&
      (IsControlCount(points.size() - 1) || !IsControlCount(points.size()) || points.size() == 3)) {
    points.pop_back();
  }
  if (points.size() < 3 || IsControlCount(points.size())) {
    return Unfitted(options.family != nullptr ? *options.family : Chaikin(), std::move(points));
  }
  RETURN_IF_ERROR(CheckCount("the list has", static_cast<double>(points.size())));
  RETURN_IF_ERROR(CheckReach("point", points));
  Points3 corners;
  corners.reserve(points.size());
  for (const Eigen::Vector2d& point : points) corners.emplace_back(point.x(), point.y(), 0);
  return FitPath(Polyline(corners, true), options);
}

}  // namespace pliant::curves
