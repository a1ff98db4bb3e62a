#include "server/geometry/solid/manifold.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "server/geometry/solid/disjoint_sets.h"

namespace pliant::exact {
namespace {

// Corner 3 * t + i is corner i of triangle t. It also names the side from there to the next corner.
uint32_t Next(uint32_t corner) { return corner - corner % 3 + (corner + 1) % 3; }

uint32_t VertexAt(const TriangleMesh& mesh, uint32_t corner) {
  return mesh.triangles[corner / 3][corner % 3];
}

// Two sides that make one edge. The first runs from its lower vertex.
using Twins = std::pair<uint32_t, uint32_t>;

// Pairs the sides around an edge so that each pair has one wedge of the volume between it.
void PairAround(const TriangleMesh& mesh, std::span<const uint32_t> sides,
                std::vector<Twins>& pairs) {
  const auto rises = [&](uint32_t side) {
    return VertexAt(mesh, side) < VertexAt(mesh, Next(side));
  };
  const Eigen::Vector3d& origin = mesh.positions[VertexAt(mesh, sides[0])];
  Eigen::Vector3d axis = (mesh.positions[VertexAt(mesh, Next(sides[0]))] - origin).normalized();
  if (!rises(sides[0])) axis = -axis;
  const Eigen::Vector3d u = axis.unitOrthogonal();
  const Eigen::Vector3d v = axis.cross(u);
  std::vector<std::pair<double, uint32_t>> around;
  for (const uint32_t side : sides) {
    const Eigen::Vector3d wing = mesh.positions[VertexAt(mesh, Next(Next(side)))] - origin;
    const double angle = std::atan2(wing.dot(v), wing.dot(u));
    around.emplace_back(std::isnan(angle) ? 0 : angle, side);
  }
  std::ranges::sort(around);

  // Falling sides open wedges and rising sides close them. Matching them like brackets pairs them
  // all even if rounding has spoilt the order.
  std::vector<uint32_t> open;
  std::vector<uint32_t> early;
  const auto close = [&](uint32_t side) {
    if (open.empty()) return false;
    pairs.emplace_back(side, open.back());
    open.pop_back();
    return true;
  };
  for (const auto& [angle, side] : around) {
    if (!rises(side)) {
      open.push_back(side);
    } else if (!close(side)) {
      early.push_back(side);
    }
  }
  for (const uint32_t side : early) close(side);
}

// Joins the corners that meet across each edge. Returns the pairs at edges where volumes touch.
std::vector<Twins> JoinFans(const TriangleMesh& mesh, DisjointSets& fans) {
  const auto count = static_cast<uint32_t>(3 * mesh.triangles.size());
  const auto low = [&](uint32_t s) { return std::min(VertexAt(mesh, s), VertexAt(mesh, Next(s))); };
  const auto high = [&](uint32_t s) {
    return std::max(VertexAt(mesh, s), VertexAt(mesh, Next(s)));
  };
  std::vector<uint32_t> starts(mesh.positions.size() + 1);
  for (uint32_t side = 0; side < count; ++side) ++starts[low(side)];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<std::pair<uint32_t, uint32_t>> buckets(
      count);  // A side's higher vertex, and the side.
  for (uint32_t side = 0; side < count; ++side) buckets[--starts[low(side)]] = {high(side), side};

  const auto join = [&](uint32_t a, uint32_t b) {
    fans.Join(a, Next(b));
    fans.Join(Next(a), b);
  };
  std::vector<Twins> contacts;
  std::vector<uint32_t> sides;
  for (size_t vertex = 0; vertex < mesh.positions.size(); ++vertex) {
    const auto last = buckets.begin() + starts[vertex + 1];
    auto at = buckets.begin() + starts[vertex];
    std::sort(at, last);
    while (at != last) {
      sides.clear();
      for (const uint32_t other = at->first; at != last && at->first == other; ++at) {
        sides.push_back(at->second);
      }
      if (sides.size() == 2) join(sides[0], sides[1]);
      if (sides.size() > 2) PairAround(mesh, sides, contacts);
    }
  }
  for (const auto& [a, b] : contacts) join(a, b);
  return contacts;
}

// Two wedges may be joined at both ends of their contact, and so still share its vertices. Then one
// of them gets a vertex in the middle.
void SplitSharedEdges(std::span<const Twins> contacts, SourcedMesh& result) {
  TriangleMesh& mesh = result.mesh;
  absl::flat_hash_set<Edge> seen;
  std::vector<std::tuple<uint32_t, Edge, uint32_t>>
      splits;  // A triangle, its side, the new vertex.
  for (const auto& [a, b] : contacts) {
    const Edge edge = {VertexAt(mesh, a), VertexAt(mesh, b)};
    if (seen.insert(edge).second) continue;
    splits.emplace_back(a / 3, edge, mesh.positions.size());
    splits.emplace_back(b / 3, Edge{edge[1], edge[0]}, mesh.positions.size());
    const Eigen::Vector3d middle = (mesh.positions[edge[0]] + mesh.positions[edge[1]]) / 2;
    mesh.positions.push_back(middle);
  }
  absl::flat_hash_map<uint32_t, std::vector<uint32_t>> pieces;
  for (const auto& [original, edge, middle] : splits) {
    std::vector<uint32_t>& triangles = pieces.try_emplace(original, 1, original).first->second;
    for (size_t i = 0; i < 3 * triangles.size(); ++i) {
      const uint32_t side = 3 * triangles[i / 3] + i % 3;
      if (Edge{VertexAt(mesh, side), VertexAt(mesh, Next(side))} != edge) continue;
      triangles.push_back(mesh.triangles.size());
      mesh.triangles.push_back({middle, edge[1], VertexAt(mesh, Next(Next(side)))});
      result.sources.push_back(result.sources[original]);
      mesh.triangles[side / 3][Next(side) % 3] = middle;
      break;
    }
  }
}

}  // namespace

std::vector<uint32_t> FirstEqualPositions(std::span<const Eigen::Vector3d> positions) {
  absl::flat_hash_map<std::array<double, 3>, uint32_t> seen;
  seen.reserve(positions.size());
  std::vector<uint32_t> firsts;
  firsts.reserve(positions.size());
  for (const Eigen::Vector3d& p : positions) {
    firsts.push_back(seen.try_emplace({p.x(), p.y(), p.z()}, firsts.size()).first->second);
  }
  return firsts;
}

SourcedMesh MakeManifold(const SourcedMesh& input) {
  const std::vector<uint32_t> firsts = FirstEqualPositions(input.mesh.positions);
  SourcedMesh result{.mesh = {.positions = input.mesh.positions}};
  TriangleMesh& mesh = result.mesh;
  for (size_t i = 0; i < input.sources.size(); ++i) {
    Triangle triangle = input.mesh.triangles[i];
    for (uint32_t& vertex : triangle) vertex = firsts[vertex];
    const auto [a, b, c] = triangle;
    if (a == b || b == c || c == a) continue;
    mesh.triangles.push_back(triangle);
    result.sources.push_back(input.sources[i]);
  }

  DisjointSets fans(3 * mesh.triangles.size());
  const std::vector<Twins> contacts = JoinFans(mesh, fans);
  mesh.positions.clear();
  for (uint32_t corner = 0; corner < 3 * mesh.triangles.size(); ++corner) {
    uint32_t& vertex = mesh.triangles[corner / 3][corner % 3];
    if (const uint32_t first = fans.Find(corner); first != corner) {
      vertex = VertexAt(mesh, first);
    } else {
      mesh.positions.push_back(input.mesh.positions[vertex]);
      vertex = mesh.positions.size() - 1;
    }
  }
  SplitSharedEdges(contacts, result);
  return result;
}

}  // namespace pliant::exact
