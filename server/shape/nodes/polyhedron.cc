#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "server/geometry/lazy.h"
#include "server/geometry/measures.h"
#include "server/geometry/triangulate.h"
#include "server/shape/nodes/point_list.h"

namespace pliant {
namespace {

class Polyhedron final : public PointList {
 public:
  Polyhedron(const Origin& origin, std::vector<Dual3> points, Loops faces)
      : PointList(3, origin, std::move(points), std::move(faces)) {}

  Site SiteAt(const Eigen::Vector3d& point) const override {
    return SiteOf(Triangles(), Tree().Nearest(point));
  }

  double Depth(const Eigen::Vector3d& point) const override {
    if (Triangles().triangles.empty()) return -HUGE_VAL;
    const double distance = (Tree().Nearest(point).position - point).norm();
    return std::abs(WindingNumber(Triangles(), point)) > 0.5 ? distance : -distance;
  }

  PolygonMesh Tessellate() const override {
    TriangleMesh welded = Welded();
    const bool inside_out = Measure(welded).volume.value_or(0) < 0;
    PolygonMesh mesh{.positions = std::move(welded.positions)};
    for (Triangle& triangle : welded.triangles) {
      if (inside_out) std::swap(triangle[1], triangle[2]);
      mesh.AddFace(triangle);
    }
    return mesh;
  }

 private:
  const TriangleMesh& Triangles() const {
    return triangles_.Get([&] {
      PolygonMesh mesh{.positions = Positions()};
      for (const std::vector<uint32_t>& face : loops()) {
        mesh.AddFace(std::vector(face.rbegin(), face.rend()));
      }
      return Triangulate(mesh).mesh;
    });
  }

  const TriangleTree& Tree() const {
    return *tree_.Get([&] { return std::make_unique<TriangleTree>(Triangles()); });
  }

  // Without unused points, points given twice, or the triangles that those collapse.
  TriangleMesh Welded() const {
    TriangleMesh welded;
    absl::flat_hash_map<std::array<double, 3>, uint32_t> indices;
    const std::vector<Eigen::Vector3d>& positions = Triangles().positions;
    for (Triangle triangle : Triangles().triangles) {
      const auto& [a, b, c] = triangle;
      if (positions[a] == positions[b] || positions[b] == positions[c] ||
          positions[c] == positions[a]) {
        continue;
      }
      for (uint32_t& vertex : triangle) {
        const Eigen::Vector3d& p = positions[vertex];
        const auto [entry, added] = indices.try_emplace({p.x(), p.y(), p.z()}, indices.size());
        if (added) welded.positions.push_back(p);
        vertex = entry->second;
      }
      welded.triangles.push_back(triangle);
    }
    return welded;
  }

  Lazy<TriangleMesh> triangles_;
  Lazy<std::unique_ptr<TriangleTree>> tree_;
};

}  // namespace

NodePtr MakePolyhedron(const Origin& origin, std::vector<Dual3> points,
                       std::vector<std::vector<uint32_t>> faces) {
  std::erase_if(faces, [](const auto& face) { return face.size() < 3; });
  if (faces.empty()) return nullptr;
  return std::make_shared<Polyhedron>(origin, std::move(points), std::move(faces));
}

}  // namespace pliant
