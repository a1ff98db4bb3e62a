#pragma once

#include <mutex>
#include <variant>

#include "absl/container/flat_hash_map.h"
#include "server/shape/node.h"

namespace pliant {

// The solids and regions of the last tree that was built, by content, so that the next build of the
// same shape redoes only what changed. Any thread may use it.
class SubtreeCache {
 private:
  friend class Builder;
  using Entries = absl::flat_hash_map<uint64_t, std::variant<Solid, Region>>;

  std::mutex mutex_;
  Entries entries_;
};

// Runs the booleans of one scene tree. Equal subtrees are built once.
class Builder {
 public:
  // `cache` may be null.
  explicit Builder(SubtreeCache* cache = nullptr, Cancellation cancelled = {});

  absl::StatusOr<Solid> SolidOf(const Node& node);
  absl::StatusOr<Region> RegionOf(const Node& node);

  const Cancellation& cancelled() const { return cancelled_; }

  // Leaves the subtrees of `root` in the cache, and nothing else.
  void Keep(const Node& root);

 private:
  template <typename T>
  absl::StatusOr<T> Build(const Node& node, absl::StatusOr<T> (Node::*build)(Builder&) const);
  void MoveSubtrees(const Node& node, SubtreeCache::Entries& kept);

  SubtreeCache* cache_;
  Cancellation cancelled_;
  SubtreeCache::Entries entries_;
};

}  // namespace pliant
