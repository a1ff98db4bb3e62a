#include "server/shape/nodes/placed_mesh.h"

#include <algorithm>
#include <utility>

#include "server/geometry/health.h"
#include "server/geometry/shells.h"
#include "server/shape/cage_faces.h"
#include "server/shape/nodes/fixed_mesh.h"
#include "server/shape/nodes/polyhedron.h"

namespace pliant {
namespace {

using Eigen::Vector3d;

// A primitive's faces, made fit to be a cage.
struct TidyFaces {
  size_t bytes() const { return faces->bytes() + 2 * std::span(vertices).size_bytes(); }

  std::shared_ptr<const FixedFaces> faces;
  std::vector<uint32_t> vertices;  // For each point of the primitive. Empty for a moving mesh.
  std::vector<uint32_t> points;    // For each vertex. Likewise.
  bool closed = false;
  std::shared_ptr<const void> source;  // What it was made from, which is then kept too.
};
using TidyFacesPtr = std::shared_ptr<const TidyFaces>;

// A key for what is made from an object that stays for as long as the result does.
uint64_t KeyOfAddress(std::string_view kind, const void* address) {
  ContentKey key(kind, {});
  key.Add(uint64_t{reinterpret_cast<uintptr_t>(address)});
  return key.hash();
}

template <typename Make>
TidyFacesPtr Shared(const SharedParts& parts, uint64_t key, Make make) {
  return *parts.Get<TidyFaces>(key, [&]() -> absl::StatusOr<TidyFacesPtr> {
    return std::make_shared<const TidyFaces>(make());
  });
}

TidyFaces Tidy(AttributedMesh mesh, const std::vector<uint32_t>& joins, bool by_nesting) {
  TidyFaces tidy{.vertices = CompactCage(joins, mesh)};
  const PolygonMesh& polygons = mesh.polygons;
  tidy.points.resize(polygons.positions.size());
  for (uint32_t point = tidy.vertices.size(); point-- > 0;) {
    if (tidy.vertices[point] != kDroppedVertex) tidy.points[tidy.vertices[point]] = point;
  }
  if (polygons.face_count() > 0) {
    const Health health = CheckHealth(polygons);
    tidy.closed = health.closed;
    if (health.misoriented_edges > 0 || (by_nesting && health.closed)) {
      TurnCageFaces(FacesToTurn(Faces(polygons), by_nesting), mesh);
    }
  }
  std::vector<Edge> bent = VisiblyBentEdges(polygons);
  tidy.faces = std::make_shared<FixedFaces>(tidy.points.size(), std::move(mesh), std::move(bent));
  return tidy;
}

TidyFacesPtr TidyListed(const PolygonMesh& mesh, const SharedParts& parts) {
  ContentKey key("listed faces", {static_cast<double>(mesh.positions.size())});
  key.Add(HashOfBytes(mesh.corners));
  key.Add(HashOfBytes(mesh.face_starts));
  key.Add(HashOfBytes(SteadyCornerTriangles(mesh)));
  TidyFacesPtr as_listed = Shared(parts, key.hash(), [&] { return Tidy({mesh}, {}, false); });
  // Points of a closed cage stay apart even as they pass through each other.
  if (as_listed->closed) return as_listed;
  const std::vector<uint32_t> joins = FirstAtEachPlace(mesh.positions);
  key.Add(HashOfBytes(joins));
  return Shared(parts, key.hash(), [&] {
    TidyFaces joined = Tidy({mesh}, joins, false);
    joined.source = as_listed;
    return joined;
  });
}

TidyFacesPtr Turned(const TidyFacesPtr& tidy, const SharedParts& parts) {
  return Shared(parts, KeyOfAddress("turned faces", tidy.get()), [&] {
    const FixedFaces& faces = *tidy->faces;
    AttributedMesh mesh = faces.mesh();
    TurnCageFaces(std::vector(mesh.polygons.face_count(), true), mesh);
    return TidyFaces{
        std::make_shared<FixedFaces>(faces.vertex_count(), std::move(mesh), faces.sharp_edges()),
        tidy->vertices, tidy->points, tidy->closed, tidy};
  });
}

class PlacedMesh final : public MovingMesh {
 public:
  // `listed` holds the primitive's points, unless it is a mesh that has them itself.
  PlacedMesh(const NodePtr& node, Patch patch, TidyFacesPtr tidy, std::vector<Vector3d> listed)
      : MovingMesh({patch.primitive->path(), patch.primitive->place()}, {"placed", {}}, tidy->faces,
                   {node}),
        patch_(std::move(patch)),
        tidy_(std::move(tidy)),
        listed_(std::move(listed)),
        moving_(patch_.primitive->moving_mesh()),
        fixed_(FixedMeshOf(*patch_.primitive)),
        is_polyhedron_(IsPolyhedron(*patch_.primitive)) {}

  const Primitive& primitive() const { return *patch_.primitive; }
  const TidyFaces& tidy() const { return *tidy_; }

  Vector3d VertexAt(uint32_t vertex, double weight, Jacobian* jacobian) const override {
    if (jacobian == nullptr) return patch_.placement.value() * OwnVertex(vertex, nullptr);
    Jacobian own = Jacobian::Zero(3, jacobian->cols());
    Vector3d point = patch_.placement.Apply(OwnVertex(vertex, &own), &own);
    *jacobian += weight * own;
    return point;
  }

  std::vector<double> Motions(std::span<const int> columns, int parameter_count) const override {
    if (moving_ == nullptr) return MovingMesh::Motions(columns, parameter_count);
    std::vector<double> motions = moving_->Motions(columns, parameter_count);
    Jacobian jacobian(3, parameter_count);
    for (size_t vertex = 0; vertex < faces()->vertex_count(); ++vertex) {
      Eigen::Map<Jacobian> motion(motions.data() + vertex * columns.size() * 3, 3,
                                  std::ssize(columns));
      jacobian.setZero();
      for (int k = 0; k < motion.cols(); ++k) jacobian.col(columns[k]) = motion.col(k);
      patch_.placement.Apply(moving_->vertices()[vertex], &jacobian);
      for (int k = 0; k < motion.cols(); ++k) motion.col(k) = jacobian.col(columns[k]);
    }
    return motions;
  }

  absl::Status Check() const override {
    return moving_ != nullptr ? moving_->Check() : absl::OkStatus();
  }
  std::optional<Color> color() const override { return patch_.color; }

 private:
  std::vector<Vector3d> MakeVertices() const override {
    const std::vector<Vector3d>& points = moving_ != nullptr  ? moving_->vertices()
                                          : fixed_ != nullptr ? fixed_->mesh().polygons.positions
                                                              : listed_;
    std::vector<Vector3d> placed(faces()->vertex_count());
    for (size_t i = 0; i < placed.size(); ++i) {
      placed[i] = patch_.placement.value() * points[moving_ != nullptr ? i : tidy_->points[i]];
    }
    return placed;
  }

  Vector3d OwnVertex(uint32_t vertex, Jacobian* jacobian) const {
    if (moving_ != nullptr) return moving_->VertexAt(vertex, 1, jacobian);
    const uint32_t point = tidy_->points[vertex];
    if (fixed_ != nullptr) return fixed_->mesh().polygons.positions[point];
    if (jacobian != nullptr) {
      // A search could take one of a polyhedron's points for another at the same place.
      const Site site = is_polyhedron_ ? Site{.corners = {point, point, point},
                                              .point_count = static_cast<uint32_t>(listed_.size())}
                                       : primitive().SiteAt(listed_[point]);
      primitive().Locate(site, jacobian);
    }
    return listed_[point];
  }

  Patch patch_;
  TidyFacesPtr tidy_;
  std::vector<Vector3d> listed_;
  const MovingMesh* moving_;
  const FixedMesh* fixed_;
  bool is_polyhedron_;
};

}  // namespace

MovingMeshPtr AsMovingMesh(const NodePtr& node, const SharedParts& parts) {
  if (node == nullptr || node->dimension() != 3 || node->patch_count() != 1) return nullptr;
  if (auto mesh = std::dynamic_pointer_cast<const MovingMesh>(node)) return mesh;
  PatchList list;
  node->CollectPatches({}, list);
  if (list.patches.empty()) return nullptr;
  Patch& patch = list.patches.front();
  const Primitive& primitive = *patch.primitive;
  if (patch.sweep != nullptr || primitive.operation() != nullptr) return nullptr;

  bool turn = patch.placement.value().linear().determinant() < 0;
  TidyFacesPtr tidy;
  PolygonMesh listed;
  if (const MovingMesh* moving = primitive.moving_mesh()) {
    tidy = Shared(parts, KeyOfAddress("moving faces", moving->faces().get()),
                  [&] { return TidyFaces{.faces = moving->faces()}; });
  } else if (const FixedMesh* fixed = FixedMeshOf(primitive)) {
    ContentKey key(fixed->name(), {});
    key.Add(fixed->key());
    tidy = Shared(parts, key.hash(), [&] { return Tidy(fixed->mesh(), {}, true); });
  } else {
    listed = IsPolyhedron(primitive) ? FacesAsListed(primitive) : primitive.Tessellate();
    tidy = TidyListed(listed, parts);
    std::vector<Vector3d> used;
    used.reserve(tidy->points.size());
    for (const uint32_t point : tidy->points) used.push_back(listed.positions[point]);
    turn ^= tidy->closed && IsInsideOut(tidy->faces->mesh().polygons, used);
  }
  if (tidy->faces->mesh().polygons.face_count() == 0) return nullptr;
  return std::make_shared<PlacedMesh>(node, std::move(patch), turn ? Turned(tidy, parts) : tidy,
                                      std::move(listed.positions));
}

const Primitive& PrimitiveBehind(const MovingMesh& mesh) {
  const auto* placed = dynamic_cast<const PlacedMesh*>(&mesh);
  return placed != nullptr ? placed->primitive() : mesh;
}

std::span<const uint32_t> VerticesOfPoints(const MovingMesh& mesh) {
  const auto* placed = dynamic_cast<const PlacedMesh*>(&mesh);
  if (placed == nullptr) return {};
  return placed->tidy().vertices;
}

}  // namespace pliant
