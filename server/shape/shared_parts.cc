#include "server/shape/shared_parts.h"

#include <utility>

namespace pliant {

size_t SharedParts::bytes() const {
  const std::lock_guard lock(mutex_);
  size_t bytes = sizeof(SharedParts);
  for (const auto& [key, entry] : entries_) {
    if (!entry.part.expired()) bytes += entry.bytes;
  }
  return bytes;
}

SharedParts::Part SharedParts::Find(uint64_t key) const {
  const std::lock_guard lock(mutex_);
  const auto found = entries_.find(key);
  return found != entries_.end() ? found->second.part.lock() : nullptr;
}

SharedParts::Part SharedParts::Keep(uint64_t key, Part part, size_t bytes) const {
  constexpr size_t kLeastSwept = 64;
  const std::lock_guard lock(mutex_);
  if (Part earlier = entries_[key].part.lock()) return earlier;
  entries_[key] = {part, bytes};
  latest_[made_ % latest_.size()] = part;
  // Sweeping ever more seldom keeps the cost of a part constant.
  if (++made_ >= kLeastSwept + entries_.size() / 2) {
    absl::erase_if(entries_, [](const auto& keyed) { return keyed.second.part.expired(); });
    made_ %= latest_.size();
  }
  return part;
}

}  // namespace pliant
