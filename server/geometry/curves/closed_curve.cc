#include "server/geometry/curves/closed_curve.h"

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
