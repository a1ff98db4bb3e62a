#include "server/shape/node.h"

#include <utility>

#include "server/shape/builder.h"
#include "server/shape/survey.h"

namespace pliant {
namespace {

template <typename T>
absl::StatusOr<T> Placed(absl::StatusOr<T> result, const Place& place) {
  if (result.ok()) return result;
  return ErrorAt(place, std::string(result.status().message()), result.status().code());
}

}  // namespace

Eigen::Vector3d Patch::Locate(const Site& site, Jacobian* jacobian) const {
  return Carry(primitive->Locate(site, jacobian), site, jacobian);
}

Eigen::Vector3d Patch::Carry(const Eigen::Vector3d& point, const Site& site,
                             Jacobian* jacobian) const {
  Eigen::Vector3d placed = placement.Apply(point, jacobian);
  if (sweep == nullptr) return placed;
  return sweep_placement.Apply(sweep->Apply(placed, site, jacobian), jacobian);
}

Site Patch::SiteAt(const Eigen::Vector3d& point) const {
  const Eigen::Vector3d placed =
      sweep != nullptr ? sweep->Invert(sweep_placement.value().inverse() * point) : point;
  Site site = primitive->SiteAt(placement.value().inverse() * placed);
  if (sweep != nullptr) site.sweep_segments = sweep->Segments();
  return site;
}

bool Patch::IsCurved() const {
  return primitive->Detail() >= 12 || (sweep != nullptr && sweep->Bends());
}

int DimensionOf(const NodePtr& node) { return node->dimension(); }

std::vector<Path> PathsIn(const NodePtr& node) {
  PatchList list;
  node->CollectPatches({}, list);
  std::vector<Path> paths;
  paths.reserve(list.patches.size());
  for (const Patch& patch : list.patches) paths.push_back(patch.primitive->path());
  return paths;
}

Node::Node(int dimension, ContentKey key, std::vector<NodePtr> children, uint32_t patch_count)
    : dimension_(dimension), children_(std::move(children)), patch_count_(patch_count) {
  for (const NodePtr& child : children_) {
    if (patch_count == 0) patch_count_ += child->patch_count();
    key.Add(child->key());
  }
  key_ = key.hash();
}

void Node::CollectPatches(const Patch& above, PatchList& list) const {
  for (const NodePtr& child : children_) {
    if (list.TooLarge() || list.TooSlow()) return;
    child->CollectPatches(above, list);
  }
}

void Node::CollectMembers(const Member& here, std::vector<Member>& members) const {
  members.push_back({this, here.transform, here.first_patch});
}

absl::StatusOr<Survey> Node::MakeSurvey(Builder& /*builder*/) const { return Survey(); }

void Node::Adopt(const std::shared_ptr<const Survey>& survey) const {
  survey_.Get([&] { return survey; });
}

const Survey& Node::survey() const {
  return *survey_.Get([&] {
    Builder builder;
    return std::make_shared<const Survey>(MakeSurvey(builder).value_or(Survey()));
  });
}

absl::StatusOr<Solid> Node::BuildSolid(Builder& /*builder*/) const {
  return absl::InternalError("a 2D operation was asked for a solid");
}

absl::StatusOr<Region> Node::BuildRegion(Builder& /*builder*/) const {
  return absl::InternalError("a 3D operation was asked for a region");
}

void Primitive::CollectPatches(const Patch& above, PatchList& list) const {
  list.patches.emplace_back(above).primitive = this;
  list.bytes +=
      static_cast<int64_t>(sizeof(Patch) + above.placement.bytes() + above.sweep_placement.bytes());
}

absl::StatusOr<Solid> Primitive::BuildSolid(Builder& builder) const {
  const PolygonMesh mesh = Tessellate();
  const std::vector<uint32_t> sources(mesh.face_count(), 0);
  return Placed(Solid::FromMesh(mesh, sources, builder.cancelled()), origin_.place);
}

absl::StatusOr<Region> Primitive::BuildRegion(Builder& builder) const {
  return Fill(builder.cancelled());
}

absl::StatusOr<Region> Primitive::Fill(const Cancellation& cancelled) const {
  const PolygonMesh mesh = Tessellate();
  std::vector<Outline> outlines(mesh.face_count());
  for (size_t i = 0; i < outlines.size(); ++i) {
    for (const uint32_t vertex : mesh.face(i)) {
      outlines[i].emplace_back(mesh.positions[vertex].head<2>());
    }
  }
  return Placed(Region::FromOutlines(outlines, cancelled), origin_.place);
}

void Sweep::CollectPatches(const Patch& above, PatchList& list) const {
  profile().CollectPatches(
      {.sweep = this, .sweep_placement = above.placement, .color = above.color}, list);
}

}  // namespace pliant
