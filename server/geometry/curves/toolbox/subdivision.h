#pragma once

#include <vector>

#include "server/geometry/curves/toolbox/interpolation.h"

// Subdivision of polygons. An open one goes on past each end as its own mirror image through that
// end, so the ends stay where they are, and the limit curve passes through them.

namespace pliant::curves {

inline constexpr int kHighestSplineDegree = 32;

enum class CurveScheme { kChaikin, kBSpline, kFourPoint, kSederberg };

struct CurveSubdivisionOptions {
  CurveScheme scheme = CurveScheme::kChaikin;
  bool closed = false;
  int levels = 1;
  int degree = 3;           // Of kBSpline.
  double tension = 0.0625;  // Of kFourPoint.
  // The knot intervals of kSederberg, one for each point. Without them, each point has the mean of
  // the steps that `spacing` gives on either side of it.
  std::vector<double> intervals;
  Spacing spacing = Spacing::kChordLength;
};

// These fail with INVALID_ARGUMENT for too few points or an option out of range, and with
// RESOURCE_EXHAUSTED, before any work, for too large a result.
absl::StatusOr<Points3> SubdivideCurve(const Points3& points,
                                       const CurveSubdivisionOptions& options);

// Where each of the points ends after infinitely many levels.
absl::StatusOr<Points3> LimitPoints(const Points3& points, const CurveSubdivisionOptions& options);

struct Unsubdivided {
  Points3 points;
  double error = 0;  // How far any given point is from the subdivision of these.
};

// Undoes levels of Chaikin's scheme. INVALID_ARGUMENT if no polygon gives this count of points.
absl::StatusOr<Unsubdivided> InverseChaikin(const Points3& points, bool closed, int levels);

}  // namespace pliant::curves
