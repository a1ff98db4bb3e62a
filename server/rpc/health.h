#pragma once

#include <functional>
#include <mutex>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "server/session/scheduler.h"

namespace pliant {

struct HealthCheck {
  std::string name;
  std::function<absl::Status()> run;
  // Whether a new process would mend it when it keeps failing. Any check that hangs counts so.
  bool restart_helps = false;
};

struct HealthOptions {
  Clock::duration pause = std::chrono::seconds(1);
  Clock::duration unready_after = std::chrono::seconds(10);  // Without an answer.
  Clock::duration dead_after = std::chrono::seconds(60);
};

// Runs checks again and again, each on a thread of its own, so that one that hangs counts as
// failed. Asking it never waits for a check. Any thread may call it.
class HealthMonitor {
 public:
  // Runs each check once before it returns.
  explicit HealthMonitor(std::vector<HealthCheck> checks, const HealthOptions& options = {});

  // These fail with UNAVAILABLE and the reason.
  absl::Status Readiness(Clock::time_point now = Clock::now()) const;
  absl::Status Liveness(Clock::time_point now = Clock::now()) const;

  // Whether each check passes, by name.
  std::vector<std::pair<std::string, bool>> Results() const;

  // It is never ready again.
  void Retire();

 private:
  struct State {
    HealthCheck check;
    absl::Status result;
    Clock::time_point answered;
    Clock::time_point passed;
  };

  void Run(State& state);
  absl::Status Verdict(const State& state, Clock::time_point now) const;

  const HealthOptions options_;
  mutable std::mutex mutex_;
  std::vector<State> states_;
  bool retired_ = false;
  Scheduler threads_;  // Last, so that it stops before the rest is gone.
};

}  // namespace pliant
