#include "server/rpc/traffic.h"

#include <algorithm>

#include "server/limits/limits.h"
#include "server/session/errors.h"

namespace pliant {
namespace {

bool IsStream(CallKind kind) { return kind == CallKind::kStream || kind == CallKind::kWatch; }

}  // namespace

absl::StatusOr<Traffic::Ticket> Traffic::Enter(CallKind kind, const std::string& user,
                                               const std::string& request_id,
                                               Clock::time_point now) {
  const Limits& limits = CurrentLimits();
  const std::lock_guard lock(mutex_);
  if (draining_ && kind != CallKind::kFollowUp && kind != CallKind::kLastStep)
    return ShuttingDown();
  Share& share = ShareOf(user, now);
  if (share.calls < 1) return OverLimit("this user is over", &Limits::user_requests_per_second);
  --share.calls;
  if (IsStream(kind) && share.streams >= limits.user_streams) {
    return OverLimit("this user is at", &Limits::user_streams);
  }
  if (IsStream(kind) && statistics_.streams >= limits.streams) {
    return OverLimit("the server is at", &Limits::streams);
  }
  const auto ticket = flights_.insert(flights_.end(), {kind, user, request_id, now});
  Count(*ticket, 1);
  return ticket;
}

void Traffic::Leave(Ticket ticket) {
  const std::lock_guard lock(mutex_);
  Count(*ticket, -1);
  flights_.erase(ticket);
}

void Traffic::Report(Ticket ticket, const Progress& progress) {
  const std::lock_guard lock(mutex_);
  ticket->progress = progress;
}

std::optional<CallProgress> Traffic::Find(const std::string& request_id, Ticket asking) const {
  const std::lock_guard lock(mutex_);
  for (const Flight& flight : flights_) {
    if (&flight != &*asking && flight.request_id == request_id && flight.user == asking->user) {
      return CallProgress{flight.progress, Clock::now() - flight.start};
    }
  }
  return std::nullopt;
}

void Traffic::BeginDraining() {
  const std::lock_guard lock(mutex_);
  draining_ = true;
}

TrafficStatistics Traffic::statistics() const {
  const std::lock_guard lock(mutex_);
  return statistics_;
}

// A bucket of tokens that fills in a second. One that is full again need not be kept.
Traffic::Share& Traffic::ShareOf(const std::string& user, Clock::time_point now) {
  constexpr auto kRefill = std::chrono::seconds(1);
  if (now > pruned_ + 10 * kRefill) {
    pruned_ = now;
    absl::erase_if(shares_, [&](const auto& named) {
      return named.second.streams == 0 && now > named.second.counted + kRefill;
    });
  }
  const auto rate = static_cast<double>(CurrentLimits().user_requests_per_second);
  Share& share = shares_.try_emplace(user, Share{rate, now}).first->second;
  if (now > share.counted) {
    const std::chrono::duration<double> passed = now - share.counted;
    share.calls = std::min(rate, share.calls + rate * passed.count());
    share.counted = now;
  }
  return share;
}

void Traffic::Count(const Flight& flight, int change) {
  (flight.kind == CallKind::kWatch ? statistics_.watchers : statistics_.working) += change;
  if (!IsStream(flight.kind)) return;
  statistics_.streams += change;
  shares_.at(flight.user).streams += change;
}

}  // namespace pliant
