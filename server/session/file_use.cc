#include "server/session/file_use.h"

#include <algorithm>
#include <mutex>
#include <set>
#include <string>
#include <utility>

#include "absl/strings/ascii.h"

namespace pliant {
namespace {

// FileSet::Resolve gives a name only paths that share this with it, so a file can neither be found
// for another name nor hide another file unless they do.
std::string BaseName(const std::string& name) {
  return absl::AsciiStrToLower(name.substr(name.find_last_of("/\\:") + 1));
}

void AddUnmatched(const FileSet& files, const FileSet& others, std::set<std::string>& names) {
  for (const auto& [path, entry] : files.entries()) {
    const auto other = others.entries().find(path);
    if (other == others.entries().end() || other->second != entry) names.insert(BaseName(path));
  }
}

}  // namespace

struct FileUse::Reads {
  std::mutex mutex;
  std::set<std::string> base_names;
};

FileUse::FileUse(FileSetPtr files) : reads_(std::make_shared<Reads>()) {
  const FileSet::Entries& entries = files->entries();
  const auto fetch = [files = std::move(files), reads = reads_](const FileSet::Entry& wanted) {
    // Files with equal contents cannot be told apart here, so all of them count as read.
    std::string found;
    for (const auto& [path, entry] : files->entries()) {
      if (entry != wanted) continue;
      found = path;
      const std::lock_guard lock(reads->mutex);
      reads->base_names.insert(BaseName(path));
    }
    return files->Read(found);
  };
  watched_ = std::make_shared<const FileSet>(entries, fetch);
}

void FileUse::Watch(const std::string& path) const {
  const std::lock_guard lock(reads_->mutex);
  reads_->base_names.insert(BaseName(path));
}

bool FileUse::Notices(const FileSet& now, std::span<const Diagnostic> diagnostics) const {
  std::set<std::string> changed;
  AddUnmatched(now, *watched_, changed);
  AddUnmatched(*watched_, now, changed);
  if (changed.empty()) return false;
  for (const Diagnostic& diagnostic : diagnostics) {
    for (const MissingFile& missing : diagnostic.missing_files) {
      if (changed.contains(BaseName(missing.name))) return true;
    }
  }
  const std::lock_guard lock(reads_->mutex);
  return std::ranges::any_of(
      changed, [&](const std::string& name) { return reads_->base_names.contains(name); });
}

}  // namespace pliant
