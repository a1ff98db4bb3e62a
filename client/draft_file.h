#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "absl/status/status.h"

namespace pliant::client {

// A file that is written beside its path, and takes that path only when it is whole. Unless it is
// published, it leaves no trace. Errors name the path.
class DraftFile {
 public:
  explicit DraftFile(std::string path);
  DraftFile(const DraftFile&) = delete;
  ~DraftFile();

  // Whether it could be made. Anything at the path must be a regular file, or a link to one.
  const absl::Status& status() const { return status_; }
  uint64_t size() const { return size_; }

  // Replaces everything from `offset` on.
  absl::Status Write(uint64_t offset, std::string_view data);
  absl::Status Publish();

 private:
  absl::Status Fail();

  std::string path_;
  std::string target_;  // The path, with links followed.
  std::string draft_;
  int descriptor_ = -1;
  uint64_t size_ = 0;
  absl::Status status_;
};

}  // namespace pliant::client
