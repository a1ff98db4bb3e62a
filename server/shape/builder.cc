#include "server/shape/builder.h"

#include <utility>

namespace pliant {

Builder::Builder(SubtreeCache* cache, Cancellation cancelled)
    : cache_(cache), cancelled_(std::move(cancelled)) {
  if (cache_ == nullptr) return;
  const std::lock_guard lock(cache_->mutex_);
  entries_ = cache_->entries_;
}

template <typename T>
absl::StatusOr<T> Builder::Build(const Node& node,
                                 absl::StatusOr<T> (Node::*build)(Builder&) const) {
  if (const auto found = entries_.find(node.key()); found != entries_.end()) {
    if (const T* built = std::get_if<T>(&found->second)) return *built;
  }
  if (cancelled_ && cancelled_()) return absl::CancelledError("the build was cancelled");
  absl::StatusOr<T> built = (node.*build)(*this);
  if (built.ok()) entries_.emplace(node.key(), *built);
  return built;
}

absl::StatusOr<Solid> Builder::SolidOf(const Node& node) { return Build(node, &Node::BuildSolid); }

absl::StatusOr<Region> Builder::RegionOf(const Node& node) {
  return Build(node, &Node::BuildRegion);
}

void Builder::Keep(const Node& root) {
  if (cache_ == nullptr) return;
  SubtreeCache::Entries kept;
  MoveSubtrees(root, kept);
  const std::lock_guard lock(cache_->mutex_);
  cache_->entries_.swap(kept);
}

void Builder::MoveSubtrees(const Node& node, SubtreeCache::Entries& kept) {
  if (kept.contains(node.key())) return;
  if (auto entry = entries_.extract(node.key())) kept.insert(std::move(entry));
  for (const NodePtr& child : node.children()) MoveSubtrees(*child, kept);
}

}  // namespace pliant
