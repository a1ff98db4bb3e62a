#pragma once

#include <memory>
#include <mutex>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "server/session/access.h"
#include "server/session/session.h"

namespace pliant {

struct RegistryOptions {
  // For exact rebuilds behind drags. The rest of the cores answer moves.
  int build_threads = static_cast<int>(std::max(2U, std::thread::hardware_concurrency() / 2));
  Clock::duration drag_lease = std::chrono::seconds(10);
  // Names this server among replicas. Empty where there are none.
  std::string replica;
};

// Who wants a session, and for what.
struct Visit {
  Caller caller;
  Role needed = Role::kViewer;
  // Whether a proxy chose this replica for the session. The replica then claims it, which tells
  // the one that had it to send its watchers over.
  bool routed = false;
  JobOptions job;
};

struct RegistryStatistics {
  int64_t sessions = 0;
  int64_t drags = 0;
  int64_t bytes = 0;
};

// The sessions that a server has in memory. They load on use, and leave when nobody has held them
// for the limit `idle_seconds`. Any thread may call it.
class Registry {
 public:
  Registry(Store& store, Workers& workers, SessionObserver& observer, RegistryOptions options = {});
  ~Registry();

  const std::string& replica() const { return options_.replica; }
  const Crowding& crowding() const { return crowding_; }

  // Fails as Session::Create does.
  absl::StatusOr<std::shared_ptr<Session>> Create(const NewSession& options, const Visit& visit);

  // The session at its latest stored revision. Fails with NOT_FOUND, with PERMISSION_DENIED, and
  // with RESOURCE_EXHAUSTED if `loaded_sessions` others are in use.
  absl::StatusOr<std::shared_ptr<Session>> Open(const std::string& id, const Visit& visit);

  // For the moves of a drag: it neither loads the session nor waits for the store. If the session
  // is not in memory, fails as Open does or else with DragOver().
  absl::StatusOr<std::shared_ptr<Session>> Resume(const std::string& id, const Visit& visit);

  // These tell a session in memory what has happened to it in the store.
  void Notice(const SessionHead& head);
  void NoticeDeleted(const std::string& id);

  // Unloads the sessions that are idle as of `now`. It also runs by itself, once a second.
  void Sweep(Clock::time_point now);

  RegistryStatistics statistics() const;

  // Closes every session. All later calls fail with UNAVAILABLE.
  void Close();

 private:
  struct Resident {
    // Calls and watchers hold a reference. A unary drag does not.
    bool InUse() const { return session.use_count() > 1 || session->drag_count() > 0; }

    std::shared_ptr<Session> session;
    Clock::time_point last_used;
  };

  std::shared_ptr<Session> Loaded(const std::string& id);
  // `fresh`, unless a session with this id is in memory.
  absl::StatusOr<std::shared_ptr<Session>> Admit(const std::string& id,
                                                 std::shared_ptr<Session> fresh);

  const RegistryOptions options_;
  Crowding crowding_;
  Scheduler builds_;
  Scheduler timers_;
  const SessionContext context_;

  mutable std::mutex mutex_;
  absl::Status closed_;
  absl::flat_hash_map<std::string, Resident> residents_;
  bool freed_ = false;  // Whether a session has left since the last sweep.
};

}  // namespace pliant
