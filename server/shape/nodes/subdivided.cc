#include "server/shape/nodes/subdivided.h"

#include <utility>
#include <vector>

#include "server/geometry/status_macros.h"
#include "server/shape/cage_faces.h"

namespace pliant {
namespace {

using Eigen::Vector3d;

class SubdividedMesh final : public MovingMesh {
 public:
  SubdividedMesh(const Origin& origin, ContentKey key, std::shared_ptr<const Refinement> refinement,
                 const MovingMeshPtr& cage)
      : MovingMesh(origin, key, refinement->faces(), {cage}),
        refinement_(std::move(refinement)),
        cage_(*cage) {}

  Vector3d VertexAt(uint32_t vertex, double weight, Jacobian* jacobian) const override {
    Vector3d point = Vector3d::Zero();
    for (const subdivision::Weight& share : refinement_->refiner().WeightsOf(vertex)) {
      point += share.weight * cage_.VertexAt(share.vertex, weight * share.weight, jacobian);
    }
    return point;
  }

  std::vector<double> Motions(std::span<const int> columns, int parameter_count) const override {
    const size_t width = 3 * columns.size();
    std::vector<double> motions(faces()->vertex_count() * width);
    if (width == 0) return motions;
    subdivision::Scratch scratch;
    refinement_->refiner().Apply(cage_.Motions(columns, parameter_count), width, motions, scratch);
    return motions;
  }

  Site SiteOn(uint32_t triangle, const Vector3d& weights) const override {
    return refinement_->lineage().SiteOn(triangle, weights);
  }

  std::optional<Site> OwnSite(const Site& site) const override {
    return refinement_->lineage().Follow(site);
  }

 private:
  std::vector<Vector3d> MakeVertices() const override {
    std::vector<Vector3d> refined(faces()->vertex_count());
    refinement_->Apply(cage_.vertices(), refined);
    return refined;
  }

  std::shared_ptr<const Refinement> refinement_;
  const MovingMesh& cage_;
};

uint64_t KeyOfStencils(const subdivision::Refiner& refiner) {
  const subdivision::Options& options = refiner.options();
  ContentKey key = KeyOfOptions("refinement", {.scheme = options.scheme,
                                               .levels = options.levels,
                                               .boundary = options.boundary,
                                               .uv = options.uv,
                                               .sharpness = refiner.base_sharpness()});
  key.Add(HashOfBytes(refiner.base().corners));
  key.Add(HashOfBytes(refiner.base().face_starts));
  return key.hash();
}

}  // namespace

ContentKey KeyOfOptions(std::string_view kind, const subdivision::Options& options) {
  const auto& [creases, corners] = options.sharpness;
  ContentKey key(
      kind, {static_cast<double>(options.scheme), static_cast<double>(options.levels),
             static_cast<double>(options.boundary), static_cast<double>(options.uv),
             options.crease_angle.value_or(-HUGE_VAL), options.corner_angle.value_or(-HUGE_VAL),
             options.angle_sharpness, static_cast<double>(creases.size())});
  for (const auto& [edge, sharpness] : creases) {
    key.Add(uint64_t{edge[0]} << 32U | edge[1]);
    key.Add(sharpness);
  }
  for (const auto& [vertex, sharpness] : corners) {
    key.Add(uint64_t{vertex});
    key.Add(sharpness);
  }
  return key;
}

absl::StatusOr<std::shared_ptr<const Refinement>> Refinement::Prepare(
    const AttributedMesh& cage, const subdivision::Options& options,
    const Cancellation& cancelled) {
  ASSIGN_OR_RETURN(subdivision::Refiner refiner,
                   subdivision::Refiner::Prepare(cage.polygons, options, cancelled));
  AttributedMesh mesh;
  if (cage.uvs.empty() && cage.colors.empty()) {
    mesh.polygons = refiner.Refine(cage.polygons.positions);
  } else {
    ASSIGN_OR_RETURN(subdivision::Subdivided made,
                     subdivision::Subdivide(cage, options, cancelled));
    mesh = std::move(made.mesh);
  }
  if (mesh.polygons.face_count() == 0) return absl::InvalidArgumentError("no face is left");

  std::vector<Edge> sharp;
  if (options.levels == 0) sharp = VisiblyBentEdges(mesh.polygons);
  for (const subdivision::Crease& crease : refiner.RefinedSharpness().creases) {
    if (crease.sharpness > 0) sharp.push_back(crease.edge);
  }
  // Only the cage's own faces, and those that the dual schemes shrink them to, may be concave.
  if (options.levels > 0 && options.scheme != subdivision::Scheme::kDooSabin &&
      options.scheme != subdivision::Scheme::kMidedge) {
    mesh.polygons.positions = std::vector<Vector3d>();
  }
  auto faces =
      std::make_shared<FixedFaces>(refiner.vertex_count(), std::move(mesh), std::move(sharp));
  return std::shared_ptr<const Refinement>(new Refinement(std::move(refiner), std::move(faces)));
}

Refinement::Refinement(subdivision::Refiner refiner, std::shared_ptr<const FixedFaces> faces)
    : refiner_(std::move(refiner)),
      faces_(std::move(faces)),
      lineage_(refiner_, *faces_),
      key_(KeyOfStencils(refiner_)) {}

void Refinement::Apply(std::span<const Vector3d> cage, std::span<Vector3d> refined) const {
  const std::unique_lock lock(scratch_mutex_, std::try_to_lock);
  subdivision::Scratch spare;
  refiner_.Apply(cage, refined, lock.owns_lock() ? scratch_ : spare);
}

MovingMeshPtr MakeSubdivided(const Origin& origin, std::shared_ptr<const Refinement> refinement,
                             const MovingMeshPtr& cage) {
  ContentKey key("subdivided", {});
  key.Add(refinement->key());
  return std::make_shared<SubdividedMesh>(origin, key, std::move(refinement), cage);
}

}  // namespace pliant
