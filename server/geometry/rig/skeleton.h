#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/rig/rig.h"

namespace pliant::rig {

// The order of a rig's joints, depth first.
class Skeleton {
 public:
  // Fails with INVALID_ARGUMENT for a parent out of range, or for a cycle, which it lists.
  static absl::StatusOr<Skeleton> Of(std::span<const Joint> joints);

  // Parents come first, and all below a joint come straight after it.
  std::span<const uint32_t> order() const { return order_; }

  // A joint's place in that order, and the place after the last joint below it.
  uint32_t rank(uint32_t joint) const { return ranks_[joint]; }
  uint32_t end(uint32_t joint) const { return ends_[joint]; }

  // Whether `other` is `joint` or lies below it.
  bool Carries(uint32_t joint, uint32_t other) const {
    return ranks_[joint] <= ranks_[other] && ranks_[other] < ends_[joint];
  }

  int parent(uint32_t joint) const { return parents_[joint]; }

  // From each joint's frame to the scene's, given each one's place within its parent.
  std::vector<Matrix> Worlds(std::span<const Transform> locals) const;

 private:
  std::vector<int> parents_;
  std::vector<uint32_t> order_;
  std::vector<uint32_t> ranks_;
  std::vector<uint32_t> ends_;
};

}  // namespace pliant::rig
