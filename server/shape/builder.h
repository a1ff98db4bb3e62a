#pragma once

#include <mutex>
#include <variant>

#include "absl/container/flat_hash_map.h"
#include "server/shape/node.h"

namespace pliant {

// The solids and regions of the last tree that was built, by content, so that the next build of the
// same shape redoes only what changed. Any thread may use it.
class SubtreeCache {
 public:
  // Roughly the memory that it holds.
  size_t bytes() const;

 private:
  friend class Builder;
  struct Built {
    std::optional<std::variant<Solid, Region>> geometry;
    std::shared_ptr<const Survey> survey;
  };
  using Entries = absl::flat_hash_map<uint64_t, Built>;

  mutable std::mutex mutex_;
  Entries entries_;
};

// Runs the booleans of one scene tree. Equal subtrees are built once.
class Builder {
 public:
  // `cache` may be null.
  explicit Builder(SubtreeCache* cache = nullptr, Cancellation cancelled = {});

  absl::StatusOr<Solid> SolidOf(const Node& node);
  absl::StatusOr<Region> RegionOf(const Node& node);

  // `node` adopts it.
  absl::StatusOr<std::shared_ptr<const Survey>> SurveyOf(const Node& node);

  const Cancellation& cancelled() const { return cancelled_; }

  // Reports to `progress` from now on, as `root` is built.
  void Follow(const Node& root, const ProgressShare& progress);

  // What is left of the progress of `node`, once its children are built.
  ProgressShare ShareOf(const Node& node) const;

  // Leaves the subtrees of `root` in the cache, and nothing else.
  void Keep(const Node& root);

 private:
  template <typename T>
  absl::StatusOr<T> Build(const Node& node, absl::StatusOr<T> (Node::*build)(Builder&) const);
  void MoveSubtrees(const Node& node, SubtreeCache::Entries& kept);
  double WorkLeft(const Node& node, absl::flat_hash_set<uint64_t>& counted) const;

  SubtreeCache* cache_;
  Cancellation cancelled_;
  SubtreeCache::Entries entries_;
  ProgressShare progress_;
  double work_ = 1;
  double work_done_ = 0;
};

}  // namespace pliant
