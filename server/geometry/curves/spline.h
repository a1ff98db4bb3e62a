#pragma once

#include <array>
#include <span>

#include "server/geometry/curves/family.h"
#include "server/geometry/curves/toolbox/bezier.h"

// The closed curve that control points give at the finest level. With N points its parameter runs
// from 0 to N, and segment i, from i to i + 1, depends on the points i - 1 to i + degree - 1.

namespace pliant::curves {

using PointSpan = std::span<const Eigen::Vector2d>;

// The weights of the control points from `first` on, which may lie outside [0, N).
struct Weights {
  int first = 0;
  std::array<double, 4> values = {};
};

Weights WeightsAt(const Family& family, double parameter);
Eigen::Vector2d PointAt(const Family& family, PointSpan points, double parameter);

// The parameter of the point of the curve that is nearest to `point`.
double NearestParameter(const Family& family, PointSpan points, const Eigen::Vector2d& point);

// The first degree + 1 are the Bézier points of the segment.
std::array<Eigen::Vector2d, 4> SegmentOf(const Family& family, PointSpan points, int segment);
BezierPath PathOf(const Family& family, PointSpan points);

// Positive if the curve runs anticlockwise.
double Area(const Family& family, PointSpan points);

// The integral of the squared acceleration.
double Bending(const Family& family, PointSpan points);

// Unless `gradient` is null, it is set to the derivatives with respect to the points.
double Length(const Family& family, PointSpan points, Points* gradient = nullptr);

// The diagonal of the points' bounds.
double SizeOf(PointSpan points);

}  // namespace pliant::curves
