#pragma once

#include <sys/types.h>

#include <filesystem>
#include <functional>
#include <utility>

#include "absl/status/statusor.h"

namespace pliant {

// The data folder: the database's file, and a reserve of disk space. Even a delete needs room in
// the log, so without the reserve nothing could be deleted from a full disk.
class SqliteFolder {
 public:
  static constexpr off_t kReserveBytes = off_t{16} << 20U;

  // Makes the folder and an empty file, for their owner alone, unless they exist.
  static absl::StatusOr<SqliteFolder> Open(const std::filesystem::path& folder);

  std::filesystem::path file() const { return folder_ / "pliant.db"; }

  // The error for a file that is no database.
  absl::Status NotAStore() const;

  // Fails with UNAVAILABLE if the file has been removed or replaced since Open.
  absl::Status CheckFile() const;

  // Runs `work` while no other thread or process does so for this folder.
  absl::Status Exclusively(const std::function<absl::Status()>& work) const;

  // Takes as much of the reserve as there is room for.
  void FillReserve() const;
  void ReleaseReserve() const;

 private:
  std::filesystem::path folder_;
  std::pair<dev_t, ino_t> inode_;
};

// Whether `error`, an errno, means that a file cannot grow.
bool IsOutOfRoom(int error);

}  // namespace pliant
