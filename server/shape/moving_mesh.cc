#include "server/shape/moving_mesh.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/faces.h"
#include "server/geometry/parallel.h"
#include "server/geometry/repair/repair.h"
#include "server/geometry/status_macros.h"
#include "server/shape/builder.h"

namespace pliant {
namespace {

ContentKey WithFaces(ContentKey key, const FixedFaces& faces) {
  key.Add(faces.key());
  return key;
}

class GivenMesh final : public MovingMesh {
 public:
  GivenMesh(const Origin& origin, ContentKey key, std::shared_ptr<const FixedFaces> faces,
            std::function<std::vector<Eigen::Vector3d>()> make)
      : MovingMesh(origin, key, std::move(faces)), make_(std::move(make)) {}

  Eigen::Vector3d VertexAt(uint32_t vertex, double /*weight*/,
                           Jacobian* /*jacobian*/) const override {
    return vertices()[vertex];
  }

 private:
  std::vector<Eigen::Vector3d> MakeVertices() const override { return make_(); }

  std::function<std::vector<Eigen::Vector3d>()> make_;
};

}  // namespace

struct MovingMesh::Searched {
  explicit Searched(TriangleMesh triangles) : mesh(std::move(triangles)) {}

  TriangleMesh mesh;
  TriangleTree tree{mesh};
};

MovingMesh::MovingMesh(const Origin& origin, ContentKey key,
                       std::shared_ptr<const FixedFaces> faces, std::vector<NodePtr> children)
    : Primitive(3, origin, WithFaces(key, *faces), std::move(children)), faces_(std::move(faces)) {}

const std::vector<Eigen::Vector3d>& MovingMesh::vertices() const {
  return vertices_.Get([&] { return MakeVertices(); });
}

std::vector<double> MovingMesh::Motions(std::span<const int> columns, int parameter_count) const {
  constexpr size_t kGrain = 2048;
  std::vector<double> motions(faces_->vertex_count() * columns.size() * 3);
  ForEachBlock(faces_->vertex_count(), kGrain, [&](size_t begin, size_t end) {
    Jacobian jacobian(3, parameter_count);
    for (size_t vertex = begin; vertex < end; ++vertex) {
      jacobian.setZero();
      VertexAt(vertex, 1, &jacobian);
      for (size_t k = 0; k < columns.size(); ++k) {
        Eigen::Vector3d::Map(&motions[(vertex * columns.size() + k) * 3]) =
            jacobian.col(columns[k]);
      }
    }
  });
  return motions;
}

absl::Status MovingMesh::Check() const {
  for (const NodePtr& child : children()) {
    const auto* mesh = dynamic_cast<const MovingMesh*>(child.get());
    if (mesh != nullptr) RETURN_IF_ERROR(mesh->Check());
  }
  return absl::OkStatus();
}

Eigen::Vector3d MovingMesh::WeightsOf(const Site& site) {
  const double x = site.coordinates.x();
  const double y = site.coordinates.y();
  return {1 - x - y, x, y};
}

bool MovingMesh::Numbers(const Site& site) const {
  return site.point_count == faces_->vertex_count() &&
         std::ranges::max(site.corners) < site.point_count;
}

std::optional<Site> MovingMesh::OwnSite(const Site& site) const {
  if (!Numbers(site)) return std::nullopt;
  return site;
}

Site MovingMesh::SiteOn(uint32_t triangle, const Eigen::Vector3d& weights) const {
  return {.coordinates = {weights[1], weights[2], 0},
          .corners = faces_->triangles()[triangle],
          .point_count = faces_->vertex_count()};
}

std::optional<Color> MovingMesh::color() const {
  if (children().empty()) return std::nullopt;
  const auto* mesh = dynamic_cast<const MovingMesh*>(children().front().get());
  return mesh != nullptr ? mesh->color() : std::nullopt;
}

Eigen::Vector3d MovingMesh::Locate(const Site& site, Jacobian* jacobian) const {
  const std::optional<Site> renumbered = Numbers(site) ? std::nullopt : OwnSite(site);
  const Site& own = renumbered ? *renumbered : site;
  const Eigen::Vector3d weights = WeightsOf(own);
  Eigen::Vector3d point = Eigen::Vector3d::Zero();
  for (int i = 0; i < 3; ++i) {
    if (weights[i] == 0) continue;
    const uint32_t vertex = std::min(own.corners[i], faces_->vertex_count() - 1);
    point += weights[i] *
             (jacobian != nullptr ? VertexAt(vertex, weights[i], jacobian) : vertices()[vertex]);
  }
  return point;
}

Site MovingMesh::SiteAt(const Eigen::Vector3d& point) const {
  constexpr double kRounding = 1e-11;
  const Searched& searched = *searched_.Get([&] {
    return std::make_shared<const Searched>(TriangleMesh{vertices(), faces_->triangles()});
  });
  const MeshPoint nearest = searched.tree.Nearest(point);
  // A vertex then costs one vertex to follow, and not three.
  const Eigen::Vector3d weights = (nearest.weights.array() < kRounding).select(0, nearest.weights);
  return SiteOn(nearest.triangle, weights / weights.sum());
}

bool MovingMesh::Holds(const Site& site) const { return OwnSite(site).has_value(); }

PolygonMesh MovingMesh::Tessellate() const {
  const PolygonMesh& polygons = faces_->mesh().polygons;
  return {vertices(), polygons.corners, polygons.face_starts};
}

MovingMeshPtr MovingMesh::Continue(const Primitive& earlier) const {
  const auto* mesh = dynamic_cast<const MovingMesh*>(&earlier);
  if (mesh == nullptr || mesh->faces_->key() != faces_->key()) return nullptr;
  return {shared_from_this(), this};
}

void MovingMesh::CollectPatches(const Patch& above, PatchList& list) const {
  Primitive::CollectPatches(above, list);
  if (!above.color) list.patches.back().color = color();
}

absl::StatusOr<Solid> MovingMesh::BuildSolid(Builder& builder) const {
  RETURN_IF_ERROR(Check());
  const absl::StatusOr<PolygonMesh> sealed = Seal(PolygonsOf({vertices(), faces_->triangles()}));
  if (!sealed.ok()) {
    return ErrorAt(place(),
                   absl::StrCat("the surface must be closed to be used as a solid, but it ",
                                sealed.status().message()));
  }
  absl::StatusOr<Solid> solid =
      Solid::FromMesh(*sealed, std::vector<uint32_t>(sealed->face_count()), builder.cancelled());
  if (solid.ok()) return solid;
  return ErrorAt(place(), std::string(solid.status().message()), solid.status().code());
}

MovingMeshPtr MakeMovingMesh(const Origin& origin, ContentKey key,
                             std::shared_ptr<const FixedFaces> faces,
                             std::function<std::vector<Eigen::Vector3d>()> make) {
  return std::make_shared<GivenMesh>(origin, key, std::move(faces), std::move(make));
}

}  // namespace pliant
