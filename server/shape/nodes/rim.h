#pragma once

#include <Eigen/Core>

#include "server/geometry/mesh.h"

namespace pliant {

// The polygon that stands for the unit circle. Its corner i is at (i + phase) * step degrees, and a
// position counts corners: 2.5 is the middle of the side from corner 2 to corner 3.
struct Rim {
  // The regular polygon with a corner on +X.
  static Rim Regular(int segments) { return {360.0 / segments}; }

  Eigen::Vector2d Corner(double index) const;
  Eigen::Vector2d PointAt(double position) const;

  // d PointAt / d step.
  Eigen::Vector2d SlopeAt(double position) const;

  // The position that is seen from the centre at an angle of `degrees`.
  double PositionToward(double degrees) const;

  double step = 0;
  double phase = 0;
};

// A point of the plane as `radius` times the point `turn` of the way round a regular rim. The turn
// lies in [-1/2, 1/2].
struct RimCoordinates {
  static RimCoordinates Of(const Eigen::Vector2d& point, int segments);

  double turn = 0;
  double radius = 0;
};

inline Eigen::Vector2d RimPoint(double turn, int segments) {
  return Rim::Regular(segments).PointAt(turn * segments);
}

// The angle of `point` from +X, in [-180, 180].
double DegreesOf(const Eigen::Vector2d& point);

// The closed surface through regular rims, given from the bottom up as (radius, z). The first or
// the last may have radius 0.
PolygonMesh StackRims(std::span<const Eigen::Vector2d> rims, int segments);

}  // namespace pliant
