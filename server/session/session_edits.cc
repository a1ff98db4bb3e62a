// The edits of a session.

#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/limits/limits.h"
#include "server/session/names.h"
#include "server/session/session.h"

namespace pliant {

Session::Proposal Session::ProposalOf(const std::string& name, const Edit& edit) {
  return {.items = {{ObjectKey(name), std::make_shared<Item>(edit.definition.ToRecipe())}},
          .label = edit.label};
}

absl::StatusOr<SnapshotPtr> Session::PutShape(const std::string& name, const Definition& definition,
                                              bool keep_edits, const EditOptions& options) {
  RETURN_IF_ERROR(CheckName("an object's name", name));
  return Apply(options, [&](const Snapshot& now) -> absl::StatusOr<Proposal> {
    std::string target = name;
    if (name.empty()) {
      const bool first = now.objects.empty() && now.broken.empty();
      ASSIGN_OR_RETURN(target, first ? kFirstObject : now.NameOf(name));
    }
    const Definition* earlier = nullptr;
    if (now.objects.contains(target)) earlier = now.objects.at(target).definition.get();
    if (now.broken.contains(target)) earlier = now.broken.at(target)->definition.get();
    const bool editing = keep_edits && earlier != nullptr;
    Edit edit{definition, (editing ? "Edit " : "Open ") + definition.program->file_name()};
    if (editing) edit.definition.Inherit(*earlier);
    Proposal proposal = ProposalOf(target, edit);
    proposal.parsed = std::make_shared<Definition>(definition);
    return proposal;
  });
}

absl::StatusOr<SnapshotPtr> Session::SetParameters(const std::string& name,
                                                   const ParameterChanges& changes,
                                                   const EditOptions& options) {
  return Apply(options, [&](const Snapshot& now) -> absl::StatusOr<Proposal> {
    ASSIGN_OR_RETURN(const auto object, now.Find(name));
    ASSIGN_OR_RETURN(const Edit edit, ChangeParameters(*object.second.definition, changes));
    const std::lock_guard lock(mutex_);
    RETURN_IF_ERROR(slots_.at(object.first)->stage.CheckNotHeld(edit.definition.values));
    return ProposalOf(object.first, edit);
  });
}

absl::StatusOr<SnapshotPtr> Session::SetPins(const std::string& name, const PinChanges& changes,
                                             const EditOptions& options) {
  return Apply(options, [&](const Snapshot& now) -> absl::StatusOr<Proposal> {
    ASSIGN_OR_RETURN(const auto object, now.Find(name));
    ASSIGN_OR_RETURN(const Edit edit,
                     ChangePins(*object.second.definition, *object.second.shape, changes));
    return ProposalOf(object.first, edit);
  });
}

absl::StatusOr<SnapshotPtr> Session::SetFiles(const FileChanges& changes,
                                              const EditOptions& options) {
  if (std::ssize(changes.uploads) > CurrentLimits().session_files) {
    return OverLimit("the session would be over", &Limits::session_files);
  }
  return Apply(options, [&](const Snapshot& now) -> absl::StatusOr<Proposal> {
    Proposal proposal;
    Items& items = proposal.items;
    for (const std::string& path : changes.remove) {
      if (!now.items.contains(FileKey(path))) return NoSuchFile(path);
      items[FileKey(path)] = nullptr;
    }
    for (const auto& [path, id] : changes.uploads) {
      RETURN_IF_ERROR(CheckPath(path));
      ASSIGN_OR_RETURN(const Upload upload, context_.store.blobs().FindWhole(options.user, id));
      items[FileKey(path)] = std::make_shared<Item>(File{upload.hash, upload.size});
      proposal.uploads.push_back(id);
    }
    if (items.empty()) return absl::InvalidArgumentError("give a file to add or to remove");
    proposal.label =
        (changes.uploads.empty() ? "Remove " : "Upload ") +
        (items.size() == 1 ? items.begin()->first.name : absl::StrCat(items.size(), " files"));
    return proposal;
  });
}

absl::StatusOr<SnapshotPtr> Session::Undo(const EditOptions& options) {
  return Reverse(History::Direction::kUndo, options);
}

absl::StatusOr<SnapshotPtr> Session::Redo(const EditOptions& options) {
  return Reverse(History::Direction::kRedo, options);
}

absl::StatusOr<SnapshotPtr> Session::Reverse(History::Direction direction,
                                             const EditOptions& options) {
  return Apply(options, [&](const Snapshot& now) -> absl::StatusOr<Proposal> {
    std::optional<Reversal> reversal = now.history.Next(direction, options.user, now.items);
    if (!reversal) {
      return absl::FailedPreconditionError(absl::StrCat(
          "there is nothing to ", direction == History::Direction::kUndo ? "undo" : "redo", " for ",
          Quoted(options.user)));
    }
    const std::lock_guard lock(mutex_);
    for (const auto& [key, item] : reversal->items) {
      if (key.kind != Key::Kind::kObject || !slots_.contains(key.name)) continue;
      const Stage& stage = slots_.at(key.name)->stage;
      const Definition& current = *stage.committed().definition;
      const Recipe* recipe = std::get_if<Recipe>(item.get());
      // Another program ends all drags, as it does in PutShape.
      if (recipe == nullptr || recipe->source_hash != current.source_hash) continue;
      RETURN_IF_ERROR(
          stage.CheckNotHeld(Definition::Follow(*recipe, current.program).values, &options.user));
    }
    return Proposal{.items = std::move(reversal->items), .reverses = reversal->change};
  });
}

}  // namespace pliant
