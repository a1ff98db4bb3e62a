#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace pliant::client {

// All the bytes of a file, a pipe or a device. A large file is mapped, so it costs only what is
// looked at.
class FileBytes {
 public:
  // RESOURCE_EXHAUSTED if there are more than `most`. Errors name the path.
  static absl::StatusOr<FileBytes> Read(const std::string& path, size_t most);

  std::string_view view() const { return view_; }

 private:
  FileBytes(std::shared_ptr<const void> owner, std::string_view view)
      : owner_(std::move(owner)), view_(view) {}

  std::shared_ptr<const void> owner_;
  std::string_view view_;
};

}  // namespace pliant::client
