#include "server/shape/cage_faces.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "server/geometry/faces.h"
#include "server/geometry/measures.h"
#include "server/shape/corner_fans.h"

namespace pliant {

std::vector<uint32_t> CompactCage(const std::vector<uint32_t>& joins, AttributedMesh& mesh) {
  const PolygonMesh& old = mesh.polygons;
  const auto joined = [&](uint32_t vertex) { return joins.empty() ? vertex : joins[vertex]; };
  AttributedMesh compact;
  PolygonMesh& polygons = compact.polygons;
  std::vector<uint32_t> indices(old.positions.size(), kDroppedVertex);
  std::vector<uint32_t> kept;
  for (size_t index = 0; index < old.face_count(); ++index) {
    const std::span<const uint32_t> face = old.face(index);
    kept.clear();
    for (uint32_t i = 0; i < face.size(); ++i) {
      if (joined(face[i]) == joined(face[(i + 1) % face.size()])) continue;
      kept.push_back(old.face_starts[index] + i);
    }
    if (kept.size() < 3) continue;
    for (const uint32_t corner : kept) {
      indices[polygons.corners.emplace_back(joined(old.corners[corner]))] = 0;
      if (!mesh.uvs.empty()) compact.uvs.push_back(mesh.uvs[corner]);
      if (!mesh.colors.empty()) compact.colors.push_back(mesh.colors[corner]);
    }
    polygons.AddFace({});
  }
  for (uint32_t vertex = 0; vertex < indices.size(); ++vertex) {
    if (indices[vertex] == kDroppedVertex) continue;
    indices[vertex] = polygons.positions.size();
    polygons.positions.push_back(old.positions[vertex]);
  }
  for (uint32_t vertex = 0; vertex < indices.size(); ++vertex) {
    indices[vertex] = indices[joined(vertex)];
  }
  for (uint32_t& vertex : polygons.corners) vertex = indices[vertex];
  mesh = std::move(compact);
  return indices;
}

std::vector<uint32_t> FirstAtEachPlace(const std::vector<Eigen::Vector3d>& positions) {
  absl::flat_hash_map<std::array<double, 3>, uint32_t> places;
  std::vector<uint32_t> firsts;
  firsts.reserve(positions.size());
  for (const Eigen::Vector3d& p : positions) {
    firsts.push_back(places.try_emplace({p.x(), p.y(), p.z()}, firsts.size()).first->second);
  }
  return firsts;
}

void TurnCageFaces(const std::vector<bool>& turns, AttributedMesh& mesh) {
  const std::vector<uint32_t>& starts = mesh.polygons.face_starts;
  for (size_t face = 0; face < turns.size(); ++face) {
    if (!turns[face]) continue;
    const auto turn = [&](auto& values) {
      if (values.empty()) return;
      std::reverse(values.begin() + starts[face] + 1, values.begin() + starts[face + 1]);
    };
    turn(mesh.polygons.corners);
    turn(mesh.uvs);
    turn(mesh.colors);
  }
}

bool IsInsideOut(const PolygonMesh& faces, const std::vector<Eigen::Vector3d>& positions) {
  double volume = 0;
  for (size_t index = 0; index < faces.face_count(); ++index) {
    const std::span<const uint32_t> face = faces.face(index);
    for (size_t i = 2; i < face.size(); ++i) {
      volume += AreaNormal(positions, {face[0], face[i - 1], face[i]})
                    .dot(positions[face[0]] - positions.front());
    }
  }
  return volume < 0;
}

std::vector<Edge> VisiblyBentEdges(const PolygonMesh& mesh) {
  const Faces faces(mesh);
  const EdgeTable edges(faces);
  std::vector<Eigen::Vector3d> normals(faces.size());
  for (uint32_t face = 0; face < faces.size(); ++face) {
    normals[face] = faces.Normal(face).normalized();
  }
  std::vector<Edge> bent;
  for (uint32_t edge = 0; edge < edges.size(); ++edge) {
    const std::span<const uint32_t> sides = edges[edge];
    if (normals[faces.FaceOf(sides.front())].dot(normals[faces.FaceOf(sides.back())]) <
        kSmoothCosine) {
      bent.push_back({faces.From(sides.front()), faces.To(sides.front())});
    }
  }
  return bent;
}

}  // namespace pliant
