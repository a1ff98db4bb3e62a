#include "server/shape/instance.h"

#include <algorithm>
#include <utility>

#include "server/geometry/status_macros.h"
#include "server/shape/operations/operation.h"

namespace pliant {

absl::StatusOr<std::shared_ptr<const Instance>> Instance::Create(
    std::shared_ptr<const Program> program, ParameterValues values, const RunOptions& options) {
  std::shared_ptr<Instance> instance(new Instance);
  ASSIGN_OR_RETURN(instance->scene_, program->Run(values, options));
  instance->program_ = std::move(program);
  instance->values_ = std::move(values);
  PatchList list{.bytes = static_cast<int64_t>(instance->scene_.bytes)};
  if (const NodePtr& root = instance->scene_.root) {
    list.patches.reserve(root->patch_count());
    root->CollectPatches({}, list);
  }
  if (list.TooLarge() || list.TooSlow()) {
    return OverLimitAt(
        {&instance->program_->file_name()}, "placing the primitives takes more than",
        list.TooLarge() ? &Limits::interpreter_memory_bytes : &Limits::interpreter_steps);
  }
  instance->patches_ = std::move(list.patches);
  instance->bytes_ = list.bytes;
  instance->patch_indices_.reserve(instance->patches_.size());
  for (uint32_t i = 0; i < instance->patches_.size(); ++i) {
    instance->patch_indices_.emplace(instance->patches_[i].primitive->path(), i);
  }
  return instance;
}

std::vector<int> Instance::Draggable() const {
  std::vector<int> draggable;
  for (int i = 0; i < std::ssize(values_); ++i) {
    if (program_->parameters()[i].IsContinuous() && !scene_.counts[i]) draggable.push_back(i);
  }
  return draggable;
}

const Patch* Instance::Find(Path path) const {
  const auto found = patch_indices_.find(path);
  return found == patch_indices_.end() ? nullptr : &patches_[found->second];
}

std::optional<Eigen::Vector3d> Instance::Locate(const Anchor& anchor, Jacobian* jacobian) const {
  const Patch* patch = Find(anchor.path);
  if (patch == nullptr || !patch->primitive->Holds(anchor.site)) return std::nullopt;
  if (jacobian != nullptr) jacobian->setZero(3, std::ssize(values_));
  const Operation* operation = patch->primitive->operation();
  if (operation == nullptr) return patch->Locate(anchor.site, jacobian);
  const std::optional<Eigen::Vector3d> point = operation->Find(anchor.site, jacobian);
  if (!point) return std::nullopt;
  return patch->Carry(*point, anchor.site, jacobian);
}

bool Instance::Keeps(const Eigen::Vector3d& point, double tolerance) const {
  if (scene_.root == nullptr) return false;
  const double depth = scene_.root->Depth(point);
  return depth >= -tolerance && (depth <= tolerance || scene_.root->dimension() == 2);
}

bool Instance::SameStructure(const Instance& other) const {
  return std::ranges::equal(patches_, other.patches_, [](const Patch& a, const Patch& b) {
    return a.primitive->path() == b.primitive->path() &&
           a.primitive->Detail() == b.primitive->Detail();
  });
}

}  // namespace pliant
