#pragma once

#include <vector>

#include "server/geometry/curves/toolbox/bezier.h"

namespace pliant::curves {

// The step in the parameter between two points at a distance d is 1, d, sqrt(d), or log(1 + d).
enum class Spacing { kUniform, kChordLength, kCentripetal, kLogarithmic };

// From 0 to 1, one for each point. A closed curve has one more, for its return to the first.
// Fails with INVALID_ARGUMENT for too few points, or for two in a row that get the same parameter.
absl::StatusOr<std::vector<double>> ParametersOf(const Points3& points, bool closed,
                                                 Spacing spacing);

// One polynomial through more swings wildly, and loses its digits.
inline constexpr int kMostPointsOfOneBezier = 21;

struct InterpolationOptions {
  Spacing spacing = Spacing::kCentripetal;
  bool closed = false;
  // One Bézier curve, in place of a cubic spline. It cannot be closed.
  bool single = false;
};

struct Interpolation {
  // The spline is C2 in the parameters, with a segment from each point to the next. Its open ends
  // have no acceleration.
  BezierPath path;
  std::vector<double> parameters;
};

absl::StatusOr<Interpolation> Interpolate(const Points3& points,
                                          const InterpolationOptions& options = {});

}  // namespace pliant::curves
