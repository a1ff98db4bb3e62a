// The edits of a session.

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/language/presets.h"
#include "server/limits/limits.h"
#include "server/session/names.h"
#include "server/session/session.h"

namespace pliant {
namespace {

// The name under which a shape is put.
absl::StatusOr<std::string> TargetOf(const Snapshot& now, const std::string& name) {
  RETURN_IF_ERROR(CheckName("an object's name", name));
  if (!name.empty()) return name;
  if (now.objects.empty() && now.broken.empty()) return Session::kFirstObject;
  return now.NameOf(name);
}

bool IsAsItWas(const Snapshot& now, const Object& was) {
  const auto found = now.objects.find(was.name);
  const Definition& definition = was.cage_of ? *was.cage_of : *was.definition;
  return found != now.objects.end() &&
         found->second.definition->ToRecipe() == definition.ToRecipe() &&
         was.IsUpToDate(*now.files);
}

}  // namespace

void Session::Proposal::Add(GivenFile file) {
  items[FileKey(file.path)] = std::make_shared<Item>(file.file);
  files.push_back(std::move(file));
}

void Session::Proposal::Deliver(Contents& contents, std::vector<std::string>& uploads) const {
  const auto deliver = [&](const GivenFile& file) {
    if (file.upload_id.empty()) {
      contents[file.file.hash] = *file.bytes;
    } else {
      uploads.push_back(file.upload_id);
    }
  };
  if (given) deliver(*given);
  std::ranges::for_each(files, deliver);
}

Session::Proposal Session::ProposalOf(const std::string& name, const Edit& edit) {
  return {.items = {{ObjectKey(name), std::make_shared<Item>(edit.definition.ToRecipe())}},
          .label = edit.label};
}

absl::StatusOr<Session::Proposal> Session::ProposeShape(const Snapshot& now,
                                                        const std::string& name, const Draft& draft,
                                                        bool keep_edits, JobOptions job) const {
  job.cancelled = OrClosing(std::move(job.cancelled));
  ASSIGN_OR_RETURN(Object opened, OpenDraft(context_.workers, context_.store.blobs(), draft,
                                            now.FileEntries(), job));
  const ItemPtr earlier = keep_edits ? Lookup(now.items, ObjectKey(name)) : nullptr;
  Edit edit{*opened.definition, (earlier ? "Edit " : "Open ") + draft.file.path};
  if (earlier) {
    const auto& read = now.objects.contains(name) ? now.objects.at(name).definition
                                                  : now.broken.at(name)->definition;
    // The edits of a program that cannot be read are still in its recipe.
    edit.definition.Inherit(read ? *read : edit.definition.Following(std::get<Recipe>(*earlier)));
  }
  Proposal proposal = ProposalOf(name, edit);
  proposal.opened = std::move(opened);
  proposal.given = draft.file;
  for (const GivenFile& file : draft.files) proposal.Add(file);
  return proposal;
}

absl::StatusOr<SnapshotPtr> Session::PutShape(const std::string& name, const Draft& draft,
                                              bool keep_edits, const EditOptions& options) {
  return Apply(options, [&](const Snapshot& now) -> absl::StatusOr<Proposal> {
    ASSIGN_OR_RETURN(const std::string target, TargetOf(now, name));
    return ProposeShape(now, target, draft, keep_edits, options.job);
  });
}

absl::StatusOr<SnapshotPtr> Session::PutResult(const std::string& name, const Result& result,
                                               const EditOptions& options) {
  return Apply(options, [&](const Snapshot& now) -> absl::StatusOr<Proposal> {
    ASSIGN_OR_RETURN(const std::string target, TargetOf(now, name));
    if (result.source && result.source->name == target && !IsAsItWas(now, *result.source)) {
      return absl::AbortedError(
          absl::StrCat("the object ", Quoted(target), " was changed meanwhile; try again"));
    }
    const Draft draft{.file = result.file, .smoothing = result.smoothing};
    ASSIGN_OR_RETURN(Proposal proposal, ProposeShape(now, target, draft, false, options.job));
    proposal.label = result.label;
    return proposal;
  });
}

absl::StatusOr<SnapshotPtr> Session::SavePreset(const std::string& name, const std::string& preset,
                                                bool remove, const EditOptions& options) {
  if (preset.empty()) return absl::InvalidArgumentError("a preset needs a name");
  RETURN_IF_ERROR(CheckName("a preset's name", preset));
  return Apply(options, [&](const Snapshot& now) -> absl::StatusOr<Proposal> {
    ASSIGN_OR_RETURN(const auto object, now.Find(name));
    const Definition& definition = *object.second.definition;
    const Program& program = *definition.program;
    if (program.format() != "scad") {
      return absl::FailedPreconditionError(Quoted(program.file_name()) +
                                           " is not a program, so it has no presets");
    }
    const std::string path = PresetsPath(program.file_name());
    RETURN_IF_ERROR(CheckPath(path));
    ASSIGN_OR_RETURN(std::string content,
                     remove ? WithoutPreset(program, *now.files, preset)
                            : WithPreset(program, *now.files, preset, definition.values));
    Proposal proposal{.label = (remove ? "Remove preset " : "Save preset ") + preset};
    proposal.Add(GivenFile::Of(path, std::move(content)));
    return proposal;
  });
}

absl::StatusOr<SnapshotPtr> Session::SetParameters(const std::string& name,
                                                   const ParameterChanges& changes,
                                                   const EditOptions& options) {
  return Apply(options, [&](const Snapshot& now) -> absl::StatusOr<Proposal> {
    ASSIGN_OR_RETURN(const auto object, now.Find(name));
    ASSIGN_OR_RETURN(const Edit edit,
                     ChangeParameters(*object.second.definition, *now.files, changes));
    const std::lock_guard lock(mutex_);
    RETURN_IF_ERROR(slots_.at(object.first)->stage.CheckNotHeld(edit.definition));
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

absl::StatusOr<SnapshotPtr> Session::SetSmoothing(const std::string& name,
                                                  const CageChanges& changes,
                                                  const EditOptions& options) {
  return Apply(options, [&](const Snapshot& now) -> absl::StatusOr<Proposal> {
    ASSIGN_OR_RETURN(const auto named, now.Find(name));
    const Object& object = named.second;
    ASSIGN_OR_RETURN(Edit edit, ChangeCage(*object.definition, changes));
    const auto [slot, at_hand] = Prepare(named.first);
    {
      const std::lock_guard lock(mutex_);
      RETURN_IF_ERROR(slot->stage.CheckNotHeld(edit.definition));
    }
    JobOptions job = options.job;
    job.cancelled = OrClosing(std::move(job.cancelled));
    ASSIGN_OR_RETURN(Object made,
                     slot->workshop.Make(edit.definition.ToRecipe(), now.files, at_hand, job));
    if (!made.definition->SharesDragsWith(*object.definition)) {
      for (Pin& pin : edit.definition.pins) {
        const auto place = object.shape->instance()->Locate(pin.anchor);
        if (place) pin.anchor = made.shape->AnchorNearest(*place);
      }
    }
    Proposal proposal = ProposalOf(named.first, edit);
    proposal.opened = std::move(made);
    return proposal;
  });
}

absl::StatusOr<SnapshotPtr> Session::EditSideFile(const std::string& name, const std::string& label,
                                                  const MakeSideFile& make,
                                                  const EditOptions& options) {
  return Apply(options, [&](const Snapshot& now) -> absl::StatusOr<Proposal> {
    ASSIGN_OR_RETURN(const auto object, now.Find(name));
    const Definition& definition = *object.second.definition;
    ASSIGN_OR_RETURN(SideFile file, make(*definition.program, *now.files));
    RETURN_IF_ERROR(CheckPath(file.path));
    const Key key = ObjectKey(object.first);
    // An object that is among the items must build.
    Proposal proposal{.items = {{key, now.items.at(key)}}, .label = label};
    proposal.Add(GivenFile::Of(std::move(file.path), std::move(file.content)));
    return proposal;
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
      ASSIGN_OR_RETURN(GivenFile file,
                       GivenFile::Uploaded(path, context_.store.blobs(), options.user, id));
      proposal.Add(std::move(file));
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
      if (key.kind == Key::Kind::kFile) {
        RETURN_IF_ERROR(CheckCurveNotHeld(key.name, options.user));
      }
      if (key.kind != Key::Kind::kObject || !slots_.contains(key.name)) continue;
      const Stage& stage = slots_.at(key.name)->stage;
      const Definition& current = *stage.committed().definition;
      const Recipe* recipe = std::get_if<Recipe>(item.get());
      // Another program ends all drags, as it does in PutShape.
      if (recipe == nullptr || recipe->source_hash != current.source_hash) continue;
      RETURN_IF_ERROR(stage.CheckNotHeld(current.Following(*recipe), &options.user));
    }
    return Proposal{.items = std::move(reversal->items), .reverses = reversal->change};
  });
}

}  // namespace pliant
