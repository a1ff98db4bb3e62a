#pragma once

#include <cstdint>
#include <vector>

#include "server/geometry/shells.h"

namespace pliant {

// A vertex on the rim of a hole, and the face that lies along the rim from there on.
struct RimPoint {
  uint32_t vertex = 0;
  uint32_t corner = 0;  // That face's, at the vertex.
  Eigen::Vector3d position;
  Eigen::Vector3d beside;  // That face's unit normal.
};

// A closed chain of boundary edges. It runs the way that a face which fills it must.
struct Rim {
  // As long as twice the area that it spans, if it is flat.
  Eigen::Vector3d Normal() const;
  Eigen::AlignedBox3d Bounds() const;

  // How far it reaches from the plane through `origin` whose unit normal is `up`.
  double DistanceFrom(const Eigen::Vector3d& origin, const Eigen::Vector3d& up) const;
  bool IsFlat() const;

  std::vector<RimPoint> points;
};

// A rim is flat if it leaves its plane by less than this fraction of its size.
inline constexpr double kRimFlatness = 1e-4;

// What one patch closes.
struct Hole {
  // The outer rim, then those of any islands within it. None passes a vertex twice.
  std::vector<Rim> rims;
  // If there are islands: one chain through all the rims. It goes to an island that does not touch
  // the others and back along one line.
  Rim whole;
};

// Rims agree with most faces of their shells. The border of a flat sheet is no hole, nor is that of
// a shell that is not orientable.
std::vector<Hole> FindHoles(const Faces& faces, const EdgeTable& edges);

}  // namespace pliant
