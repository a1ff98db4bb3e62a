#include "server/shape/nodes/fixed_mesh.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/faces.h"
#include "server/geometry/measures.h"
#include "server/geometry/repair/repair.h"
#include "server/geometry/triangulate.h"
#include "server/shape/builder.h"
#include "server/shape/fixed_faces.h"

namespace pliant {
namespace {

ContentKey KeyOf(const FixedMesh& mesh) {
  ContentKey key("mesh", {});
  key.Add(mesh.key());
  return key;
}

class FixedMeshNode final : public Primitive {
 public:
  FixedMeshNode(const Origin& origin, std::shared_ptr<const FixedMesh> fixed)
      : Primitive(3, origin, KeyOf(*fixed)), fixed_(std::move(fixed)) {}

  const FixedMesh& fixed() const { return *fixed_; }

  Eigen::Vector3d Locate(const Site& site, Jacobian* /*jacobian*/) const override {
    return site.coordinates;
  }
  Site SiteAt(const Eigen::Vector3d& point) const override { return {.coordinates = point}; }

  int Detail() const override { return static_cast<int>(fixed_->mesh().polygons.positions.size()); }
  PolygonMesh Tessellate() const override { return fixed_->mesh().polygons; }

  double Depth(const Eigen::Vector3d& point) const override {
    const double distance = (fixed_->tree().Nearest(point).position - point).norm();
    const Ray ray{point, {0.5377, 0.3188, 0.7806}};  // Along nothing that people model.
    const std::optional<MeshPoint> hit = fixed_->tree().Cast(ray);
    if (!hit) return -distance;
    const TriangleMesh& mesh = fixed_->triangles().mesh;
    const bool from_behind =
        AreaNormal(mesh.positions, mesh.triangles[hit->triangle]).dot(ray.direction) > 0;
    return from_behind != (fixed_->health().orientation == Orientation::kInward) ? distance
                                                                                 : -distance;
  }

  absl::StatusOr<Solid> BuildSolid(Builder& builder) const override {
    const absl::StatusOr<PolygonMesh> sealed = Seal(PolygonsOf(fixed_->triangles().mesh));
    if (!sealed.ok()) {
      return ErrorAt(place(),
                     absl::StrCat("'", fixed_->name(), "' must be closed to be used as a solid, ",
                                  "but it ", sealed.status().message(), "; repair it first"));
    }
    absl::StatusOr<Solid> solid =
        Solid::FromMesh(*sealed, std::vector<uint32_t>(sealed->face_count()), builder.cancelled());
    if (solid.ok()) return solid;
    return ErrorAt(place(), absl::StrCat("'", fixed_->name(), "': ", solid.status().message()),
                   solid.status().code());
  }

 private:
  std::shared_ptr<const FixedMesh> fixed_;
};

}  // namespace

FixedMesh::FixedMesh(std::string name, AttributedMesh mesh)
    : name_(std::move(name)),
      mesh_(std::move(mesh)),
      key_(ExtendPath(
          ExtendPath(HashOfBytes(mesh_.polygons.positions), HashOfBytes(mesh_.polygons.corners)),
          HashOfBytes(mesh_.polygons.face_starts))) {}

const Health& FixedMesh::health() const {
  return health_.Get([&] { return CheckHealth(mesh_.polygons); });
}

const SourcedMesh& FixedMesh::triangles() const {
  return triangles_.Get([&] { return Triangulate(mesh_.polygons); });
}

const TriangleTree& FixedMesh::tree() const {
  return *tree_.Get([&] { return std::make_unique<TriangleTree>(triangles().mesh); });
}

const std::vector<Color>& FixedMesh::triangle_colors() const {
  return triangle_colors_.Get([&] {
    std::vector<Color> colors;
    if (mesh_.colors.empty()) return colors;
    for (const Triangle& corners : TriangulateCorners(mesh_.polygons)) {
      for (const uint32_t corner : corners) colors.push_back(mesh_.colors[corner]);
    }
    return colors;
  });
}

size_t FixedMesh::bytes() const {
  constexpr size_t kTreeBytesPerTriangle = 64;
  const auto size = [](const auto& values) { return std::span(values).size_bytes(); };
  const auto& [positions, corners, face_starts] = mesh_.polygons;
  size_t bytes = sizeof(FixedMesh) + size(positions) + size(corners) + size(face_starts) +
                 size(mesh_.uvs) + size(mesh_.colors);
  if (const SourcedMesh* made = triangles_.IfMade()) {
    bytes += size(positions) + size(made->mesh.triangles) + size(made->sources);
    if (tree_.IfMade() != nullptr) bytes += made->sources.size() * kTreeBytesPerTriangle;
  }
  if (const std::vector<Color>* made = triangle_colors_.IfMade()) bytes += size(*made);
  return bytes;
}

NodePtr MakeFixedMesh(const Origin& origin, std::shared_ptr<const FixedMesh> mesh) {
  return std::make_shared<FixedMeshNode>(origin, std::move(mesh));
}

const FixedMesh* FixedMeshOf(const Primitive& primitive) {
  const auto* node = dynamic_cast<const FixedMeshNode*>(&primitive);
  return node != nullptr ? &node->fixed() : nullptr;
}

}  // namespace pliant
