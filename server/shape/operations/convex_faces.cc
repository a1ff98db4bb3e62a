#include "server/shape/operations/convex_faces.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "server/geometry/faces.h"

namespace pliant {

PolygonMesh JoinIntoConvexFaces(const TriangleMesh& mesh) {
  using Eigen::Vector3d;
  constexpr double kRoundingSine = 1e-7;
  const Faces faces(mesh);
  const EdgeTable edges(faces);
  const auto along = [&](uint32_t side) -> Vector3d {
    return mesh.positions[faces.To(side)] - mesh.positions[faces.From(side)];
  };
  const auto normal_at = [&](uint32_t side) -> Vector3d {
    return faces.Normal(side / 3).normalized();
  };

  std::vector<std::pair<double, uint32_t>> flat;
  for (uint32_t edge = 0; edge < edges.size(); ++edge) {
    const std::span<const uint32_t> sides = edges[edge];
    if (sides.size() != 2 || faces.From(sides[0]) != faces.To(sides[1])) continue;
    const Vector3d normal = normal_at(sides[0]);
    if (!normal.isZero() && (normal - normal_at(sides[1])).norm() < kRoundingSine) {
      flat.emplace_back(-along(sides[0]).squaredNorm(), edge);
    }
  }
  std::ranges::sort(flat);

  std::vector<uint32_t> next(faces.corner_count());
  std::vector<uint32_t> previous(next.size());
  for (uint32_t side = 0; side < next.size(); ++side) {
    next[side] = faces.Next(side);
    previous[next[side]] = side;
  }
  std::vector<bool> done(next.size());
  for (const auto& [length, edge] : flat) {
    const uint32_t a = edges[edge][0];
    const uint32_t b = edges[edge][1];
    const auto is_convex = [&](uint32_t in, uint32_t out) {
      const double sine = along(in).normalized().cross(along(out).normalized()).dot(normal_at(a));
      return sine > kRoundingSine || (sine > -kRoundingSine && along(in).dot(along(out)) > 0);
    };
    if (!is_convex(previous[a], next[b]) || !is_convex(previous[b], next[a])) continue;
    for (const auto& [in, out] : {Edge{previous[a], next[b]}, Edge{previous[b], next[a]}}) {
      next[in] = out;
      previous[out] = in;
    }
    done[a] = done[b] = true;
  }

  PolygonMesh polygons{.positions = mesh.positions};
  for (uint32_t first = 0; first < next.size(); ++first) {
    if (done[first]) continue;
    for (uint32_t side = first; !done[side]; side = next[side]) {
      done[side] = true;
      polygons.corners.push_back(faces.From(side));
    }
    polygons.AddFace({});
  }
  return polygons;
}

}  // namespace pliant
