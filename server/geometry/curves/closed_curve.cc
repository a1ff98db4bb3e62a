#include "server/geometry/curves/closed_curve.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/geometry/curves/spline.h"
#include "server/geometry/status_macros.h"

namespace pliant::curves {

ClosedCurve::ClosedCurve(const Family& family, Points points, Decomposition coefficients)
    : family_(&family),
      points_(std::move(points)),
      coefficients_(std::move(coefficients)),
      area_(Area(family, points_)) {}

absl::StatusOr<ClosedCurve> ClosedCurve::FromPoints(const Family& family, Points points) {
  return FromCoefficients(family, {.controls = std::move(points)});
}

absl::StatusOr<ClosedCurve> ClosedCurve::FromCoefficients(const Family& family,
                                                          Decomposition coefficients) {
  size_t count = coefficients.controls.size();
  RETURN_IF_ERROR(CheckReach("control point", coefficients.controls));
  for (size_t k = 0; k < coefficients.details.size(); ++k, count *= 2) {
    const Points& details = coefficients.details[k];
    if (details.size() != count) {
      return absl::InvalidArgumentError(absl::StrCat("list ", k, " of the details has ",
                                                     details.size(), ", and must have ", count));
    }
    RETURN_IF_ERROR(CheckReach(absl::StrCat("in list ", k, ", detail").c_str(), details));
  }
  if (count < 3) {
    return absl::InvalidArgumentError(
        absl::StrCat("a closed curve needs at least 3 points, and this has ", count));
  }
  RETURN_IF_ERROR(CheckCount("the curve has", static_cast<double>(count)));
  Points points = Synthesise(family, coefficients);
  if (SizeOf(points) == 0) {
    return absl::InvalidArgumentError("all the curve's points are in one place");
  }
  return ClosedCurve(family, std::move(points), std::move(coefficients));
}

absl::StatusOr<ClosedCurve> ClosedCurve::Restore(const Family& family, Points points,
                                                 Decomposition coefficients, double area,
                                                 std::optional<double> kept_length) {
  ASSIGN_OR_RETURN(ClosedCurve curve, FromCoefficients(family, std::move(coefficients)));
  const double size = SizeOf(curve.points_);
  const double slack = 1e-6 * (size + curve.points_[0].norm());
  const auto close = [&](const Eigen::Vector2d& a, const Eigen::Vector2d& b) {
    return (a - b).norm() <= slack;
  };
  const bool agrees = std::ranges::equal(points, curve.points_, close) &&
                      std::abs(area - curve.area_) <= slack * size &&
                      (!kept_length || (std::isfinite(*kept_length) && *kept_length > 0));
  if (!agrees) {
    return absl::InvalidArgumentError("the curve's points, coefficients and measures disagree");
  }
  curve.points_ = std::move(points);
  curve.area_ = area;
  curve.length_ = kept_length;
  return curve;
}

absl::Status ClosedCurve::CheckLevel(int level) const {
  if (level >= 0 && level <= finest_level()) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat("there is no level ", level, ": a curve of ",
                                                 points_.size(), " points has levels 0 to ",
                                                 finest_level()));
}

absl::Status ClosedCurve::SetLevel(int level) {
  RETURN_IF_ERROR(CheckLevel(level));
  if (level == this->level()) return absl::OkStatus();
  if (level == finest_level()) coefficients_ = {.controls = points_};
  while (this->level() > level) Coarsen(*family_, coefficients_);
  while (this->level() < level) Refine(*family_, coefficients_);
  return absl::OkStatus();
}

}  // namespace pliant::curves
