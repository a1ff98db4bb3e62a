#include "server/session/snapshot.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/language/presets.h"
#include "server/limits/limits.h"
#include "server/session/names.h"

namespace pliant {
namespace {

// A whole session must fit in one message of gRPC's default size.
constexpr size_t kMaxSourceBytes = size_t{3} << 20U;
constexpr size_t kCreaseBytes = 24;

int64_t CountOf(Key::Kind kind, const Snapshot& snapshot) {
  return std::ranges::count(snapshot.items, kind, [](const auto& item) { return item.first.kind; });
}

size_t SourceBytes(const Snapshot& snapshot) {
  size_t bytes = 0;
  for (const auto& [name, object] : snapshot.objects) {
    bytes += object.definition->program->source().size();
  }
  for (const auto& [name, object] : snapshot.broken) bytes += object->source.size();
  for (const auto& [key, item] : snapshot.items) {
    const Recipe* recipe = std::get_if<Recipe>(item.get());
    if (recipe == nullptr || !recipe->cage.smoothing) continue;
    const subdivision::Sharpness& listed = recipe->cage.smoothing->sharpness;
    bytes += kCreaseBytes * (listed.creases.size() + listed.corners.size());
  }
  return bytes;
}

}  // namespace

bool Object::IsUpToDate(const FileSet& now) const {
  return !definition->file_use->Notices(now, shape->instance()->scene().diagnostics);
}

void Object::UseFiles(FileSetPtr now) {
  files = std::move(now);
  const Program& program = *definition->program;
  presets = program.format() == "scad" ? PresetNames(program, *files) : std::vector<std::string>();
}

absl::StatusOr<Snapshot> Snapshot::Read(const SessionRecord& record) {
  Snapshot snapshot{.head = record.head};
  for (const auto& [text, entry] : record.entries) {
    ASSIGN_OR_RETURN(const Key key, ReadKey(text));
    ASSIGN_OR_RETURN(snapshot.items[key], ReadItem(key, entry));
  }
  ASSIGN_OR_RETURN(snapshot.history, History::Read(record.history));
  return snapshot;
}

absl::StatusOr<std::string> Snapshot::NameOf(const std::string& name) const {
  if (!name.empty()) {
    if (items.contains(ObjectKey(name))) return name;
    return absl::NotFoundError("the session has no object " + Quoted(name));
  }
  const size_t count = objects.size() + broken.size();
  if (count == 1) return objects.empty() ? broken.begin()->first : objects.begin()->first;
  return absl::NotFoundError(
      absl::StrCat("the session holds ", count, " objects, so a name is needed"));
}

absl::StatusOr<std::pair<std::string, Object>> Snapshot::Find(const std::string& name) const {
  ASSIGN_OR_RETURN(const std::string found, NameOf(name));
  if (objects.contains(found)) return std::pair(found, objects.at(found));
  return absl::FailedPreconditionError(
      absl::StrCat("the stored shape ", Quoted(found),
                   " cannot be built: ", broken.at(found)->problem.message()));
}

FileSet::Entries Snapshot::FileEntries() const {
  FileSet::Entries entries;
  for (const auto& [key, item] : items) {
    if (const File* file = std::get_if<File>(item.get())) entries[key.name] = *file;
  }
  return entries;
}

absl::Status Snapshot::CheckGrowth(const Snapshot& before) const {
  for (const auto& [kind, limit] : {std::pair(Key::Kind::kObject, &Limits::session_objects),
                                    std::pair(Key::Kind::kFile, &Limits::session_files)}) {
    if (CountOf(kind, *this) > std::max(CurrentLimits().*limit, CountOf(kind, before))) {
      return OverLimit("the session would be over", limit);
    }
  }
  if (SourceBytes(*this) <= std::max(kMaxSourceBytes, SourceBytes(before))) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      "the programs of a session may total at most 3 MiB of UTF-8, where each listed crease or "
      "corner counts as 24 bytes");
}

}  // namespace pliant
