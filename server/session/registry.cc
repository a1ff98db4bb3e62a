#include "server/session/registry.h"

#include <malloc.h>

#include <utility>

#include "server/geometry/status_macros.h"
#include "server/limits/limits.h"

namespace pliant {

Registry::Registry(Store& store, Workers& workers, SessionObserver& observer,
                   RegistryOptions options)
    : options_(std::move(options)),
      builds_(options_.build_threads, Scheduler::Priority::kBackground),
      timers_(1, Scheduler::Priority::kNormal),
      context_{store, workers, builds_, timers_, observer, crowding_, options_.drag_lease} {
  timers_.Repeat([this] { Sweep(Clock::now()); }, std::chrono::seconds(1));
}

Registry::~Registry() {
  Close();
  builds_.Stop();
  timers_.Stop();
}

absl::StatusOr<std::shared_ptr<Session>> Registry::Create(const NewSession& options,
                                                          const Visit& visit) {
  ASSIGN_OR_RETURN(const auto session, Session::Create(context_, options, visit.job));
  const SnapshotPtr snapshot = session->snapshot();
  RETURN_IF_ERROR(Require(visit.caller, snapshot->head.sharing, Role::kViewer));
  // It is stored, whether or not there is room to keep it in memory.
  Admit(snapshot->head.id, session).IgnoreError();
  return session;
}

absl::StatusOr<std::shared_ptr<Session>> Registry::Open(const std::string& id, const Visit& visit) {
  SessionStore& stored = context_.store.sessions();
  absl::StatusOr<SessionHead> head = stored.ReadHead(id);
  if (absl::IsNotFound(head.status())) NoticeDeleted(id);
  RETURN_IF_ERROR(head.status());
  RETURN_IF_ERROR(Require(visit.caller, head->sharing, visit.needed));
  if (visit.routed && !replica().empty() && head->holder != replica()) {
    const auto claim = [&](SessionHead& latest) {
      latest.holder = replica();
      return absl::OkStatus();
    };
    // A session can be read without its claim, as on a full disk.
    head = stored.UpdateHead(id, claim).value_or(*head);
  }
  std::shared_ptr<Session> session = Loaded(id);
  if (!session) {
    ASSIGN_OR_RETURN(session, Admit(id, std::make_shared<Session>(context_, id)));
  }
  RETURN_IF_ERROR(session->Sync(*head, visit.job));
  return session;
}

absl::StatusOr<std::shared_ptr<Session>> Registry::Resume(const std::string& id,
                                                          const Visit& visit) {
  std::shared_ptr<Session> session = Loaded(id);
  if (const SnapshotPtr snapshot = session ? session->snapshot() : nullptr) {
    RETURN_IF_ERROR(Require(visit.caller, snapshot->head.sharing, visit.needed));
    return session;
  }
  ASSIGN_OR_RETURN(const SessionHead head, context_.store.sessions().ReadHead(id));
  RETURN_IF_ERROR(Require(visit.caller, head.sharing, visit.needed));
  return DragOver();
}

void Registry::Notice(const SessionHead& head) {
  if (const auto session = Loaded(head.id)) session->Notice(head);
}

void Registry::NoticeDeleted(const std::string& id) {
  std::unique_lock lock(mutex_);
  const auto resident = residents_.extract(id);
  if (!resident) return;
  freed_ = true;
  lock.unlock();
  resident.mapped().session->Close(SessionDeleted());
}

void Registry::Sweep(Clock::time_point now) {
  std::vector<std::shared_ptr<Session>> idle;
  std::unique_lock lock(mutex_);
  absl::erase_if(residents_, [&](auto& entry) {
    Resident& resident = entry.second;
    if (resident.InUse()) resident.last_used = now;
    if (now - resident.last_used < std::chrono::seconds(CurrentLimits().idle_seconds)) return false;
    idle.push_back(std::move(resident.session));
    return true;
  });
  const bool freed = std::exchange(freed_, false) || !idle.empty();
  lock.unlock();
  idle.clear();
  // Otherwise the allocator keeps what they took.
  if (freed) malloc_trim(0);
}

RegistryStatistics Registry::statistics() const {
  const std::lock_guard lock(mutex_);
  RegistryStatistics statistics{.sessions = std::ssize(residents_)};
  for (const auto& [id, resident] : residents_) {
    statistics.drags += resident.session->drag_count();
    statistics.bytes += static_cast<int64_t>(resident.session->bytes());
  }
  return statistics;
}

void Registry::Close() {
  std::unique_lock lock(mutex_);
  closed_ = ShuttingDown();
  const auto residents = std::exchange(residents_, {});
  lock.unlock();
  for (const auto& [id, resident] : residents) resident.session->Close(ShuttingDown());
}

std::shared_ptr<Session> Registry::Loaded(const std::string& id) {
  const std::lock_guard lock(mutex_);
  const auto found = residents_.find(id);
  if (found == residents_.end()) return nullptr;
  found->second.last_used = Clock::now();
  return found->second.session;
}

absl::StatusOr<std::shared_ptr<Session>> Registry::Admit(const std::string& id,
                                                         std::shared_ptr<Session> fresh) {
  std::shared_ptr<Session> displaced;  // Freed after the lock.
  const std::lock_guard lock(mutex_);
  RETURN_IF_ERROR(closed_);
  if (!residents_.contains(id) && std::ssize(residents_) >= CurrentLimits().loaded_sessions) {
    auto oldest = residents_.end();
    for (auto other = residents_.begin(); other != residents_.end(); ++other) {
      if (other->second.InUse()) continue;
      if (oldest == residents_.end() || other->second.last_used < oldest->second.last_used) {
        oldest = other;
      }
    }
    if (oldest == residents_.end()) {
      return OverLimit("the sessions in use are at", &Limits::loaded_sessions);
    }
    displaced = std::move(oldest->second.session);
    residents_.erase(oldest);
  }
  return residents_.try_emplace(id, Resident{std::move(fresh), Clock::now()}).first->second.session;
}

}  // namespace pliant
