#pragma once

#include <cstdint>
#include <list>
#include <mutex>
#include <optional>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "server/geometry/progress.h"
#include "server/session/scheduler.h"

namespace pliant {

enum class CallKind {
  kUnary,
  kFollowUp,  // Part of work under way, such as a move. It is served while the server drains.
  kLastStep,  // The same, but worth a line in the log.
  kStream,
  kWatch,  // A stream that has no end of its own, so that draining does not wait for it.
};

struct CallProgress {
  Progress progress;
  Clock::duration elapsed;
};

struct TrafficStatistics {
  int64_t streams = 0;
  int64_t watchers = 0;
  int64_t working = 0;  // All calls but watches.
};

// The calls that are in flight, and each user's share of the server. Any thread may call it.
class Traffic {
  struct Flight {
    CallKind kind;
    std::string user;
    std::string request_id;
    Clock::time_point start;
    Progress progress;
  };

 public:
  using Ticket = std::list<Flight>::iterator;

  // Fails with RESOURCE_EXHAUSTED past the limits on streams and on the rate of calls, and with
  // UNAVAILABLE once draining has begun. A ticket must be given back to Leave.
  absl::StatusOr<Ticket> Enter(CallKind kind, const std::string& user,
                               const std::string& request_id, Clock::time_point now);
  void Leave(Ticket ticket);

  void Report(Ticket ticket, const Progress& progress);
  // Of the oldest such call, other than `asking`.
  std::optional<CallProgress> Find(const std::string& request_id, Ticket asking) const;

  void BeginDraining();
  TrafficStatistics statistics() const;

 private:
  struct Share {
    double calls = 0;  // How many more it may make at once.
    Clock::time_point counted;
    int64_t streams = 0;
  };

  Share& ShareOf(const std::string& user, Clock::time_point now);
  void Count(const Flight& flight, int change);

  mutable std::mutex mutex_;
  std::list<Flight> flights_;
  absl::flat_hash_map<std::string, Share> shares_;
  Clock::time_point pruned_;
  TrafficStatistics statistics_;
  bool draining_ = false;
};

}  // namespace pliant
