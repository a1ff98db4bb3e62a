#include "client/progress_ticker.h"

#include <utility>

namespace pliant::client {
namespace {

using Clock = std::chrono::steady_clock;

constexpr auto kSlowCall = std::chrono::milliseconds(500);
constexpr auto kTick = std::chrono::milliseconds(200);

}  // namespace

ProgressTicker::Entry::Entry(ProgressTicker* ticker, Probe probe) : ticker_(ticker) {
  if (ticker_ == nullptr) return;
  const std::lock_guard lock(ticker_->mutex_);
  number_ = ++ticker_->count_;
  ticker_->calls_[number_] = {std::move(probe), Clock::now()};
  if (ticker_->asleep_) ticker_->wake_.notify_one();
}

ProgressTicker::Entry::~Entry() {
  if (ticker_ == nullptr) return;
  const std::lock_guard lock(ticker_->mutex_);
  if (ticker_->calls_.extract(number_).mapped().reported) ticker_->report_({.finished = true});
}

ProgressTicker::ProgressTicker(std::function<void(const Progress&)> report)
    : report_(std::move(report)), thread_([this](const std::stop_token& stop) { Run(stop); }) {}

void ProgressTicker::Run(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  for (uint64_t seen = 0; !stop.stop_requested();) {
    // It stays awake through a run of quick calls, so that they need not wake it.
    asleep_ = true;
    wake_.wait(lock, stop, [&] { return !calls_.empty() || count_ != seen; });
    asleep_ = false;
    seen = count_;
    wake_.wait_for(lock, stop, kTick, [] { return false; });

    for (auto call = calls_.begin();
         call != calls_.end() && Clock::now() - call->second.start >= kSlowCall;) {
      const uint64_t number = call->first;
      const Probe probe = call->second.probe;
      lock.unlock();
      Progress progress = probe();
      lock.lock();
      if (call = calls_.find(number); call != calls_.end()) {
        progress.seconds = std::chrono::duration<double>(Clock::now() - call->second.start).count();
        call->second.reported = true;
        report_(progress);
      }
      call = calls_.upper_bound(number);
    }
  }
}

}  // namespace pliant::client
