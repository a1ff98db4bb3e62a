// The drags of a session.

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/store/random_id.h"
#include "server/session/session.h"

namespace pliant {
namespace {

constexpr size_t kRememberedDrags = 16;

absl::Status DragOver() {
  return absl::NotFoundError(
      "the drag is over: it was ended, was not heard from, or its shape was replaced");
}

Change ChangeByDrag(const std::string& name, const std::shared_ptr<const Definition>& before,
                    const std::map<int, double>& changes) {
  auto after = std::make_shared<Definition>(*before);
  std::vector<std::string> names;
  for (const auto& [parameter, value] : changes) {
    after->values[parameter] = value;
    names.push_back(before->program->parameters()[parameter].name);
  }
  return {name, before, std::move(after), LabelFor("Drag", names)};
}

}  // namespace

absl::StatusOr<DragStatus> Session::BeginDrag(const std::string& name,
                                              const std::optional<Grab>& grab, bool leased) {
  std::unique_lock lock(mutex_);
  ASSIGN_OR_RETURN(const auto object, showing_.snapshot->Find(name));
  const std::shared_ptr<Slot> slot = slots_.at(object.first);
  // While others drag, what is on the screen is the latest build and not the committed one.
  const std::shared_ptr<const Shape> shape = slot->stage.exact();
  lock.unlock();

  std::unique_ptr<Drag> drag;
  if (grab) {
    ASSIGN_OR_RETURN(drag, StartDrag(*shape, object.second.definition->Constrain(*grab)));
  }
  const std::string id = RandomId();

  lock.lock();
  RETURN_IF_ERROR(closed_);
  if (!slots_.contains(object.first) || slots_.at(object.first) != slot ||
      slot->stage.committed().definition->program != object.second.definition->program) {
    return absl::AbortedError("the shape was replaced as it was grabbed; try again");
  }
  if (slot->stage.gesture_count() >= kMaxDrags) {
    return absl::ResourceExhaustedError(
        absl::StrCat("an object takes at most ", kMaxDrags, " drags at once"));
  }
  Gesture& gesture = slot->stage.Add(id, std::move(drag));
  if (leased) WatchLease(id, gesture.last_heard + context_.drag_lease);
  Publish(object.first);
  return StatusOf(id, {object.first, slot, &gesture});
}

absl::StatusOr<DragStatus> Session::MoveDrag(const std::string& id, Move move) {
  move.cancelled = OrClosing(std::move(move.cancelled));
  const std::lock_guard lock(mutex_);
  ASSIGN_OR_RETURN(const FoundDrag found, FindDrag(id));
  Gesture& gesture = *found.gesture;
  gesture.last_heard = Clock::now();
  const bool overtaken = move.sequence != 0 && move.sequence <= gesture.sequence;
  if (!overtaken && (move.destination || !move.values.empty())) {
    RETURN_IF_ERROR(found.slot->stage.Apply(gesture, move));
    gesture.sequence = std::max(gesture.sequence, move.sequence);
    Publish(found.name);
  }
  return StatusOf(id, found);
}

absl::StatusOr<DragStatus> Session::EndDrag(const std::string& id, const Cancellation& cancelled) {
  const std::lock_guard editing(edit_mutex_);
  std::unique_lock lock(mutex_);
  if (const auto ended = std::ranges::find(ended_drags_, id, &DragStatus::id);
      ended != ended_drags_.end()) {
    DragStatus repeated = *ended;
    repeated.snapshot = showing_.snapshot;
    return repeated;
  }
  ASSIGN_OR_RETURN(const FoundDrag found, FindDrag(id));
  Stage& stage = found.slot->stage;
  stage.Release(*found.gesture);
  found.gesture->ending = true;
  DragStatus status = StatusOf(id, found);
  const Change change = ChangeByDrag(found.name, stage.committed().definition, status.step.changes);
  lock.unlock();

  absl::Status outcome;
  const bool changed = change.after->values != change.before->values;
  if (changed) outcome = Commit(change, Direction::kNew, cancelled, id).status();

  lock.lock();
  if (!changed || !outcome.ok()) {
    stage.Remove(id);
    Publish(found.name);
  }
  RETURN_IF_ERROR(outcome);
  if (ended_drags_.size() == kRememberedDrags) ended_drags_.pop_front();
  ended_drags_.push_back({id, status.sequence, status.step, status.anchor});
  status.view = showing_.views.at(found.name);
  status.snapshot = showing_.snapshot;
  return status;
}

absl::StatusOr<DragStatus> Session::CancelDrag(const std::string& id) {
  const std::lock_guard lock(mutex_);
  ASSIGN_OR_RETURN(const FoundDrag found, FindDrag(id));
  DragStatus status = StatusOf(id, found);
  found.slot->stage.Remove(id);
  Publish(found.name);
  status.view = showing_.views.at(found.name);
  status.step = {.instance = status.view->instance};
  if (status.anchor) status.step.point = status.step.instance->Locate(*status.anchor);
  return status;
}

absl::StatusOr<Session::FoundDrag> Session::FindDrag(const std::string& id) {
  RETURN_IF_ERROR(closed_);
  for (const auto& [name, slot] : slots_) {
    Gesture* gesture = slot->stage.Find(id);
    if (gesture != nullptr && !gesture->ending) return FoundDrag{name, slot, gesture};
  }
  return DragOver();
}

DragStatus Session::StatusOf(const std::string& id, const FoundDrag& found) const {
  const Gesture& gesture = *found.gesture;
  return {.id = id,
          .sequence = gesture.sequence,
          .step = gesture.step,
          .anchor = gesture.drag ? std::optional(gesture.drag->anchor()) : std::nullopt,
          .view = showing_.views.at(found.name),
          .snapshot = showing_.snapshot};
}

void Session::WatchLease(const std::string& id, Clock::time_point due) {
  const auto check = [weak = weak_from_this(), id] {
    const std::shared_ptr<Session> session = weak.lock();
    if (!session) return;
    // One busy session must not hold up the timers of all.
    const std::unique_lock lock(session->mutex_, std::try_to_lock);
    if (!lock) return session->WatchLease(id, Clock::now() + std::chrono::milliseconds(50));
    const absl::StatusOr<FoundDrag> found = session->FindDrag(id);
    if (!found.ok()) return;
    const Clock::time_point expiry = found->gesture->last_heard + session->context_.drag_lease;
    if (expiry > Clock::now()) return session->WatchLease(id, expiry);
    found->slot->stage.Remove(id);
    session->Publish(found->name);
  };
  context_.timers->Post(check, due);
}

}  // namespace pliant
