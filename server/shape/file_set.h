#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace pliant {

// The only files that a shape can read. Immutable, so any thread may use it.
class FileSet {
 public:
  struct Entry {
    bool operator==(const Entry&) const = default;

    std::string hash;  // Equal hashes stand for equal bytes.
    uint64_t size = 0;
  };
  using Entries = std::map<std::string, Entry>;  // By relative path.
  using Bytes = std::shared_ptr<const std::string>;
  using Fetch = std::function<absl::StatusOr<Bytes>(const Entry& entry)>;

  FileSet() = default;
  FileSet(Entries entries, Fetch fetch) : entries_(std::move(entries)), fetch_(std::move(fetch)) {}

  // Files that are at hand, by path.
  static std::shared_ptr<const FileSet> Of(std::map<std::string, std::string> contents);

  const Entries& entries() const { return entries_; }

  // The path of the file that `name` stands for in the file at the path `referrer`. It is looked
  // for beside the referrer, then under "libraries/", then at the root; an absolute name, under
  // "absolute/". Failing those, case is ignored, and then its last part alone is looked for at the
  // root. A backslash counts as a slash.
  std::optional<std::string> Resolve(std::string_view name, std::string_view referrer) const;

  // Fetches the bytes each time. Fails with NOT_FOUND, or with RESOURCE_EXHAUSTED past a limit.
  absl::StatusOr<Bytes> Read(const std::string& path) const;

 private:
  Entries entries_;
  Fetch fetch_;
};

using FileSetPtr = std::shared_ptr<const FileSet>;

}  // namespace pliant
