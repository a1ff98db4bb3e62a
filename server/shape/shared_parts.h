#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <mutex>

#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"

namespace pliant {

// What the runs of one program have in common and is costly to make, such as faces and stencils. A
// part stays for as long as a scene uses it, and the last few stay in any case. Any thread may use
// it.
class SharedParts {
 public:
  // What `make` gave for `key`, which must always go with one T. Failures are not kept.
  template <typename T>
  absl::StatusOr<std::shared_ptr<const T>> Get(
      uint64_t key, absl::FunctionRef<absl::StatusOr<std::shared_ptr<const T>>()> make) const {
    if (Part kept = Find(key)) return std::static_pointer_cast<const T>(kept);
    absl::StatusOr<std::shared_ptr<const T>> made = make();
    if (!made.ok()) return made;
    return std::static_pointer_cast<const T>(Keep(key, *made, (*made)->bytes()));
  }

  // Roughly the memory of the parts that are left.
  size_t bytes() const;

 private:
  using Part = std::shared_ptr<const void>;
  struct Entry {
    std::weak_ptr<const void> part;
    size_t bytes = 0;
  };

  Part Find(uint64_t key) const;
  // Returns the part of another thread, if that came first.
  Part Keep(uint64_t key, Part part, size_t bytes) const;

  mutable std::mutex mutex_;
  mutable absl::flat_hash_map<uint64_t, Entry> entries_;
  mutable std::array<Part, 4> latest_;
  mutable size_t made_ = 0;
};

}  // namespace pliant
