#include "server/geometry/solid/slivers.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <optional>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "server/geometry/solid/disjoint_sets.h"
#include "server/geometry/solid/manifold.h"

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

double NoiseLevel(const TriangleMesh& mesh) {
  double size = 0;
  for (const Eigen::Vector3d& position : mesh.positions) {
    size = std::max(size, position.lpNorm<Eigen::Infinity>());
  }
  return 1e-13 * size;
}

// Returns whether there were any.
bool WeldShortEdges(double noise, TriangleMesh& mesh) {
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
  for (Triangle& triangle : mesh.triangles) {
    for (uint32_t& vertex : triangle) vertex = welded.Find(vertex);
  }
  return any;
}

// Drops triangles that repeat a vertex, and pairs that lie back to back.
void DropCollapsed(SourcedMesh& sourced) {
  TriangleMesh& mesh = sourced.mesh;
  std::vector<bool> dropped(mesh.triangles.size());
  absl::flat_hash_map<Triangle, size_t> seen;
  for (size_t i = 0; i < mesh.triangles.size(); ++i) {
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

// Replaces flat triangles by splitting the neighbour across their longest side. Returns whether the
// mesh is still manifold.
bool FlipFlatTriangles(double noise, SourcedMesh& sourced) {
  TriangleMesh& mesh = sourced.mesh;
  std::vector<uint32_t> pending;
  for (uint32_t i = 0; i < mesh.triangles.size(); ++i) {
    if (AsFlat(mesh, mesh.triangles[i], noise)) pending.push_back(i);
  }
  if (pending.empty()) return true;

  absl::flat_hash_map<Edge, uint32_t> sides;  // To three times the triangle, plus the first corner.
  const auto enter = [&](uint32_t index) {
    const Triangle& triangle = mesh.triangles[index];
    for (uint32_t i = 0; i < 3; ++i) sides[{triangle[i], triangle[(i + 1) % 3]}] = 3 * index + i;
  };
  for (uint32_t i = 0; i < mesh.triangles.size(); ++i) enter(i);

  absl::flat_hash_set<uint32_t> frozen;
  // A flip can leave new flat triangles, and a mesh that is all slivers would never settle.
  const size_t budget = 64 * pending.size();
  for (size_t step = 0; step < pending.size() && step < budget; ++step) {
    const uint32_t index = pending[step];
    const std::optional<Triangle> flat = AsFlat(mesh, mesh.triangles[index], noise);
    if (!flat || frozen.contains(index)) continue;
    const auto [a, b, c] = *flat;
    const auto across = sides.find({b, a});
    if (across == sides.end()) continue;
    const uint32_t other = across->second / 3;
    const uint32_t d = StartingAt(mesh.triangles[other], across->second % 3)[2];
    for (const Edge& side : {Edge{a, b}, {b, c}, {c, a}, {b, a}, {a, d}, {d, b}}) sides.erase(side);
    mesh.triangles[index] = {c, a, d};
    mesh.triangles[other] = {b, c, d};
    sourced.sources[index] = sourced.sources[other];
    if (c == d || sides.contains({c, d}) || sides.contains({d, c})) {
      // The new edge exists already. These two stay out of the map until the mesh is repaired.
      frozen.insert({index, other});
      continue;
    }
    for (const uint32_t changed : {index, other}) {
      enter(changed);
      pending.push_back(changed);
    }
  }
  return frozen.empty();
}

}  // namespace

SourcedMesh WithoutSlivers(SourcedMesh sourced) {
  const double noise = NoiseLevel(sourced.mesh);
  if (WeldShortEdges(noise, sourced.mesh)) DropCollapsed(sourced);
  sourced = MakeManifold(sourced);
  constexpr int kMaxRepairs = 8;
  for (int repairs = 0; repairs < kMaxRepairs && !FlipFlatTriangles(noise, sourced); ++repairs) {
    DropCollapsed(sourced);
    sourced = MakeManifold(sourced);
  }
  return sourced;
}

}  // namespace pliant::exact
