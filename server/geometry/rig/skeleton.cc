#include "server/geometry/rig/skeleton.h"

#include <algorithm>
#include <string>

#include "absl/strings/str_cat.h"
#include "server/geometry/formats/codecs.h"
#include "server/geometry/formats/text.h"

namespace pliant::rig {
namespace {

// `start` lies in or below a cycle.
absl::Status CycleAbove(std::span<const Joint> joints, int start) {
  constexpr int kMostListed = 8;
  for (size_t i = 0; i < joints.size(); ++i) start = joints[start].parent;
  const auto label = [&](int joint) {
    const std::string& name = joints[joint].name;
    return absl::StrCat("joint ", joint, name.empty() ? "" : " (" + QuoteWord(name) + ")");
  };
  std::string message = "the skeleton has a cycle: " + label(start);
  int joint = start;
  for (int listed = 0; listed < kMostListed; ++listed) {
    joint = joints[joint].parent;
    absl::StrAppend(&message, listed == 0 ? " has" : ", which has", " the parent ", label(joint));
    if (joint == start) return absl::InvalidArgumentError(message);
  }
  return absl::InvalidArgumentError(message + ", and so on");
}

}  // namespace

absl::StatusOr<Skeleton> Skeleton::Of(std::span<const Joint> joints) {
  const int count = static_cast<int>(joints.size());
  Skeleton skeleton;
  std::vector<std::vector<uint32_t>> children(count);
  std::vector<uint32_t> stack;
  skeleton.parents_.resize(count);
  // Backwards, so that the stack gives siblings in their order.
  for (int joint = count - 1; joint >= 0; --joint) {
    const int parent = skeleton.parents_[joint] = joints[joint].parent;
    if (parent < kNone || parent >= count) {
      return absl::InvalidArgumentError(absl::StrCat("the parent of joint ", joint, ": ",
                                                     codecs::RangeFault("joint", parent, count)));
    }
    (parent == kNone ? stack : children[parent]).push_back(joint);
  }

  skeleton.ranks_.assign(count, UINT32_MAX);
  while (!stack.empty()) {
    const uint32_t joint = stack.back();
    stack.pop_back();
    skeleton.ranks_[joint] = skeleton.order_.size();
    skeleton.order_.push_back(joint);
    stack.insert(stack.end(), children[joint].begin(), children[joint].end());
  }
  for (int joint = 0; joint < count; ++joint) {
    if (skeleton.ranks_[joint] == UINT32_MAX) return CycleAbove(joints, joint);
  }

  skeleton.ends_.assign(count, 0);
  for (uint32_t rank = count; rank-- > 0;) {
    const uint32_t joint = skeleton.order_[rank];
    const uint32_t end = skeleton.ends_[joint] = std::max(skeleton.ends_[joint], rank + 1);
    const int parent = joints[joint].parent;
    if (parent != kNone) skeleton.ends_[parent] = std::max(skeleton.ends_[parent], end);
  }
  return skeleton;
}

std::vector<Matrix> Skeleton::Worlds(std::span<const Transform> locals) const {
  std::vector<Matrix> worlds(order_.size());
  for (const uint32_t joint : order_) {
    const Matrix local = locals[joint].ToMatrix();
    worlds[joint] = parents_[joint] == kNone ? local : Compose(worlds[parents_[joint]], local);
  }
  return worlds;
}

}  // namespace pliant::rig
