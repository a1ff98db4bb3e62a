#include "server/worker/lane.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "server/geometry/status_macros.h"

namespace pliant::worker {
namespace {

constexpr std::chrono::milliseconds kGrace{500};
// A busy machine may not run a worker of the lowest priority at all for a while.
constexpr std::chrono::milliseconds kRebuildGrace{2'000};
constexpr size_t kMostCaches = 256;

// A worker that holds more after a job is replaced, as its heap may never shrink.
int64_t MostIdleBytes() {
  return std::min(int64_t{512} << 20U, CurrentLimits().job_memory_bytes / 2);
}

int64_t MostCacheBytes() { return MostIdleBytes() / 4; }

absl::Status CancelledInQueue() {
  return absl::CancelledError("the job was cancelled before it began");
}

}  // namespace

Lane::Lane(std::filesystem::path program, int count, bool for_rebuilds)
    : program_(std::move(program)), for_rebuilds_(for_rebuilds), slots_(count) {}

absl::StatusOr<std::string> Lane::Run(const Job& job, const JobOptions& options) {
  ASSIGN_OR_RETURN(Slot* const slot, Await(options));
  return RunIn(*slot, job, options, std::nullopt);
}

std::optional<absl::StatusOr<std::string>> Lane::TryRun(const Job& job,
                                                        std::chrono::seconds patience) {
  std::unique_lock lock(mutex_);
  Slot* slot = TakeIdle(0);
  lock.unlock();
  if (slot == nullptr) return std::nullopt;
  return RunIn(*slot, job, {}, patience);
}

void Lane::Forget(uint64_t cache_key) {
  if (cache_key == 0) return;
  const std::lock_guard lock(mutex_);
  for (Slot& slot : slots_) {
    const bool held =
        std::erase_if(slot.caches, [&](Cache cache) { return cache.key == cache_key; }) > 0;
    if (held || slot.job_key == cache_key) slot.forgotten.push_back(cache_key);
    if (!slot.busy) SendForgotten(slot);
  }
}

void Lane::DropHalted() {
  for (Slot& slot : slots_) {
    std::unique_lock lock(mutex_);
    if (slot.busy || slot.process == nullptr || !slot.process->IsHalted()) continue;
    slot.busy = true;
    lock.unlock();
    Vacate(slot, Fate::kDiedIdle);
    lock.lock();
    Release(slot);
  }
}

int64_t Lane::Headway() const {
  const std::lock_guard lock(mutex_);
  int64_t headway = uses_;
  for (const Slot& slot : slots_) {
    if (!slot.busy || slot.process_id == 0) continue;
    if (const auto time = ProcessorTime(slot.process_id)) headway += time->count();
  }
  return headway;
}

void Lane::AddTo(WorkerStatistics& statistics) const {
  const std::lock_guard lock(mutex_);
  for (const Slot& slot : slots_) {
    if (slot.process_id == 0) continue;
    ++statistics.running;
    if (slot.busy) ++statistics.busy;
    for (const Cache& cache : slot.caches) statistics.cache_bytes += cache.bytes;
  }
  statistics.waiting_jobs += std::ssize(waiters_);
  statistics.crashed += replaced_.crashed;
  statistics.over_limit += replaced_.over_limit;
  statistics.cancelled += replaced_.cancelled;
}

absl::StatusOr<Lane::Slot*> Lane::Await(const JobOptions& options) {
  const auto cancelled = [&] { return options.cancelled && options.cancelled(); };
  if (cancelled()) return CancelledInQueue();
  std::unique_lock lock(mutex_);
  if (Slot* slot = TakeIdle(options.cache_key)) return slot;
  if (std::ssize(waiters_) >= CurrentLimits().waiting_jobs) {
    absl::Status full =
        OverLimit("every worker is busy, and the queue is at", &Limits::waiting_jobs);
    full.SetPayload(kQueueFullPayload, {});
    return full;
  }
  Waiter waiter{options.cache_key};
  waiters_.push_back(&waiter);
  // The caller's functions run without the lock, as they may take locks of their own.
  lock.unlock();
  if (options.progress) options.progress({"Waiting for a worker"});
  for (;;) {
    const bool leaving = cancelled();
    lock.lock();
    if (leaving) break;
    if (waiter.served.wait_for(lock, 5 * kTick, [&] { return waiter.slot != nullptr; }))
      return waiter.slot;
    lock.unlock();
  }
  waiters_.remove(&waiter);
  if (waiter.slot != nullptr) Release(*waiter.slot);
  return CancelledInQueue();
}

absl::StatusOr<std::string> Lane::RunIn(Slot& slot, const Job& job, const JobOptions& options,
                                        std::optional<std::chrono::seconds> patience) {
  Terms terms{.is_new = slot.process == nullptr,
              .grace = for_rebuilds_ ? kRebuildGrace : kGrace,
              .patience = patience};
  Outcome outcome = Attempt(slot, job, options, terms);
  if (outcome.fate == Fate::kDiedIdle && !terms.is_new) {
    terms.is_new = true;
    outcome = Attempt(slot, job, options, terms);
  }
  const std::lock_guard lock(mutex_);
  if (slot.process != nullptr) NoteCache(slot, outcome.cache_bytes);
  if (outcome.fate == Fate::kReady) slot.last_use = ++uses_;
  Release(slot);
  return std::move(outcome.result);
}

Outcome Lane::Attempt(Slot& slot, const Job& job, const JobOptions& options, const Terms& terms) {
  if (terms.is_new) {
    auto process = ChildProcess::Spawn(program_, for_rebuilds_);
    if (!process.ok()) return {process.status(), Fate::kDidNotStart};
    slot.process = *std::move(process);
    const std::lock_guard lock(mutex_);
    slot.process_id = slot.process->id();
  }
  Outcome outcome = Supervise(*slot.process, job, options, terms);
  if (outcome.fate != Fate::kReady || slot.process->ResidentBytes() > MostIdleBytes()) {
    Vacate(slot, outcome.fate);
  }
  return outcome;
}

void Lane::Vacate(Slot& slot, Fate fate) {
  slot.process.reset();
  const std::lock_guard lock(mutex_);
  slot.process_id = 0;
  slot.caches.clear();
  if (fate == Fate::kCrashed || fate == Fate::kDiedIdle) ++replaced_.crashed;
  if (fate == Fate::kOverLimit) ++replaced_.over_limit;
  if (fate == Fate::kCancelled) ++replaced_.cancelled;
}

Lane::Slot* Lane::TakeIdle(uint64_t cache_key) {
  // The worker used last has the warmest memory, and leaves the others unstarted.
  const auto merit = [&](const Slot& slot) {
    return std::tuple(!slot.busy, std::ranges::count(slot.caches, cache_key, &Cache::key),
                      slot.process_id != 0, slot.last_use);
  };
  Slot& best = *std::ranges::max_element(slots_, {}, merit);
  if (best.busy) return nullptr;
  best.busy = true;
  best.job_key = cache_key;
  return &best;
}

void Lane::Release(Slot& slot) {
  SendForgotten(slot);
  slot.busy = !waiters_.empty();
  slot.job_key = slot.busy ? waiters_.front()->cache_key : 0;
  if (!slot.busy) return;
  waiters_.front()->slot = &slot;
  waiters_.front()->served.notify_one();
  waiters_.pop_front();
}

void Lane::NoteCache(Slot& slot, int64_t bytes) {
  if (slot.job_key == 0 || std::ranges::count(slot.forgotten, slot.job_key) > 0) return;
  std::erase_if(slot.caches, [&](Cache cache) { return cache.key == slot.job_key; });
  if (bytes > MostCacheBytes()) {
    slot.forgotten.push_back(slot.job_key);
    return;
  }
  int64_t total = bytes;
  for (const Cache& cache : slot.caches) total += cache.bytes;
  slot.caches.push_back({slot.job_key, bytes});
  while (total > MostCacheBytes() || slot.caches.size() > kMostCaches) {
    total -= slot.caches.front().bytes;
    slot.forgotten.push_back(slot.caches.front().key);
    slot.caches.erase(slot.caches.begin());
  }
}

void Lane::SendForgotten(Slot& slot) {
  for (const uint64_t key : std::exchange(slot.forgotten, {})) {
    if (slot.process != nullptr) slot.process->channel().Post({Message::Kind::kForget, key});
  }
}

}  // namespace pliant::worker
