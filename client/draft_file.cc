#include "client/draft_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <random>
#include <utility>

#include "absl/strings/str_cat.h"

namespace pliant::client {

DraftFile::DraftFile(std::string path) : path_(std::move(path)), target_(path_) {
  struct stat earlier {};
  const bool replacing = stat(path_.c_str(), &earlier) == 0;
  if (replacing) {
    std::error_code error;
    target_ = std::filesystem::canonical(path_, error);
    if (error || !S_ISREG(earlier.st_mode)) {
      status_ = absl::InvalidArgumentError("cannot write " + path_ + ": it is not a regular file");
      return;
    }
  }
  const std::string draft = std::filesystem::path(target_).replace_filename(
      absl::StrCat(".pliant-", absl::Hex(std::random_device()()), ".part"));
  descriptor_ = open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
                     replacing ? earlier.st_mode & 0777U : 0666U);
  if (descriptor_ < 0) {
    Fail().IgnoreError();
  } else {
    draft_ = draft;
  }
}

DraftFile::~DraftFile() {
  if (descriptor_ >= 0) close(descriptor_);
  if (!draft_.empty()) unlink(draft_.c_str());
}

absl::Status DraftFile::Write(uint64_t offset, std::string_view data) {
  if (!status_.ok()) return status_;
  if (offset < size_ && ftruncate(descriptor_, offset) != 0) return Fail();
  for (size_ = offset; !data.empty();) {
    const ssize_t count = pwrite(descriptor_, data.data(), data.size(), size_);
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) return Fail();
    size_ += count;
    data.remove_prefix(count);
  }
  return absl::OkStatus();
}

absl::Status DraftFile::Publish() {
  if (!status_.ok()) return status_;
  if (close(std::exchange(descriptor_, -1)) != 0 || rename(draft_.c_str(), target_.c_str()) != 0) {
    return Fail();
  }
  draft_.clear();
  return absl::OkStatus();
}

absl::Status DraftFile::Fail() {
  const int cause = errno;
  return status_ = absl::ErrnoToStatus(cause, "cannot write " + path_);
}

}  // namespace pliant::client
