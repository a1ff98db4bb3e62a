#include "server/language/operands.h"

#include <algorithm>
#include <iterator>
#include <utility>

namespace pliant::scad {
namespace {

// Those of a transform, the largest operation.
constexpr size_t kBytesPerNode = sizeof(DualAffine) + 128;
constexpr size_t kStepsPerNode = 20;

}  // namespace

Subtree Derive(Monitor& monitor, NodePtr node, int depth) {
  if (node == nullptr) return {};
  if (depth >= CurrentLimits().nesting) {
    monitor.Exceed("operations nest deeper than", &Limits::nesting);
  }
  if (!monitor.Hold(kBytesPerNode) || !monitor.Spend(kStepsPerNode)) return {};
  return {std::move(node), depth + 1};
}

void Operands::Add(Monitor& monitor, const Place& place, Subtree shape) {
  if (!shape.is_operand) return;
  any_ = true;
  if (shape.node != nullptr) {
    const int dimension = DimensionOf(shape.node);
    if (dimension_ == 0) dimension_ = dimension;
    if (dimension == dimension_) {
      depth_ = std::max(depth_, shape.depth);
      nodes_.push_back(std::move(shape.node));
      return;
    }
    monitor.At(place);
    monitor.Warn(dimension == 2 ? "this 2D shape is ignored, because a 3D one is needed here"
                                : "this 3D shape is ignored, because a 2D one is needed here");
  }
  const bool matters = nodes_.empty() ? op_ != BooleanOp::kUnion
                                      : op_ == BooleanOp::kIntersection && nodes_.back() != nullptr;
  if (matters) nodes_.emplace_back();
}

Subtree Operands::Combine(Monitor& monitor, bool partial) {
  if (nodes_.empty() || !monitor.ok()) return {};
  if (nodes_.size() == 1) return {std::move(nodes_[0]), depth_};
  std::vector<NodePtr> nodes(std::make_move_iterator(nodes_.begin()),
                             std::make_move_iterator(nodes_.end()));
  return Derive(monitor, MakeBoolean(op_, std::move(nodes), partial), depth_);
}

}  // namespace pliant::scad
