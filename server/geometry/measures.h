#pragma once

#include <Eigen/Geometry>
#include <optional>

#include "server/geometry/health.h"
#include "server/geometry/mesh.h"

namespace pliant {

struct Measures {
  size_t vertices = 0;
  size_t faces = 0;
  bool closed = false;           // As in Health.
  std::optional<double> volume;  // Only if Health::HasVolume. Negative if it is inside out.
  double area = 0;
  Eigen::AlignedBox3d bounds;
  Health health;
};

Measures Measure(const TriangleMesh& mesh);

// The same without a look at its health. A `closed` mesh is taken to have a volume.
Measures Measure(const TriangleMesh& mesh, bool closed);

// The same, where the mesh's health is known.
Measures Measure(const TriangleMesh& mesh, const Health& health);

// The triangle's normal, as long as twice its area.
inline Eigen::Vector3d AreaNormal(std::span<const Eigen::Vector3d> positions, const Triangle& t) {
  return (positions[t[1]] - positions[t[0]]).cross(positions[t[2]] - positions[t[0]]);
}

// How many times a closed mesh surrounds `point`: about 1 inside and 0 outside.
double WindingNumber(const TriangleMesh& mesh, const Eigen::Vector3d& point);

}  // namespace pliant
