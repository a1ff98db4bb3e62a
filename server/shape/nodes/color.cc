#include "server/shape/builder.h"

namespace pliant {
namespace {

class Colored final : public Node {
 public:
  Colored(const Color& color, const NodePtr& child)
      : Node(child->dimension(), {"color", {}}, {child}), color_(color) {}

  void CollectPatches(const Patch& above, PatchList& list) const override {
    Patch here = above;
    here.color = above.color.value_or(color_);
    list.steps += static_cast<int64_t>(here.placement.weight() + here.sweep_placement.weight());
    Node::CollectPatches(here, list);
  }

  void CollectMembers(const Member& here, std::vector<Member>& members) const override {
    children().front()->CollectMembers(here, members);
  }

  double Depth(const Eigen::Vector3d& point) const override {
    return children().front()->Depth(point);
  }

  absl::StatusOr<Solid> BuildSolid(Builder& builder) const override {
    return builder.SolidOf(*children().front());
  }

  absl::StatusOr<Region> BuildRegion(Builder& builder) const override {
    return builder.RegionOf(*children().front());
  }

 private:
  Color color_;
};

}  // namespace

NodePtr MakeColor(const Color& color, NodePtr child) {
  if (child == nullptr) return child;
  return std::make_shared<Colored>(color, child);
}

}  // namespace pliant
