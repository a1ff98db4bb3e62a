#pragma once

#include <array>
#include <span>

#include "server/geometry/curves/toolbox/bezier.h"

namespace pliant::curves {

// A path of one degree as a list of points, in which segments share their ends. A closed one does
// not repeat its first point.
struct ControlPath {
  Points3 points;
  int degree = 0;  // 0 makes it one segment.
  bool closed = false;
  int dimension = 2;
};

// INVALID_ARGUMENT if the count of points does not fit the degree.
absl::StatusOr<BezierPath> SegmentsOf(const ControlPath& path);

// With the highest degree among the segments, or `degree` if that is higher.
ControlPath ControlPathOf(const BezierPath& path, int dimension, int degree = 1);

// The rest fail as SegmentsOf does, and with INVALID_ARGUMENT for an argument out of range.

struct PathMotion {
  Points3 points;
  Points3 velocities;
  Points3 accelerations;
};

absl::StatusOr<PathMotion> MotionAt(const ControlPath& path, std::span<const double> parameters);
absl::StatusOr<std::vector<ControlPath>> SplitPath(const ControlPath& path, double parameter);

// A `degree` of 0 stands for one more than its own.
absl::StatusOr<ControlPath> ElevatePath(const ControlPath& path, int degree);

// `second`, with its first segment joined to the last of `first`.
absl::StatusOr<ControlPath> JoinPaths(const ControlPath& first, const ControlPath& second,
                                      Continuity continuity);

}  // namespace pliant::curves
