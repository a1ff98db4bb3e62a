#include <cmath>
#include <utility>

#include "server/geometry/status_macros.h"
#include "server/shape/builder.h"

namespace pliant {
namespace {

ContentKey KeyOf(const Placement& placement) {
  ContentKey key("transform", {});
  for (const double entry : placement.value().matrix().reshaped()) key.Add(entry);
  return key;
}

class Transform final : public Node {
 public:
  Transform(Placement placement, const NodePtr& child)
      : Node(child->dimension(), KeyOf(placement), {child}), placement_(std::move(placement)) {}

  void CollectPatches(const Patch& above, PatchList& list) const override {
    Patch here = above;
    here.placement = above.placement * placement_;
    list.steps += static_cast<int64_t>(here.placement.weight() + here.sweep_placement.weight());
    Node::CollectPatches(here, list);
  }

  void CollectMembers(const Member& here, std::vector<Member>& members) const override {
    children().front()->CollectMembers(
        {here.node, here.transform * placement_.value(), here.first_patch}, members);
  }

  double Depth(const Eigen::Vector3d& point) const override {
    const double scale = std::cbrt(std::abs(placement_.value().linear().determinant()));
    return scale * children().front()->Depth(placement_.value().inverse() * point);
  }

  absl::StatusOr<Solid> BuildSolid(Builder& builder) const override {
    ASSIGN_OR_RETURN(const Solid solid, builder.SolidOf(*children().front()));
    return solid.Transformed(placement_.value());
  }

  absl::StatusOr<Region> BuildRegion(Builder& builder) const override {
    ASSIGN_OR_RETURN(const Region region, builder.RegionOf(*children().front()));
    Eigen::Affine2d flat = Eigen::Affine2d::Identity();
    flat.linear() = placement_.value().linear().topLeftCorner<2, 2>();
    flat.translation() = placement_.value().translation().head<2>();
    return region.Transformed(flat);
  }

 private:
  Placement placement_;
};

DualAffine InPlane(const DualAffine& m) {
  return {{{m[0][0], m[0][1], 0, m[0][3]}, {m[1][0], m[1][1], 0, m[1][3]}, {0, 0, 1, 0}}};
}

}  // namespace

NodePtr MakeTransform(const DualAffine& matrix, NodePtr child) {
  if (child == nullptr) return child;
  Placement placement = child->dimension() == 2 ? Placement(InPlane(matrix)) : Placement(matrix);
  if (placement.value().linear().determinant() == 0) return nullptr;
  return std::make_shared<Transform>(std::move(placement), child);
}

}  // namespace pliant
