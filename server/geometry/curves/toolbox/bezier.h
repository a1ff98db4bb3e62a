#pragma once

#include <array>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "absl/status/statusor.h"
#include "server/geometry/curves/points.h"

// Bézier curves in space. One in the plane has z = 0, and keeps it.

namespace pliant::curves {

inline constexpr int kHighestBezierDegree = 64;

// Its control points, of which there is one more than its degree. Its parameter runs from 0 to 1.
using Bezier = absl::InlinedVector<Eigen::Vector3d, 4>;

// Each segment starts where the one before it ends.
struct BezierPath {
  std::vector<Bezier> segments;
  bool closed = false;
};

// INVALID_ARGUMENT for no points, too many, or one out of reach. The rest assume that this passes.
absl::Status CheckBezier(const Bezier& curve);
absl::Status CheckPath(const BezierPath& path);

// By de Casteljau's steps.
Eigen::Vector3d Evaluate(const Bezier& curve, double t);

// The velocity as a curve. That of the velocity is the acceleration.
Bezier Derivative(const Bezier& curve);

// The parts before and after `t`.
std::array<Bezier, 2> Split(const Bezier& curve, double t);

// The same curve, written with `degree` if that is higher than its own.
Bezier Elevate(Bezier curve, int degree);

enum class Continuity { kC0, kG1, kC1, kC2 };

// `second` with as many of its first points moved as it takes to go on from `first`. Its degree is
// raised if its last point would otherwise move. G1 keeps its speed, and fails with
// FAILED_PRECONDITION if `first` is a single point.
absl::StatusOr<Bezier> Join(const Bezier& first, Bezier second, Continuity continuity);

// Appends points after the first, whose polyline is within `tolerance` of the curve. With
// `parameters`, theirs are appended too.
void Flatten(const Bezier& curve, double tolerance, Points3& points,
             std::vector<double>* parameters = nullptr);

// What a closed path encloses in the plane z = 0. Positive if it runs anticlockwise.
double Area(const BezierPath& path);

BezierPath Polyline(const Points3& points, bool closed);

}  // namespace pliant::curves
