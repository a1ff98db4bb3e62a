#include "server/rpc/health.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/rpc/log.h"
#include "server/session/errors.h"

namespace pliant {

HealthMonitor::HealthMonitor(std::vector<HealthCheck> checks, const HealthOptions& options)
    : options_(options), threads_(static_cast<int>(checks.size()), Scheduler::Priority::kNormal) {
  states_.reserve(checks.size());
  for (HealthCheck& check : checks) {
    Run(states_.emplace_back(State{.check = std::move(check), .passed = Clock::now()}));
  }
  for (State& state : states_) {
    threads_.Repeat([this, &state] { Run(state); }, options_.pause, Clock::now() + options_.pause);
  }
}

absl::Status HealthMonitor::Readiness(Clock::time_point now) const {
  const std::lock_guard lock(mutex_);
  if (retired_) return ShuttingDown();
  for (const State& state : states_) RETURN_IF_ERROR(Verdict(state, now));
  return absl::OkStatus();
}

absl::Status HealthMonitor::Liveness(Clock::time_point now) const {
  const std::lock_guard lock(mutex_);
  for (const State& state : states_) {
    const Clock::time_point good = state.check.restart_helps ? state.passed : state.answered;
    if (now > good + options_.dead_after) RETURN_IF_ERROR(Verdict(state, now));
  }
  return absl::OkStatus();
}

std::vector<std::pair<std::string, bool>> HealthMonitor::Results() const {
  const std::lock_guard lock(mutex_);
  std::vector<std::pair<std::string, bool>> results;
  results.reserve(states_.size());
  for (const State& state : states_) {
    results.emplace_back(state.check.name, Verdict(state, Clock::now()).ok());
  }
  return results;
}

void HealthMonitor::Retire() {
  const std::lock_guard lock(mutex_);
  retired_ = true;
}

void HealthMonitor::Run(State& state) {
  const absl::Status result = state.check.run();
  const std::lock_guard lock(mutex_);
  if (result.ok() != state.result.ok()) {
    Log(result.ok() ? LogLevel::kInfo : LogLevel::kError,
        result.ok() ? "a health check passes again" : "a health check fails",
        {{"check", state.check.name}, {"error", std::string(result.message())}});
  }
  state.result = result;
  state.answered = Clock::now();
  if (result.ok()) state.passed = state.answered;
}

// Anyone may read it, so the cause is left to the log.
absl::Status HealthMonitor::Verdict(const State& state, Clock::time_point now) const {
  const bool silent = now > state.answered + options_.unready_after;
  if (!silent && state.result.ok()) return absl::OkStatus();
  return absl::UnavailableError(
      absl::StrCat("the check of the ", state.check.name,
                   silent ? " does not answer" : " fails; the log says why"));
}

}  // namespace pliant
