#include "server/shape/fixed_faces.h"

#include <algorithm>
#include <span>
#include <utility>

#include "server/geometry/measures.h"
#include "server/geometry/triangulate.h"
#include "server/shape/path.h"

namespace pliant {
namespace {

bool FanFoldsOver(const PolygonMesh& mesh, std::span<const uint32_t> face) {
  if (face.size() <= 3 || mesh.positions.empty()) return false;
  const auto blade = [&](size_t i) {
    return AreaNormal(mesh.positions, {face[0], face[i - 1], face[i]});
  };
  Eigen::Vector3d normal = Eigen::Vector3d::Zero();
  for (size_t i = 2; i < face.size(); ++i) normal += blade(i);
  for (size_t i = 2; i < face.size(); ++i) {
    if (blade(i).dot(normal) < 1e-9 * normal.squaredNorm()) return true;
  }
  return false;
}

}  // namespace

std::vector<Triangle> SteadyCornerTriangles(const PolygonMesh& mesh) {
  std::vector<Triangle> triangles;
  triangles.reserve(mesh.corners.size() - std::min(mesh.corners.size(), 2 * mesh.face_count()));
  for (size_t index = 0; index < mesh.face_count(); ++index) {
    const std::span<const uint32_t> face = mesh.face(index);
    const uint32_t first = mesh.face_starts[index];
    if (!FanFoldsOver(mesh, face)) {
      for (uint32_t i = 2; i < face.size(); ++i) {
        triangles.push_back({first, first + i - 1, first + i});
      }
      continue;
    }
    PolygonMesh alone;
    for (const uint32_t vertex : face) {
      alone.corners.push_back(alone.positions.size());
      alone.positions.push_back(mesh.positions[vertex]);
    }
    alone.AddFace({});
    for (const auto& [a, b, c] : TriangulateCorners(alone)) {
      triangles.push_back({first + a, first + b, first + c});
    }
  }
  return triangles;
}

FixedFaces::FixedFaces(uint32_t vertex_count, AttributedMesh mesh, std::vector<Edge> sharp_edges)
    : vertex_count_(vertex_count),
      mesh_(std::move(mesh)),
      sharp_edges_(std::move(sharp_edges)),
      key_(ExtendPath(ExtendPath(vertex_count, HashOfBytes(mesh_.polygons.corners)),
                      HashOfBytes(mesh_.polygons.face_starts))) {}

const std::vector<Triangle>& FixedFaces::triangles() const {
  return triangles_.Get([&] {
    std::vector<Triangle> triangles = CornerTriangles();
    for (Triangle& triangle : triangles) {
      for (uint32_t& index : triangle) index = mesh_.polygons.corners[index];
    }
    return triangles;
  });
}

std::vector<Triangle> FixedFaces::CornerTriangles() const {
  return SteadyCornerTriangles(mesh_.polygons);
}

size_t FixedFaces::bytes() const {
  const auto size = [](const auto& values) { return std::span(values).size_bytes(); };
  const auto& [positions, corners, face_starts] = mesh_.polygons;
  const std::vector<Triangle>* made = triangles_.IfMade();
  return sizeof(FixedFaces) + size(positions) + size(corners) + size(face_starts) +
         size(mesh_.uvs) + size(mesh_.colors) + size(sharp_edges_) +
         (made != nullptr ? size(*made) : 0);
}

}  // namespace pliant
