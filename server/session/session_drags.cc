// The drags of a session.

#include <algorithm>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/limits/limits.h"
#include "server/session/session.h"
#include "server/store/random_id.h"

namespace pliant {
namespace {

constexpr size_t kRememberedDrags = 16;

// The drag's changes on top of whatever has been committed since it began.
absl::StatusOr<Edit> EditByDrag(Definition definition, const Step& step) {
  if (!step.vertices.empty()) {
    RETURN_IF_ERROR(MoveVertices(step.vertices, definition));
    return Edit{std::move(definition), "Drag the cage"};
  }
  std::vector<std::string> names;
  for (const auto& [parameter, value] : step.changes) {
    definition.values[parameter] = value;
    names.push_back(definition.program->parameters()[parameter].name);
  }
  return Edit{std::move(definition), LabelFor("Drag", names)};
}

bool ChangesAnything(const Step& step, const Definition& definition) {
  return !step.vertices.empty() || std::ranges::any_of(step.changes, [&](const auto& change) {
    return definition.values[change.first] != ParameterValue(change.second);
  });
}

}  // namespace

// No request id gives this key, since no user's name holds a line break or is empty.
std::string DragKey(const std::string& user, const std::string& id) {
  return absl::StrCat("\n", user, "\n", id);
}

absl::StatusOr<DragStatus> Session::BeginDrag(const std::string& name,
                                              const std::optional<Grab>& grab,
                                              const std::string& user, bool leased) {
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
      !slot->stage.committed().definition->SharesDragsWith(*object.second.definition)) {
    return absl::AbortedError("the shape was replaced as it was grabbed; try again");
  }
  if (std::cmp_greater_equal(slot->stage.gesture_count(), CurrentLimits().drags)) {
    return OverLimit("the object is at", &Limits::drags);
  }
  Gesture& gesture = slot->stage.Add(id, user, std::move(drag));
  if (leased) WatchLease(id, user, gesture.last_heard + context_.drag_lease);
  Publish(object.first);
  return StatusOf(id, {object.first, slot, &gesture});
}

absl::StatusOr<DragStatus> Session::MoveDrag(const std::string& id, const std::string& user,
                                             Move move) {
  move.cancelled = OrClosing(std::move(move.cancelled));
  const std::lock_guard lock(mutex_);
  ASSIGN_OR_RETURN(const FoundDrag found, FindDrag(id, user));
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

absl::StatusOr<DragStatus> Session::EndDrag(const std::string& id, const std::string& user,
                                            const JobOptions& job) {
  // The drag must not lapse while an edit before it builds.
  const Cancellation waiting = [&] {
    MoveDrag(id, user, {}).IgnoreError();
    return job.cancelled && job.cancelled();
  };
  ASSIGN_OR_RETURN(const EditLock turn, AwaitTurn(waiting));
  const std::string key = DragKey(user, id);
  std::unique_lock lock(mutex_);
  const absl::StatusOr<FoundDrag> found = FindDrag(id, user);
  if (!found.ok()) {
    lock.unlock();
    return RepeatEnd(key, job);
  }
  Stage& stage = found->slot->stage;
  stage.Release(*found->gesture);
  found->gesture->ending = true;
  DragStatus status = StatusOf(id, *found);
  const std::shared_ptr<const Definition> grabbed = stage.committed().definition;
  // No other call touches a drag that is ending, so its builds need no lock.
  const std::shared_ptr<Drag> drag = found->gesture->drag;
  lock.unlock();

  std::shared_ptr<const Shape> built;
  const BuildShape build = [&](const std::shared_ptr<const Instance>& instance) {
    absl::StatusOr<std::shared_ptr<const Shape>> shape = status.view->shape->MovedTo(instance);
    if (*shape == nullptr) {
      shape = found->slot->workshop.Build(*instance, {.cancelled = OrClosing(job.cancelled)});
    }
    built = shape.value_or(nullptr);
    return shape;
  };
  const auto propose = [&](const Snapshot& now) -> absl::StatusOr<Proposal> {
    const auto object = now.objects.find(found->name);
    if (object == now.objects.end() || !object->second.definition->SharesDragsWith(*grabbed)) {
      return DragOver();
    }
    ASSIGN_OR_RETURN(const Edit edit, EditByDrag(*object->second.definition, status.step));
    Proposal proposal = ProposalOf(found->name, edit);
    proposal.drag_id = id;
    if (built) proposal.opened = {object->second.definition, built};
    return proposal;
  };
  absl::Status outcome;
  {
    // Even an exception must not leave the drag holding its parameters.
    const absl::Cleanup remove = [&] {
      lock.lock();
      if (stage.Find(id) == nullptr) return;
      stage.Remove(id);
      Publish(found->name);
    };
    if (drag) {
      outcome = drag->Release(build);
      status.step = drag->step();
    }
    if (outcome.ok() && ChangesAnything(status.step, *grabbed)) {
      outcome = Transact({.user = user, .job = job}, key, propose).status();
    }
  }
  RETURN_IF_ERROR(outcome);
  if (ended_drags_.size() == kRememberedDrags) ended_drags_.pop_front();
  ended_drags_.emplace_back(key, DragStatus{id, status.sequence, status.step, status.anchor});
  const auto view = showing_.views.find(found->name);
  status.view = view == showing_.views.end() ? nullptr : view->second;
  status.snapshot = showing_.snapshot;
  return status;
}

// The answer to an EndDrag whose first answer was lost, perhaps with its server.
absl::StatusOr<DragStatus> Session::RepeatEnd(const std::string& request_key,
                                              const JobOptions& job) {
  DragStatus status;
  const auto ended = std::ranges::find(ended_drags_, request_key, &EndedDrag::first);
  if (ended != ended_drags_.end()) {
    status = ended->second;
    status.snapshot = snapshot();
    return status;
  }
  const auto refuse = [](const Snapshot&) -> absl::StatusOr<Proposal> { return DragOver(); };
  ASSIGN_OR_RETURN(status.snapshot, Transact({.job = job}, request_key, refuse));
  return status;
}

absl::StatusOr<DragStatus> Session::CancelDrag(const std::string& id, const std::string& user) {
  const std::lock_guard lock(mutex_);
  ASSIGN_OR_RETURN(const FoundDrag found, FindDrag(id, user));
  DragStatus status = StatusOf(id, found);
  found.slot->stage.Remove(id);
  Publish(found.name);
  status.view = showing_.views.at(found.name);
  status.step = {.instance = status.view->instance};
  if (status.anchor) status.step.point = status.step.instance->Locate(*status.anchor);
  return status;
}

absl::StatusOr<Session::FoundDrag> Session::FindDrag(const std::string& id,
                                                     const std::string& user) {
  RETURN_IF_ERROR(closed_);
  for (const auto& [name, slot] : slots_) {
    Gesture* gesture = slot->stage.Find(id);
    if (gesture != nullptr && gesture->user == user && !gesture->ending)
      return FoundDrag{name, slot, gesture};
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

void Session::WatchLease(const std::string& id, const std::string& user, Clock::time_point due) {
  const auto check = [weak = weak_from_this(), id, user] {
    const std::shared_ptr<Session> session = weak.lock();
    if (!session) return;
    // One busy session must not hold up the timers of all.
    const std::unique_lock lock(session->mutex_, std::try_to_lock);
    if (!lock) return session->WatchLease(id, user, Clock::now() + std::chrono::milliseconds(50));
    const absl::StatusOr<FoundDrag> found = session->FindDrag(id, user);
    if (!found.ok()) return;
    const Clock::time_point expiry = found->gesture->last_heard + session->context_.drag_lease;
    if (expiry > Clock::now()) return session->WatchLease(id, user, expiry);
    found->slot->stage.Remove(id);
    session->Publish(found->name);
  };
  context_.timers.Post(check, due);
}

}  // namespace pliant
