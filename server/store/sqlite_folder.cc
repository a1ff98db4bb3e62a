#include "server/store/sqlite_folder.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "server/store/connection.h"

namespace pliant {
namespace {

constexpr char kReserve[] = "pliant.reserve";
constexpr off_t kReserveStep = off_t{256} << 10U;

absl::Status CannotUse(const std::filesystem::path& path, int error) {
  if (IsOutOfRoom(error)) return DiskFullError();
  return absl::FailedPreconditionError(absl::StrCat("cannot keep data in ", path.string(), ": ",
                                                    std::generic_category().message(error)));
}

void SyncFolder(const std::filesystem::path& folder) {
  const int descriptor = open(folder.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return;
  fsync(descriptor);
  close(descriptor);
}

}  // namespace

bool IsOutOfRoom(int error) { return error == ENOSPC || error == EDQUOT || error == EFBIG; }

absl::StatusOr<SqliteFolder> SqliteFolder::Open(const std::filesystem::path& folder) {
  if (folder.empty()) return absl::InvalidArgumentError("the data folder has no name");
  std::error_code error;
  SqliteFolder result;
  result.folder_ = absolute(folder, error);
  if (error) return CannotUse(folder, error.value());
  if (!result.folder_.has_filename()) result.folder_ = result.folder_.parent_path();
  create_directories(result.folder_.parent_path(), error);
  if (error) return CannotUse(folder, error.value());
  if (mkdir(result.folder_.c_str(), 0700) == 0) {
    SyncFolder(result.folder_.parent_path());
  } else if (errno != EEXIST) {
    return CannotUse(folder, errno);
  }

  // Not open(): closing any descriptor of the file would drop this process's locks on it.
  const std::filesystem::path file = result.file();
  struct stat facts = {};
  if (stat(file.c_str(), &facts) != 0 && mknod(file.c_str(), S_IFREG | 0600, 0) != 0 &&
      errno != EEXIST) {
    // Some file systems have no mknod, and a file this new has no locks yet.
    const int descriptor = open(file.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    if (descriptor < 0) return CannotUse(folder, errno);
    close(descriptor);
  }
  if (access(result.folder_.c_str(), W_OK) != 0) return CannotUse(folder, errno);
  if (access(file.c_str(), R_OK | W_OK) != 0 || stat(file.c_str(), &facts) != 0) {
    return CannotUse(file, errno);
  }
  if (S_ISDIR(facts.st_mode)) return CannotUse(file, EISDIR);
  // SQLite would take a file of one byte for an empty one, and overwrite it.
  if (facts.st_size == 1) return result.NotAStore();
  result.inode_ = {facts.st_dev, facts.st_ino};
  return result;
}

absl::Status SqliteFolder::NotAStore() const {
  return absl::FailedPreconditionError(
      absl::StrCat(file().string(), " is not a Pliant store; it was left as it is"));
}

absl::Status SqliteFolder::CheckFile() const {
  struct stat facts = {};
  if (stat(file().c_str(), &facts) == 0 && inode_ == std::pair(facts.st_dev, facts.st_ino)) {
    return absl::OkStatus();
  }
  return absl::UnavailableError(
      "the store's file was removed or replaced while in use; restart the server");
}

absl::Status SqliteFolder::Exclusively(const std::function<absl::Status()>& work) const {
  const int descriptor = open(folder_.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return CannotUse(folder_, errno);
  const absl::Cleanup unlock = [&] {
    flock(descriptor, LOCK_UN);  // A child that was forked meanwhile shares the descriptor.
    close(descriptor);
  };
  while (flock(descriptor, LOCK_EX) != 0 && errno == EINTR) {
  }
  return work();
}

void SqliteFolder::FillReserve() const {
  const std::filesystem::path path = folder_ / kReserve;
  struct stat facts = {};
  if (stat(path.c_str(), &facts) == 0 && facts.st_size >= kReserveBytes) return;
  // Passing the limit on a file's size would raise a signal.
  rlimit limit = {};
  getrlimit(RLIMIT_FSIZE, &limit);
  const auto wanted = static_cast<off_t>(std::min<rlim_t>(kReserveBytes, limit.rlim_cur));
  const int descriptor = open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600);
  if (descriptor < 0) return;
  for (off_t size = facts.st_size - facts.st_size % kReserveStep; size + kReserveStep <= wanted;
       size += kReserveStep) {
    if (posix_fallocate(descriptor, size, kReserveStep) != 0) break;
  }
  close(descriptor);
}

void SqliteFolder::ReleaseReserve() const { unlink((folder_ / kReserve).c_str()); }

}  // namespace pliant
