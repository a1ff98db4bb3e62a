#include "server/language/inputs.h"

#include "server/limits/limits.h"

namespace pliant::scad {

size_t Inputs::bytes() const {
  const std::lock_guard lock(mutex_);
  return bytes_ + parts_.bytes();
}

std::shared_ptr<const void> Inputs::Find(const std::string& key) const {
  const std::lock_guard lock(mutex_);
  const auto found = kept_.find(key);
  return found == kept_.end() ? nullptr : found->second;
}

void Inputs::Keep(const std::string& key, std::shared_ptr<const void> value, size_t bytes) {
  const std::lock_guard lock(mutex_);
  // Keys may hold parameter values, so there is no end to them.
  if (std::cmp_greater(bytes_, CurrentLimits().input_bytes)) {
    kept_.clear();
    bytes_ = 0;
  }
  if (kept_.emplace(key, std::move(value)).second) bytes_ += key.size() + bytes;
}

}  // namespace pliant::scad
