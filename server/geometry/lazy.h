#pragma once

#include <mutex>
#include <optional>

namespace pliant {

// A member of an immutable object that is computed on first use, once, whichever thread asks.
template <typename T>
class Lazy {
 public:
  template <typename Make>
  const T& Get(Make make) const {
    std::call_once(once_, [&] { value_.emplace(make()); });
    return *value_;
  }

 private:
  mutable std::once_flag once_;
  mutable std::optional<T> value_;
};

}  // namespace pliant
