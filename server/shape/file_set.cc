#include "server/shape/file_set.h"

#include <algorithm>
#include <filesystem>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "server/limits/limits.h"

namespace pliant {
namespace {

namespace fs = std::filesystem;

std::vector<std::string> Candidates(std::string name, std::string_view referrer) {
  const bool has_drive = name.size() > 2 && absl::ascii_isalpha(name[0]) && name[1] == ':';
  if (has_drive) name.erase(0, 2);
  const fs::path path(name);
  if (path.is_absolute()) return {"absolute" + path.lexically_normal().string()};
  return {(fs::path(referrer).parent_path() / path).lexically_normal(),
          ("libraries" / path).lexically_normal(), path.lexically_normal()};
}

template <typename Fits>
std::optional<std::string> OnlyPath(const FileSet::Entries& entries, Fits fits) {
  std::optional<std::string> found;
  for (const auto& [path, entry] : entries) {
    if (!fits(path)) continue;
    if (found) return std::nullopt;
    found = path;
  }
  return found;
}

}  // namespace

FileSetPtr FileSet::Of(std::map<std::string, std::string> contents) {
  Entries entries;
  std::map<std::string, Bytes> by_hash;
  while (!contents.empty()) {
    auto file = contents.extract(contents.begin());
    std::string& content = file.mapped();
    const std::string hash = absl::StrCat(std::hash<std::string>()(content), "-", content.size());
    entries[file.key()] = {hash, content.size()};
    by_hash[hash] = std::make_shared<const std::string>(std::move(content));
  }
  return std::make_shared<const FileSet>(
      std::move(entries),
      [by_hash = std::move(by_hash)](const Entry& entry) { return by_hash.at(entry.hash); });
}

std::optional<std::string> FileSet::Resolve(std::string_view name,
                                            std::string_view referrer) const {
  std::string slashed(name);
  std::ranges::replace(slashed, '\\', '/');
  const std::vector<std::string> candidates = Candidates(slashed, referrer);
  for (const std::string& candidate : candidates) {
    if (entries_.contains(candidate)) return candidate;
  }
  for (const std::string& candidate : candidates) {
    const auto same = [&](const std::string& path) {
      return absl::EqualsIgnoreCase(path, candidate);
    };
    if (auto path = OnlyPath(entries_, same)) return path;
  }
  // Files that are dropped on the page one by one lose their folders, and so land at the root.
  const std::string base = fs::path(slashed).filename();
  return OnlyPath(entries_, [&](const std::string& path) {
    return path != referrer && absl::EqualsIgnoreCase(path, base);
  });
}

absl::StatusOr<FileSet::Bytes> FileSet::Read(const std::string& path) const {
  const auto found = entries_.find(path);
  if (found == entries_.end()) return absl::NotFoundError("there is no such file");
  if (std::cmp_greater(found->second.size, CurrentLimits().input_bytes)) {
    return OverLimit("the file is over", &Limits::input_bytes);
  }
  return fetch_(found->second);
}

}  // namespace pliant
