// Revisions and watching. Drags are in session_drags.cc.

#include "server/session/session.h"

#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/store/random_id.h"

namespace pliant {
namespace {

constexpr const char* kFirstObject = "main";
constexpr size_t kMaxRequestId = 128;
// Lets the answer to a move leave before its rebuild competes for a core.
constexpr auto kRebuildDelay = std::chrono::milliseconds(2);

// A whole session must fit in one message of gRPC's default size.
absl::Status CheckTextSize(size_t bytes) {
  if (bytes <= size_t{3} << 20U) return absl::OkStatus();
  return absl::ResourceExhaustedError("the programs of a session may total at most 3 MiB of UTF-8");
}

Change ChangeOf(const std::pair<std::string, Object>& object, Edit edit) {
  return {object.first, object.second.definition,
          std::make_shared<Definition>(std::move(edit.definition)), std::move(edit.label)};
}

}  // namespace

absl::StatusOr<std::pair<std::string, Object>> Snapshot::Find(const std::string& name) const {
  const auto found = name.empty() && objects.size() == 1 ? objects.begin() : objects.find(name);
  if (found != objects.end()) return *found;
  if (name.empty()) {
    return absl::NotFoundError(
        absl::StrCat("the session holds ", objects.size(), " objects, so a name is needed"));
  }
  return absl::NotFoundError(
      absl::StrCat("the session has no object \"", absl::CHexEscape(name.substr(0, 80)), "\""));
}

absl::StatusOr<std::shared_ptr<Session>> Session::Create(SessionContext context,
                                                         std::optional<Definition> first,
                                                         const Cancellation& cancelled) {
  std::shared_ptr<Session> session(new Session(std::move(context)));
  Snapshot snapshot{.id = RandomId(), .revision = 1};
  session->showing_.sequence = 1;
  if (first) {
    RETURN_IF_ERROR(CheckTextSize(first->program->source().size()));
    const auto slot = session->slots_[kFirstObject] = std::make_shared<Slot>();
    ASSIGN_OR_RETURN(
        const Object object,
        session->Build(std::make_shared<Definition>(*std::move(first)), *slot, cancelled));
    slot->stage.Commit(object);
    snapshot.objects[kFirstObject] = object;
    session->Publish(kFirstObject);
  }
  session->showing_.snapshot = std::make_shared<Snapshot>(std::move(snapshot));
  return session;
}

SnapshotPtr Session::snapshot() const {
  const std::lock_guard lock(mutex_);
  return showing_.snapshot;
}

absl::StatusOr<Showing> Session::Await(uint64_t known, Clock::duration timeout,
                                       const Cancellation& stop) const {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, timeout,
                    [&] { return showing_.sequence > known || !closed_.ok() || (stop && stop()); });
  RETURN_IF_ERROR(closed_);
  return showing_;
}

void Session::Wake() const {
  const std::lock_guard lock(mutex_);
  changed_.notify_all();
}

void Session::Close(absl::Status reason) {
  closing_ = true;
  const std::lock_guard lock(mutex_);
  closed_ = std::move(reason);
  changed_.notify_all();
}

absl::StatusOr<SnapshotPtr> Session::PutShape(const std::string& name, Definition definition,
                                              bool keep_edits, const EditOptions& options) {
  RETURN_IF_ERROR(CheckName("an object's name", name));
  return Apply(options, Direction::kNew, [&](const Snapshot& now) -> absl::StatusOr<Change> {
    auto object = now.Find(name);
    if (!object.ok()) {
      if (name.empty() && !now.objects.empty()) return object.status();
      if (now.objects.size() >= kMaxObjects) {
        return absl::ResourceExhaustedError(
            absl::StrCat("a session holds at most ", kMaxObjects, " objects"));
      }
      object = std::pair(name.empty() ? kFirstObject : name, Object{});
    }
    size_t text = definition.program->source().size();
    for (const auto& [other_name, other] : now.objects) {
      if (other_name != object->first) text += other.definition->program->source().size();
    }
    RETURN_IF_ERROR(CheckTextSize(text));
    const bool editing = keep_edits && object->second.definition;
    if (editing) definition.Inherit(*object->second.definition);
    std::string label = (editing ? "Edit " : "Open ") + definition.program->file_name();
    return ChangeOf(*object, {std::move(definition), std::move(label)});
  });
}

absl::StatusOr<SnapshotPtr> Session::SetParameters(const std::string& name,
                                                   const ParameterChanges& changes,
                                                   const EditOptions& options) {
  return Apply(options, Direction::kNew, [&](const Snapshot& now) -> absl::StatusOr<Change> {
    ASSIGN_OR_RETURN(const auto object, now.Find(name));
    ASSIGN_OR_RETURN(Edit edit, ChangeParameters(*object.second.definition, changes));
    const std::lock_guard lock(mutex_);
    RETURN_IF_ERROR(slots_.at(object.first)->stage.CheckNotHeld(edit.definition.values));
    return ChangeOf(object, std::move(edit));
  });
}

absl::StatusOr<SnapshotPtr> Session::SetPins(const std::string& name, const PinChanges& changes,
                                             const EditOptions& options) {
  return Apply(options, Direction::kNew, [&](const Snapshot& now) -> absl::StatusOr<Change> {
    ASSIGN_OR_RETURN(const auto object, now.Find(name));
    ASSIGN_OR_RETURN(Edit edit,
                     ChangePins(*object.second.definition, *object.second.shape, changes));
    return ChangeOf(object, std::move(edit));
  });
}

absl::StatusOr<SnapshotPtr> Session::Undo(const EditOptions& options) {
  return Apply(options, Direction::kUndo, [&](const Snapshot&) -> absl::StatusOr<Change> {
    const Change* last = history_.NextUndo();
    if (last == nullptr) return absl::FailedPreconditionError("there is nothing to undo");
    return Change{last->object, last->after, last->before};
  });
}

absl::StatusOr<SnapshotPtr> Session::Redo(const EditOptions& options) {
  return Apply(options, Direction::kRedo, [&](const Snapshot&) -> absl::StatusOr<Change> {
    const Change* next = history_.NextRedo();
    if (next == nullptr) return absl::FailedPreconditionError("there is nothing to redo");
    return *next;
  });
}

absl::StatusOr<SnapshotPtr> Session::Apply(const EditOptions& options, Direction direction,
                                           const Propose& propose) {
  if (options.request_id.size() > kMaxRequestId) {
    return absl::InvalidArgumentError(
        absl::StrCat("request_id must be at most ", kMaxRequestId, " bytes"));
  }
  const std::lock_guard editing(edit_mutex_);
  SnapshotPtr now = snapshot();
  if (history_.HasApplied(options.request_id)) return now;
  if (options.expected_revision.value_or(now->revision) != now->revision) {
    return absl::AbortedError(absl::StrCat("the session is at revision ", now->revision, ", not ",
                                           *options.expected_revision, "; read it and try again"));
  }
  ASSIGN_OR_RETURN(Change change, propose(*now));
  ASSIGN_OR_RETURN(now, Commit(std::move(change), direction, options.cancelled, ""));
  history_.RememberRequest(options.request_id);
  return now;
}

// Builds and installs `change.after`. The drag `drag_id` ends in the same instant.
absl::StatusOr<SnapshotPtr> Session::Commit(Change change, Direction direction,
                                            const Cancellation& cancelled,
                                            const std::string& drag_id) {
  // Only edits change `slots_`, so an edit may read it without `mutex_`.
  const std::string name = change.object;
  const auto slot = slots_.contains(name) ? slots_.at(name) : std::make_shared<Slot>();
  Object object;
  if (change.after) {
    ASSIGN_OR_RETURN(object, Build(change.after, *slot, cancelled));
  }

  const std::lock_guard lock(mutex_);
  RETURN_IF_ERROR(closed_);
  auto next = std::make_shared<Snapshot>(*showing_.snapshot);
  if (change.after) {
    slots_[name] = slot;
    slot->stage.Commit(object);
    slot->stage.Remove(drag_id);
    if (direction != Direction::kNew) slot->stage.RemoveAll();
    next->objects[name] = object;
  } else {
    slots_.erase(name);
    next->objects.erase(name);
  }
  if (direction == Direction::kNew) history_.Record(std::move(change));
  if (direction == Direction::kUndo) history_.Undone();
  if (direction == Direction::kRedo) history_.Redone();
  ++next->revision;
  next->undo_label = history_.NextUndo() != nullptr ? history_.NextUndo()->label : "";
  next->redo_label = history_.NextRedo() != nullptr ? history_.NextRedo()->label : "";
  showing_.snapshot = next;
  Publish(name);
  return next;
}

absl::StatusOr<Object> Session::Build(const std::shared_ptr<const Definition>& definition,
                                      Slot& slot, const Cancellation& cancelled) const {
  {
    const std::lock_guard lock(mutex_);
    for (const auto& built : {slot.stage.committed().shape, slot.stage.exact()}) {
      if (built && built->instance()->program() == definition->program &&
          built->values() == definition->values) {
        return Object{definition, built};
      }
    }
  }
  ASSIGN_OR_RETURN(auto shape, Shape::Build(definition->program, definition->values,
                                            {&slot.cache, OrClosing(cancelled)}));
  shape->surface();  // Every frame needs it, so a commit includes it.
  return Object{definition, std::move(shape)};
}

// Shows watchers the object as it now is, and starts a rebuild if that is a preview.
void Session::Publish(const std::string& name) {
  ++showing_.sequence;
  changed_.notify_all();
  const auto found = slots_.find(name);
  if (found == slots_.end()) {
    showing_.views.erase(name);
    return;
  }
  const std::shared_ptr<Slot>& slot = found->second;
  showing_.views[name] = slot->stage.MakeView(name, showing_.sequence);
  slot->epoch = slot->stage.epoch();
  if (!slot->stage.stale() || std::exchange(slot->rebuilding, true)) return;
  const auto rebuild = [weak = weak_from_this(), name, slot] {
    if (const auto session = weak.lock()) session->Rebuild(name, slot);
  };
  context_.builds->Post(rebuild, Clock::now() + kRebuildDelay);
}

Cancellation Session::OrClosing(Cancellation cancelled) const {
  return
      [this, cancelled = std::move(cancelled)] { return closing_ || (cancelled && cancelled()); };
}

void Session::Rebuild(const std::string& name, const std::shared_ptr<Slot>& slot) {
  std::unique_lock lock(mutex_);
  if (!slot->stage.stale()) {
    slot->rebuilding = false;
    return;
  }
  const std::shared_ptr<const Instance> instance = slot->stage.live();
  const uint64_t epoch = slot->stage.epoch();
  // Keeps the shape that is replaced from being freed under the lock.
  const std::shared_ptr<const Shape> replaced = slot->stage.exact();
  lock.unlock();

  const Clock::time_point start = Clock::now();
  const auto shape =
      Shape::Build(instance, {&slot->cache, OrClosing([&] { return slot->epoch != epoch; })});
  if (shape.ok()) (*shape)->surface();
  if (shape.ok() && context_.on_rebuild) context_.on_rebuild(Clock::now() - start);

  lock.lock();
  slot->rebuilding = false;
  const bool current = slot->stage.epoch() == epoch;
  if (shape.ok() && current) slot->stage.Adopt(*shape);
  // Values that cannot be built keep their preview, and are not tried again.
  if (shape.ok() || !current || slot->stage.live() != instance) Publish(name);
  lock.unlock();
}

}  // namespace pliant
