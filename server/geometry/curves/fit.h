#pragma once

#include "server/geometry/cancellation.h"
#include "server/geometry/curves/closed_curve.h"
#include "server/geometry/curves/toolbox/bezier.h"

namespace pliant::curves {

struct FitOptions {
  // How far the curve may be from what it is fitted to. Without it, a thousandth of the diagonal.
  std::optional<double> tolerance;
  // Without it, that of a path which is such a curve already, or else Chaikin's.
  const Family* family = nullptr;
  Cancellation cancelled;
};

struct Fit {
  ClosedCurve curve;
  bool fitted = false;  // Otherwise it is just what was given.
  double error = 0;     // The greatest distance between points that correspond.
};

// Whether `count` is D 2^n with D at most 7, so that its coarsest level is a simple polygon.
bool IsControlCount(size_t count);

// The curve of the fewest 2^n points, evenly spaced, that is within the tolerance of a closed path
// in the plane z = 0, and has its area. Fails with INVALID_ARGUMENT for an open path or one without
// extent, and with RESOURCE_EXHAUSTED if the tolerance takes too many points.
absl::StatusOr<Fit> FitPath(const BezierPath& path, const FitOptions& options = {});

// The points as control points if IsControlCount, and otherwise a fit to their polygon. A last
// point that repeats the first is dropped, unless the count is right only with it.
absl::StatusOr<Fit> CurveOfList(Points points, const FitOptions& options = {});

}  // namespace pliant::curves
