#include "server/shape/nodes/bent_faces.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/geometry/measures.h"
#include "server/geometry/triangulate.h"

namespace pliant {
namespace {

using Positions = std::span<const Eigen::Vector3d>;

// The axis nearest to the normal of the widest triangle on the two ends of a face.
int ViewAxis(Positions positions, std::span<const uint32_t> face) {
  Eigen::AlignedBox3d box;
  for (const uint32_t vertex : face) box.extend(positions[vertex]);
  int axis = 0;
  box.sizes().maxCoeff(&axis);
  const auto along = [&](uint32_t vertex) { return positions[vertex][axis]; };
  const uint32_t low = *std::ranges::min_element(face, {}, along);
  const uint32_t high = *std::ranges::max_element(face, {}, along);
  const uint32_t apex = *std::ranges::max_element(face, {}, [&](uint32_t vertex) {
    return AreaNormal(positions, {low, high, vertex}).squaredNorm();
  });
  AreaNormal(positions, {low, high, apex}).cwiseAbs().maxCoeff(&axis);
  return axis;
}

// Whether the triangles abc and bad should have the diagonal cd instead. `alone` says that they are
// the whole face.
bool ShouldFlip(Positions positions, const std::array<uint32_t, 4>& abcd,
                const Eigen::Vector3d& normal, int axis, bool alone) {
  std::array<Eigen::Vector3d, 4> offsets;
  std::array<Eigen::Vector2d, 4> seen;
  double size = 0;
  for (int i = 0; i < 4; ++i) {
    offsets[i] = positions[abcd[i]] - positions[abcd[3]];
    seen[i] = {offsets[i][(axis + 1) % 3],
               std::copysign(1, normal[axis]) * offsets[i][(axis + 2) % 3]};
    size = std::max(size, offsets[i].norm());
  }
  if (std::abs(offsets[0].dot(offsets[1].cross(offsets[2]))) <= 1e-12 * size * size * size) {
    return false;
  }
  const auto cross = [&](int i, int j) {
    return seen[i].x() * seen[j].y() - seen[i].y() * seen[j].x();
  };
  if (cross(2, 0) <= 0 || cross(1, 2) <= 0) return false;  // The two are not convex together.
  const double in_circle = seen[0].squaredNorm() * cross(1, 2) +
                           seen[1].squaredNorm() * cross(2, 0) +
                           seen[2].squaredNorm() * cross(0, 1);
  if (std::abs(in_circle) > 1e-12 * size * size * size * size) return in_circle > 0;
  // Of four corners on a circle, OpenSCAD cuts off the leftmost.
  const auto place = [](const Eigen::Vector2d& point) { return std::pair(point.x(), point.y()); };
  return alone && std::ranges::min_element(seen, {}, place) - seen.begin() < 2;
}

void FlipDiagonals(Positions positions, int axis, std::span<Triangle> triangles) {
  Eigen::Vector3d normal = Eigen::Vector3d::Zero();
  absl::flat_hash_map<Edge, std::pair<size_t, uint32_t>> sides;  // The triangle and its far corner.
  std::vector<Edge> pending;
  const auto enter = [&](size_t index) {
    const Triangle& t = triangles[index];
    for (int i = 0; i < 3; ++i) {
      pending.push_back({t[i], t[(i + 1) % 3]});
      sides[pending.back()] = {index, t[(i + 2) % 3]};
    }
  };
  for (size_t i = 0; i < triangles.size(); ++i) {
    normal += AreaNormal(positions, triangles[i]);
    enter(i);
  }
  if (sides.size() < pending.size()) return;  // The face runs twice along some side.
  // A face that overlaps itself might never settle.
  for (size_t flips = 0; !pending.empty() && flips < 64 * triangles.size();) {
    const auto [a, b] = pending.back();
    pending.pop_back();
    if (!sides.contains({a, b}) || !sides.contains({b, a})) continue;
    const auto [left, c] = sides[{a, b}];
    const auto [right, d] = sides[{b, a}];
    if (c == d || sides.contains({c, d}) || sides.contains({d, c}) ||
        !ShouldFlip(positions, {a, b, c, d}, normal, axis, triangles.size() == 2)) {
      continue;
    }
    sides.erase({a, b});
    sides.erase({b, a});
    triangles[left] = {c, a, d};
    triangles[right] = {d, b, c};
    enter(left);
    enter(right);
    ++flips;
  }
}

}  // namespace

TriangleMesh TriangulateLikeOpenScad(const PolygonMesh& mesh) {
  SourcedMesh split = Triangulate(mesh);
  const std::span<Triangle> triangles = split.mesh.triangles;
  for (size_t begin = 0, end = 0; begin < triangles.size(); begin = end) {
    while (end < triangles.size() && split.sources[end] == split.sources[begin]) ++end;
    if (end - begin == 1) continue;
    FlipDiagonals(mesh.positions, ViewAxis(mesh.positions, mesh.face(split.sources[begin])),
                  triangles.subspan(begin, end - begin));
  }
  return std::move(split.mesh);
}

}  // namespace pliant
