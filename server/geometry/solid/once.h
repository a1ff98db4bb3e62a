#pragma once

#include <atomic>
#include <memory>

namespace pliant::exact {

// Like Lazy, but only a pointer in size until it is used. Threads that race each compute the value,
// and one of them is kept.
template <typename T>
class Once {
 public:
  Once() = default;
  Once(Once&& other) noexcept : value_(other.value_.exchange(nullptr)) {}
  Once& operator=(Once&&) = delete;
  ~Once() { delete value_.load(); }

  // Null until it has been computed.
  const T* IfMade() const { return value_.load(std::memory_order_acquire); }

  template <typename Make>
  const T& Get(const Make& make) const {
    const T* known = IfMade();
    if (known != nullptr) return *known;
    auto made = std::make_unique<const T>(make());
    return value_.compare_exchange_strong(known, made.get()) ? *made.release() : *known;
  }

 private:
  mutable std::atomic<const T*> value_ = nullptr;
};

}  // namespace pliant::exact
