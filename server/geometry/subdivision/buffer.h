#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

namespace pliant::subdivision::engine {

// Asks for huge pages under memory that is about to be filled. Touching small pages for the first
// time would take longer than working out what goes in them.
void AdviseHugePages(void* memory, size_t bytes);

// Leaves numbers unset, so that each page is first touched by the thread that fills it.
template <typename T>
struct UnsetAllocator {
  using value_type = T;

  UnsetAllocator() = default;
  template <typename Other>
  explicit UnsetAllocator(const UnsetAllocator<Other>& /*other*/) {}

  T* allocate(size_t count) {
    T* memory = std::allocator<T>().allocate(count);
    AdviseHugePages(memory, count * sizeof(T));
    return memory;
  }
  void deallocate(T* memory, size_t count) { std::allocator<T>().deallocate(memory, count); }
  void construct(T* /*place*/) {}

  bool operator==(const UnsetAllocator&) const = default;
};

using Indices = std::vector<uint32_t, UnsetAllocator<uint32_t>>;

// Sizes an empty vector that is about to be filled.
template <typename T>
void Grow(std::vector<T>& values, size_t count) {
  values.reserve(count);
  AdviseHugePages(values.data(), count * sizeof(T));
  values.resize(count);
}

template <typename Vector>
size_t BytesOf(const Vector& values) {
  return values.capacity() * sizeof(typename Vector::value_type);
}

}  // namespace pliant::subdivision::engine
