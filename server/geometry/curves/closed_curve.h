#pragma once

#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/curves/wavelets.h"

namespace pliant::curves {

// A closed curve in the plane, held both as its finest control points and as its coefficients at
// one level. An edit adds to both, so that what it does not reach keeps its bits in either.
class ClosedCurve {
 public:
  // These fail with INVALID_ARGUMENT for fewer than three points, a point out of reach, or details
  // whose counts do not double, and with RESOURCE_EXHAUSTED for too many points.
  static absl::StatusOr<ClosedCurve> FromPoints(const Family& family, Points points);
  static absl::StatusOr<ClosedCurve> FromCoefficients(const Family& family,
                                                      Decomposition coefficients);

  // A curve as it was, from what the accessors below gave. Fails as the others do, and with
  // INVALID_ARGUMENT if the parts disagree by far more than rounding.
  static absl::StatusOr<ClosedCurve> Restore(const Family& family, Points points,
                                             Decomposition coefficients, double area,
                                             std::optional<double> kept_length);

  const Family& family() const { return *family_; }
  const Points& points() const { return points_; }
  const Decomposition& coefficients() const { return coefficients_; }

  // Level L has ControlCount(L) control points, and the finest has points().
  int level() const { return FinestLevel(coefficients_.controls.size()); }
  int finest_level() const { return FinestLevel(points_.size()); }
  int ControlCount(int level) const {
    return static_cast<int>(points_.size()) >> (finest_level() - level);
  }

  // INVALID_ARGUMENT unless it is from 0 to finest_level().
  absl::Status CheckLevel(int level) const;

  // Changes how the coefficients describe the curve, and not the curve.
  absl::Status SetLevel(int level);

  // What edits keep. They stay the same to the bit while they are kept, so rounding cannot add up.
  double area() const { return area_; }
  std::optional<double> kept_length() const { return length_; }

 private:
  friend class CurveEditor;

  ClosedCurve(const Family& family, Points points, Decomposition coefficients);

  const Family* family_;
  Points points_;
  Decomposition coefficients_;
  double area_;
  std::optional<double> length_;
};

}  // namespace pliant::curves
