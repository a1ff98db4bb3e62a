#include "server/geometry/solid/slivers.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <optional>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/geometry/solid/disjoint_sets.h"

namespace pliant::exact {
namespace {

Triangle StartingAt(Triangle triangle, size_t corner) {
  std::rotate(triangle.begin(), triangle.begin() + corner, triangle.end());
  return triangle;
}

Triangle LowestFirst(const Triangle& triangle) {
  return StartingAt(triangle, std::ranges::min_element(triangle) - triangle.begin());
}

// The triangle with its longest side first, if it is flat.
std::optional<Triangle> AsFlat(const TriangleMesh& mesh, const Triangle& triangle, double noise) {
  std::array<Eigen::Vector3d, 3> sides;
  size_t longest = 0;
  for (size_t i = 0; i < 3; ++i) {
    sides[i] = mesh.positions[triangle[(i + 1) % 3]] - mesh.positions[triangle[i]];
    if (sides[i].squaredNorm() > sides[longest].squaredNorm()) longest = i;
  }
  const double height = sides[longest].normalized().cross(sides[(longest + 1) % 3]).norm();
  return height <= noise ? std::optional(StartingAt(triangle, longest)) : std::nullopt;
}

}  // namespace

double NoiseLevel(const TriangleMesh& mesh) {
  double size = 0;
  for (const Eigen::Vector3d& position : mesh.positions) {
    size = std::max(size, position.lpNorm<Eigen::Infinity>());
  }
  return 1e-13 * size;
}

void CollapseShortEdges(double noise, SourcedMesh& sourced) {
  TriangleMesh& mesh = sourced.mesh;
  DisjointSets welded(mesh.positions.size());
  bool any = false;
  for (const Triangle& triangle : mesh.triangles) {
    for (size_t i = 0; i < 3; ++i) {
      const uint32_t a = triangle[i];
      const uint32_t b = triangle[(i + 1) % 3];
      if ((mesh.positions[a] - mesh.positions[b]).lpNorm<Eigen::Infinity>() > noise) continue;
      welded.Join(a, b);
      any = true;
    }
  }
  if (!any) return;

  std::vector<bool> dropped(mesh.triangles.size());
  absl::flat_hash_map<Triangle, size_t> seen;
  for (size_t i = 0; i < mesh.triangles.size(); ++i) {
    for (uint32_t& vertex : mesh.triangles[i]) vertex = welded.Find(vertex);
    const auto [a, b, c] = LowestFirst(mesh.triangles[i]);
    if (a == b || b == c || c == a) {
      dropped[i] = true;
    } else if (const auto back = seen.extract({a, c, b})) {
      dropped[i] = dropped[back.mapped()] = true;
    } else {
      seen.try_emplace({a, b, c}, i);
    }
  }
  size_t kept = 0;
  for (size_t i = 0; i < dropped.size(); ++i) {
    if (dropped[i]) continue;
    mesh.triangles[kept] = mesh.triangles[i];
    sourced.sources[kept++] = sourced.sources[i];
  }
  mesh.triangles.resize(kept);
  sourced.sources.resize(kept);
}

void FlipFlatTriangles(double noise, SourcedMesh& sourced) {
  TriangleMesh& mesh = sourced.mesh;
  std::vector<uint32_t> pending;
  for (uint32_t i = 0; i < mesh.triangles.size(); ++i) {
    if (AsFlat(mesh, mesh.triangles[i], noise)) pending.push_back(i);
  }
  if (pending.empty()) return;

  absl::flat_hash_map<Edge, uint32_t> sides;  // To three times the triangle, plus the first corner.
  const auto enter = [&](uint32_t index) {
    const Triangle& triangle = mesh.triangles[index];
    for (uint32_t i = 0; i < 3; ++i) sides[{triangle[i], triangle[(i + 1) % 3]}] = 3 * index + i;
  };
  for (uint32_t i = 0; i < mesh.triangles.size(); ++i) enter(i);

  // A flip can leave new flat triangles, and a mesh that is all slivers would never settle.
  const size_t budget = 64 * pending.size();
  for (size_t step = 0; step < pending.size() && step < budget; ++step) {
    const uint32_t index = pending[step];
    const std::optional<Triangle> flat = AsFlat(mesh, mesh.triangles[index], noise);
    if (!flat) continue;
    const auto [a, b, c] = *flat;
    const auto across = sides.find({b, a});
    if (across == sides.end()) continue;
    const uint32_t other = across->second / 3;
    const uint32_t d = StartingAt(mesh.triangles[other], across->second % 3)[2];
    if (c == d || sides.contains({c, d})) continue;
    sides.erase({a, b});
    sides.erase({b, a});
    mesh.triangles[index] = {c, a, d};
    mesh.triangles[other] = {b, c, d};
    sourced.sources[index] = sourced.sources[other];
    for (const uint32_t changed : {index, other}) {
      enter(changed);
      pending.push_back(changed);
    }
  }
}

}  // namespace pliant::exact
