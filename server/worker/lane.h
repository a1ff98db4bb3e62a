#pragma once

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <filesystem>
#include <list>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "server/worker/supervision.h"

namespace pliant::worker {

// Marks the error of a job that found no room in the queue.
inline constexpr const char* kQueueFullPayload = "pliant/queue-full";

// A queue of jobs, served first come by workers that start on demand. Any thread may use it.
class Lane {
 public:
  Lane(std::filesystem::path program, int count, bool for_rebuilds);

  // As Workers::Run.
  absl::StatusOr<std::string> Run(const Job& job, const JobOptions& options);

  // The same if a worker is free now, and otherwise nothing. `patience` is as in Terms.
  std::optional<absl::StatusOr<std::string>> TryRun(const Job& job, std::chrono::seconds patience);

  void Forget(uint64_t cache_key);

  // Ends the idle workers that have died or were stopped.
  void DropHalted();

  // A number that grows whenever a busy worker gets anywhere.
  int64_t Headway() const;

  void AddTo(WorkerStatistics& statistics) const;

 private:
  struct Cache {
    uint64_t key;
    int64_t bytes;
  };

  // A place for one worker. While it is busy, only the job's thread may touch `process`.
  struct Slot {
    std::unique_ptr<ChildProcess> process;
    pid_t process_id = 0;
    bool busy = false;
    uint64_t job_key = 0;
    int64_t last_use = 0;
    std::vector<Cache> caches;        // What the worker holds, the longest unused first.
    std::vector<uint64_t> forgotten;  // What it is to drop once it is idle.
  };

  struct Waiter {
    uint64_t cache_key;
    Slot* slot = nullptr;
    std::condition_variable served;
  };

  absl::StatusOr<Slot*> Await(const JobOptions& options);
  absl::StatusOr<std::string> RunIn(Slot& slot, const Job& job, const JobOptions& options,
                                    std::optional<std::chrono::seconds> patience);
  Outcome Attempt(Slot& slot, const Job& job, const JobOptions& options, const Terms& terms);
  void Vacate(Slot& slot, Fate fate);

  // These need `mutex_`.
  Slot* TakeIdle(uint64_t cache_key);
  void Release(Slot& slot);
  static void NoteCache(Slot& slot, int64_t bytes);
  static void SendForgotten(Slot& slot);

  std::filesystem::path program_;
  bool for_rebuilds_;
  mutable std::mutex mutex_;
  std::vector<Slot> slots_;
  std::list<Waiter*> waiters_;
  int64_t uses_ = 0;
  WorkerStatistics replaced_;
};

}  // namespace pliant::worker
