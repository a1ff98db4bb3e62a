#include "server/geometry/measures.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "server/geometry/faces.h"

namespace pliant {

Measures Measure(const TriangleMesh& mesh) { return Measure(mesh, CheckHealth(mesh)); }

Measures Measure(const TriangleMesh& mesh, bool closed) {
  return Measure(mesh,
                 Health{.orientation = closed ? Orientation::kOutward : Orientation::kConsistent,
                        .closed = closed});
}

Measures Measure(const TriangleMesh& mesh, const Health& health) {
  Measures measures{.vertices = mesh.positions.size(),
                    .faces = mesh.triangles.size(),
                    .closed = health.closed,
                    .health = health};
  if (health.unused_vertices > 0) {
    measures.bounds = UsedBounds(Faces(mesh));
  } else {
    for (const Eigen::Vector3d& position : mesh.positions) measures.bounds.extend(position);
  }

  // Summing about the centre keeps the digits of a mesh that is far from the origin.
  const Eigen::Vector3d centre = measures.bounds.center();
  double area = 0;
  double volume = 0;
  for (const Triangle& triangle : mesh.triangles) {
    const Eigen::Vector3d normal = AreaNormal(mesh.positions, triangle);
    area += normal.norm();
    volume += normal.dot(mesh.positions[triangle[0]] - centre);
  }
  measures.area = area / 2;
  if (health.HasVolume()) measures.volume = volume / 6;
  return measures;
}

double WindingNumber(const TriangleMesh& mesh, const Eigen::Vector3d& point) {
  // Half of each triangle's solid angle (van Oosterom and Strackee 1983).
  double sum = 0;
  for (const Triangle& triangle : mesh.triangles) {
    const Eigen::Vector3d a = (mesh.positions[triangle[0]] - point).normalized();
    const Eigen::Vector3d b = (mesh.positions[triangle[1]] - point).normalized();
    const Eigen::Vector3d c = (mesh.positions[triangle[2]] - point).normalized();
    sum += std::atan2(a.dot(b.cross(c)), 1 + a.dot(b) + b.dot(c) + c.dot(a));
  }
  return sum / (2 * std::numbers::pi);
}

}  // namespace pliant
