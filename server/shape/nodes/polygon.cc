#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "server/geometry/lazy.h"
#include "server/shape/nodes/point_list.h"

namespace pliant {
namespace {

class Polygon final : public PointList {
 public:
  Polygon(const Origin& origin, std::vector<Dual3> points, Loops outlines)
      : PointList(2, origin, std::move(points), std::move(outlines)) {}

  Site SiteAt(const Eigen::Vector3d& point) const override {
    const Eigen::Vector3d flat(point.x(), point.y(), 0);
    // A point of the outline follows its own side alone, however the inside is triangulated.
    const Pieces* pieces = &Sides();
    MeshPoint nearest = pieces->tree.Nearest(flat);
    if ((nearest.position - flat).norm() > 1e-10 * (1 + flat.norm())) {
      pieces = &Inside();
      nearest = pieces->tree.Nearest(flat);
    }
    Site site = SiteOf(pieces->mesh, nearest);
    site.coordinates.z() = point.z();
    site.offset = (flat - nearest.position).head<2>();
    return site;
  }

  double Depth(const Eigen::Vector3d& point) const override {
    const Eigen::Vector3d flat(point.x(), point.y(), 0);
    const TriangleMesh& sides = Sides().mesh;
    bool inside = false;
    for (const Triangle& side : sides.triangles) {
      const Eigen::Vector3d a = sides.positions[side[0]] - flat;
      const Eigen::Vector3d b = sides.positions[side[1]] - flat;
      if ((a.y() > 0) != (b.y() > 0) && (a.cross(b).z() > 0) == (b.y() > 0)) inside = !inside;
    }
    const double distance = (Sides().tree.Nearest(flat).position - flat).norm();
    return inside ? distance : -distance;
  }

  PolygonMesh Tessellate() const override {
    PolygonMesh mesh{.positions = Positions()};
    for (const std::vector<uint32_t>& outline : loops()) mesh.AddFace(outline);
    return mesh;
  }

 private:
  struct Pieces {
    explicit Pieces(TriangleMesh triangles) : mesh(std::move(triangles)), tree(mesh) {}
    TriangleMesh mesh;
    TriangleTree tree;
  };

  // Each side, as a triangle without width.
  const Pieces& Sides() const {
    return *sides_.Get([&] {
      TriangleMesh mesh{.positions = Positions()};
      for (const std::vector<uint32_t>& outline : loops()) {
        for (size_t i = 0; i < outline.size(); ++i) {
          const uint32_t next = outline[(i + 1) % outline.size()];
          mesh.triangles.push_back({outline[i], next, next});
        }
      }
      return std::make_unique<Pieces>(std::move(mesh));
    });
  }

  // The sides and the triangles between the polygon's points. Those that touch a crossing of two
  // sides are left out, so their points follow the nearest piece that is kept.
  const Pieces& Inside() const {
    return *inside_.Get([&] {
      TriangleMesh mesh = Sides().mesh;
      absl::flat_hash_map<std::pair<double, double>, uint32_t> indices;
      for (const Triangle& side : mesh.triangles) {
        indices.try_emplace({mesh.positions[side[0]].x(), mesh.positions[side[0]].y()}, side[0]);
      }
      const RegionMesh filled = Fill().value_or(Region()).ToMesh();
      for (Triangle triangle : filled.triangles) {
        const bool known = std::ranges::all_of(triangle, [&](uint32_t& vertex) {
          const Eigen::Vector2d& position = filled.positions[vertex];
          const auto found = indices.find(std::pair(position.x(), position.y()));
          if (found != indices.end()) vertex = found->second;
          return found != indices.end();
        });
        if (known) mesh.triangles.push_back(triangle);
      }
      return std::make_unique<Pieces>(std::move(mesh));
    });
  }

  Lazy<std::unique_ptr<Pieces>> sides_;
  Lazy<std::unique_ptr<Pieces>> inside_;
};

}  // namespace

NodePtr MakePolygon(const Origin& origin, std::vector<Dual2> points,
                    std::vector<std::vector<uint32_t>> outlines) {
  std::erase_if(outlines, [](const auto& outline) { return outline.size() < 3; });
  if (outlines.empty()) return nullptr;
  std::vector<Dual3> flat;
  flat.reserve(points.size());
  for (Dual2& point : points) flat.push_back({std::move(point[0]), std::move(point[1]), 0});
  return std::make_shared<Polygon>(origin, std::move(flat), std::move(outlines));
}

}  // namespace pliant
