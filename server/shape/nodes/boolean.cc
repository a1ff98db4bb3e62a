#include <algorithm>
#include <utility>

#include "server/geometry/status_macros.h"
#include "server/shape/builder.h"

namespace pliant {
namespace {

class Boolean final : public Node {
 public:
  Boolean(int dimension, BooleanOp op, std::vector<NodePtr> operands)
      : Node(dimension, {"boolean", {static_cast<double>(op)}}, std::move(operands)), op_(op) {}

  void CollectMembers(const Member& here, std::vector<Member>& members) const override {
    if (op_ != BooleanOp::kUnion) return Node::CollectMembers(here, members);
    Member next = here;
    for (const NodePtr& child : children()) {
      child->CollectMembers(next, members);
      next.first_patch += child->patch_count();
    }
  }

  double Depth(const Eigen::Vector3d& point) const override {
    double depth = children().front()->Depth(point);
    for (const NodePtr& operand : std::span(children()).subspan(1)) {
      const double other = operand->Depth(point);
      depth = op_ == BooleanOp::kUnion
                  ? std::max(depth, other)
                  : std::min(depth, op_ == BooleanOp::kDifference ? -other : other);
    }
    return depth;
  }

  absl::StatusOr<Solid> BuildSolid(Builder& builder) const override {
    return Combine(builder, &Builder::SolidOf);
  }

  absl::StatusOr<Region> BuildRegion(Builder& builder) const override {
    return Combine(builder, &Builder::RegionOf);
  }

 private:
  template <typename T>
  absl::StatusOr<T> Combine(Builder& builder,
                            absl::StatusOr<T> (Builder::*build)(const Node&)) const {
    std::vector<T> operands;
    uint32_t offset = 0;
    for (const NodePtr& child : children()) {
      ASSIGN_OR_RETURN(const T operand, (builder.*build)(*child));
      operands.push_back(operand.WithSourceOffset(offset));
      offset += child->patch_count();
    }
    return T::Combine(op_, operands, builder.cancelled(), builder.ShareOf(*this));
  }

  BooleanOp op_;
};

}  // namespace

NodePtr MakeBoolean(BooleanOp op, std::vector<NodePtr> operands, bool partial) {
  if (operands.empty()) return nullptr;
  if (!partial) {
    if (op == BooleanOp::kDifference && operands.front() == nullptr) return nullptr;
    if (op == BooleanOp::kIntersection && std::ranges::count(operands, nullptr) > 0) return nullptr;
  }
  std::erase(operands, nullptr);
  if (operands.size() <= 1) return operands.empty() ? nullptr : operands.front();
  const int dimension = operands.front()->dimension();
  return std::make_shared<Boolean>(dimension, op, std::move(operands));
}

}  // namespace pliant
