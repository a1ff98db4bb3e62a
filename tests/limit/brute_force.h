#pragma once

#include <algorithm>

#include "server/geometry/triangle_tree.h"
#include "tests/limit/cages.h"

namespace pliant::subdivision {

// The furthest that a grid of points in each triangle of `from` is from `to`.
inline double FurthestFrom(const TriangleMesh& from, const TriangleMesh& to, int steps) {
  const TriangleTree tree(to);
  double furthest = 0;
  for (const auto& [a, b, c] : from.triangles) {
    for (int i = 0; i <= steps; ++i) {
      for (int j = 0; i + j <= steps; ++j) {
        const Vector3d point = steps == 0 ? from.positions[a]
                                          : ((steps - i - j) * from.positions[a] +
                                             i * from.positions[b] + j * from.positions[c]) /
                                                steps;
        furthest = std::max(furthest, (tree.Nearest(point).position - point).norm());
      }
    }
  }
  return furthest;
}

// The Hausdorff distance of a mesh from a much finer one, over both ways to cut its quads.
inline double HausdorffByForce(const PolygonMesh& mesh, const TriangleMesh& fine, int steps) {
  double furthest = 0;
  for (int way = 0; way < 2; ++way) {
    TriangleMesh cut{mesh.positions};
    SourcedMesh any = Triangulate(mesh);
    for (size_t i = 0; i < any.sources.size(); ++i) {
      const std::span<const uint32_t> face = mesh.face(any.sources[i]);
      const size_t first = way + (i > 0 && any.sources[i - 1] == any.sources[i] ? 2 : 0);
      cut.triangles.push_back(
          face.size() != 4 ? any.mesh.triangles[i]
                           : Triangle{face[first], face[(first + 1) % 4], face[(first + 2) % 4]});
    }
    furthest = std::max({furthest, FurthestFrom(cut, fine, steps), FurthestFrom(fine, cut, 0)});
    if (mesh.corners.size() == 3 * mesh.face_count()) break;
  }
  return furthest;
}

}  // namespace pliant::subdivision
