#pragma once

#include <Eigen/Geometry>
#include <array>

#include "server/geometry/subdivision/limit/atlas.h"

namespace pliant::subdivision::limit {

// Where a part of a tile lies on the limit surface, and which way it faces. It comes from samples,
// with a margin for what lies between them.
struct CellBounds {
  static CellBounds Of(Atlas& atlas, uint32_t tile, const Outline& outline);

  Eigen::AlignedBox3d Box() const;

  std::array<Vec3, 4> corners;  // A triangle has its last twice.
  Vec3 inner;                   // A point inside it.
  double slack = 0;             // The surface is this near the hull of the corners.
  double deviation = 0;         // And this near to flat triangles between them.
  Vec3 axis;                    // Normals are within the angle `spread` of this.
  double spread = 0;
};

// Whether some plane passes between the two with more than `margin` to spare.
bool AreApart(const CellBounds& a, const CellBounds& b, double margin);

// The least angle at which the two can cross. If it is positive, no closed curve fits in them.
double LeastAngle(const CellBounds& a, const CellBounds& b);

// Whether they look like two copies of one patch.
bool AreTwins(const CellBounds& a, const CellBounds& b, double margin);

}  // namespace pliant::subdivision::limit
