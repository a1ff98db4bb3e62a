#pragma once

#include <memory>
#include <span>
#include <string>

#include "server/shape/diagnostic.h"
#include "server/shape/file_set.h"

namespace pliant {

// Notes which files one program reads, here or in a worker, to tell which changes it would notice.
// Any thread may use it.
class FileUse {
 public:
  explicit FileUse(FileSetPtr files);

  // The same files, to give to the program.
  const FileSetPtr& files() const { return watched_; }

  // Counts the file at `path` as read, whether it is there or not.
  void Watch(const std::string& path) const;

  // Whether a run that gave `diagnostics` might go another way with the files of `now`.
  bool Notices(const FileSet& now, std::span<const Diagnostic> diagnostics) const;

 private:
  struct Reads;

  std::shared_ptr<Reads> reads_;
  FileSetPtr watched_;
};

}  // namespace pliant
