#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "server/session/definition.h"
#include "server/session/history.h"

namespace pliant {

// A definition and its exact build.
struct Object {
  // Whether its shape is what it would be with the files of `now`.
  bool IsUpToDate(const FileSet& now) const;

  // Sets `files` and `presets`.
  void UseFiles(FileSetPtr now);

  std::shared_ptr<const Definition> definition;
  std::shared_ptr<const Shape> shape;
  FileSetPtr files;  // The program's own may be older, in ways that it has not noticed.
  std::vector<std::string> presets;
  std::string name;  // Empty outside a session.
  // If this is only the cage of a session's object: that object's definition.
  std::shared_ptr<const Definition> cage_of;
};

// A stored shape that this server cannot build.
struct BrokenObject {
  std::shared_ptr<const Definition> definition;  // Null if it cannot even be read.
  std::string source;
  absl::Status problem;
};

// A session at one revision. Immutable once it is shared.
struct Snapshot {
  // The head, items and history of `record`, with no `files` and no object built. Fails as ReadItem
  // does.
  static absl::StatusOr<Snapshot> Read(const SessionRecord& record);

  // `name` if there is such an object or, for an empty name, that of the only one. Fails with
  // NOT_FOUND.
  absl::StatusOr<std::string> NameOf(const std::string& name) const;

  // Fails as NameOf does, and with FAILED_PRECONDITION if the object is broken.
  absl::StatusOr<std::pair<std::string, Object>> Find(const std::string& name) const;

  // Fails with RESOURCE_EXHAUSTED if it has grown past a limit since `before`.
  absl::Status CheckGrowth(const Snapshot& before) const;

  // Those of `items`.
  FileSet::Entries FileEntries() const;

  SessionHead head;
  Items items;
  FileSetPtr files;
  History history;
  // Each object of `items` is in one of these.
  std::map<std::string, Object> objects;
  std::map<std::string, std::shared_ptr<const BrokenObject>> broken;
};
using SnapshotPtr = std::shared_ptr<const Snapshot>;

}  // namespace pliant
