#include "server/geometry/measures.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "absl/container/flat_hash_map.h"

namespace pliant {

bool IsClosed(const TriangleMesh& mesh) {
  absl::flat_hash_map<std::pair<uint32_t, uint32_t>, int> balance;
  balance.reserve(mesh.triangles.size() * 3 / 2);
  for (const Triangle& triangle : mesh.triangles) {
    for (int i = 0; i < 3; ++i) {
      const uint32_t from = triangle[i];
      const uint32_t to = triangle[(i + 1) % 3];
      if (from != to) balance[{std::min(from, to), std::max(from, to)}] += from < to ? 1 : -1;
    }
  }
  return !balance.empty() &&
         std::ranges::all_of(balance, [](const auto& edge) { return edge.second == 0; });
}

Measures Measure(const TriangleMesh& mesh) { return Measure(mesh, IsClosed(mesh)); }

Measures Measure(const TriangleMesh& mesh, bool closed) {
  Measures measures{
      .vertices = mesh.positions.size(), .faces = mesh.triangles.size(), .closed = closed};
  for (const Eigen::Vector3d& position : mesh.positions) measures.bounds.extend(position);

  // Summing about the centre keeps the digits of a mesh that is far from the origin.
  const Eigen::Vector3d centre = measures.bounds.center();
  double volume = 0;
  for (const Triangle& triangle : mesh.triangles) {
    const Eigen::Vector3d normal = AreaNormal(mesh.positions, triangle);
    measures.area += normal.norm() / 2;
    volume += normal.dot(mesh.positions[triangle[0]] - centre);
  }
  if (measures.closed) measures.volume = volume / 6;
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
