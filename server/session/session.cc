// What a session shows. Its edits, its storage and its drags are in the files beside this one.

#include "server/session/session.h"

#include <algorithm>
#include <utility>

#include "absl/time/clock.h"
#include "server/geometry/status_macros.h"
#include "server/session/curves.h"

namespace pliant {
namespace {

// Lets the answer to a move leave before its rebuild competes for a core.
constexpr auto kRebuildDelay = std::chrono::milliseconds(2);

// The parts of a head that change without a revision.
void TakeNewerSettings(const SessionHead& from, SessionHead& head) {
  if (from.stamp <= head.stamp) return;
  head.stamp = from.stamp;
  head.name = from.name;
  head.temporary = from.temporary;
  head.holder = from.holder;
  head.sharing = from.sharing;
}

}  // namespace

Session::Session(SessionContext context, std::string id) : context_(context), id_(std::move(id)) {
  // So that sequences also grow from one load to the next.
  showing_.sequence = absl::ToUnixMicros(absl::Now());
  showing_.watchers = std::make_shared<std::multiset<std::string>>();
}

SnapshotPtr Session::snapshot() const {
  const std::lock_guard lock(mutex_);
  return showing_.snapshot;
}

void Session::Notice(const SessionHead& head) {
  const std::lock_guard lock(mutex_);
  if (!showing_.snapshot || head.stamp <= showing_.snapshot->head.stamp) return;
  auto next = std::make_shared<Snapshot>(*showing_.snapshot);
  TakeNewerSettings(head, next->head);
  showing_.snapshot = std::move(next);
  Announce();
}

std::shared_ptr<void> Session::Join(const std::string& user) {
  const auto count = [session = shared_from_this(), user](bool present) {
    const std::lock_guard lock(session->mutex_);
    auto watchers = std::make_shared<std::multiset<std::string>>(*session->showing_.watchers);
    if (present) {
      watchers->insert(user);
    } else {
      watchers->erase(watchers->find(user));
    }
    session->showing_.watchers = std::move(watchers);
    session->Announce();
  };
  count(true);
  return {this, [count](void*) { count(false); }};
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

// Makes `next` the snapshot. `built` has the slots of the objects that differ.
void Session::Install(Snapshot next, const Slots& built) {
  // A later change of name or sharing may have been noticed meanwhile.
  if (showing_.snapshot && showing_.snapshot->head.revision <= next.head.revision) {
    TakeNewerSettings(showing_.snapshot->head, next.head);
  }
  const auto gone = [&](const auto& named) { return !next.objects.contains(named.first); };
  std::erase_if(slots_, gone);
  std::erase_if(showing_.views, gone);
  std::erase_if(showing_.curve_drags,
                [&](const auto& drag) { return !Holds(*next.files, *drag.second); });
  for (const auto& [name, slot] : built) {
    slots_[name] = slot;
    slot->stage.Commit(next.objects.at(name));
    Publish(name);
  }
  size_t bytes = 0;
  for (const auto& [name, object] : next.objects) {
    bytes += object.shape->bytes() + object.definition->program->bytes();
  }
  for (const auto& [name, object] : next.broken) {
    if (object->definition) bytes += object->definition->program->bytes();
  }
  bytes_ = bytes;
  showing_.snapshot = std::make_shared<const Snapshot>(std::move(next));
  Announce();
}

// Shows watchers the object as it now is, and starts a rebuild if that is a preview.
void Session::Publish(const std::string& name) {
  Announce();
  const auto found = slots_.find(name);
  if (found == slots_.end()) return;
  const std::shared_ptr<Slot>& slot = found->second;
  showing_.views[name] = slot->stage.MakeView(name, showing_.sequence, ++slot->views);
  slot->epoch = slot->stage.epoch();
  if (!slot->stage.stale() || std::exchange(slot->rebuilding, true)) return;
  const auto rebuild = [weak = weak_from_this(), name, waiting = std::weak_ptr(slot)] {
    const auto session = weak.lock();
    const auto kept = waiting.lock();
    if (session && kept) session->Rebuild(name, kept);
  };
  context_.builds.Post(rebuild, std::max(Clock::now() + kRebuildDelay,
                                         slot->last_rebuild + context_.crowding.RebuildPause()));
}

void Session::Announce() {
  ++showing_.sequence;
  int drags = static_cast<int>(showing_.curve_drags.size());
  for (const auto& [name, slot] : slots_) drags += static_cast<int>(slot->stage.gesture_count());
  context_.crowding.AddDrags(drags - drag_count_.exchange(drags));
  changed_.notify_all();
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
  const Clock::time_point start = slot->last_rebuild = Clock::now();
  const std::shared_ptr<const Instance> instance = slot->stage.live();
  const uint64_t epoch = slot->stage.epoch();
  // Keeps the shape that is replaced from being freed under the lock.
  const std::shared_ptr<const Shape> replaced = slot->stage.exact();
  lock.unlock();

  const auto shape =
      slot->workshop.Rebuild(instance, OrClosing([&] { return slot->epoch != epoch; }));
  if (shape.ok()) context_.observer.OnRebuild(Clock::now() - start);

  lock.lock();
  slot->rebuilding = false;
  const bool current = slot->stage.epoch() == epoch;
  if (shape.ok() && current) slot->stage.Adopt(*shape);
  // Values that cannot be built keep their preview, and are not tried again.
  if (shape.ok() || !current || slot->stage.live() != instance) Publish(name);
  lock.unlock();
}

}  // namespace pliant
