#pragma once

#include <atomic>
#include <mutex>
#include <optional>

namespace pliant {

// A member of an immutable object that is computed on first use, once, whichever thread asks.
template <typename T>
class Lazy {
 public:
  template <typename Make>
  const T& Get(Make make) const {
    std::call_once(once_, [&] {
      value_.emplace(make());
      made_ = true;
    });
    return *value_;
  }

  // Null until it has been computed.
  const T* IfMade() const { return made_ ? &*value_ : nullptr; }

 private:
  mutable std::once_flag once_;
  mutable std::optional<T> value_;
  mutable std::atomic<bool> made_ = false;
};

}  // namespace pliant
