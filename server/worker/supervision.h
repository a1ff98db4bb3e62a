#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "server/worker/child_process.h"
#include "server/worker/workers.h"

namespace pliant::worker {

// How often a waiting thread looks at cancellation, the time and a worker's memory.
inline constexpr std::chrono::milliseconds kTick{10};

struct Terms {
  bool is_new = false;                // The worker has yet to greet.
  std::chrono::milliseconds grace{};  // How long it has to give up a cancelled job.
  // If set, a job that takes longer fails with UNAVAILABLE.
  std::optional<std::chrono::seconds> patience;
};

// What became of a worker. It must be replaced unless it is ready.
enum class Fate { kReady, kDidNotStart, kDiedIdle, kCrashed, kOverLimit, kCancelled };

struct Outcome {
  absl::StatusOr<std::string> result;
  Fate fate = Fate::kReady;
  int64_t cache_bytes = 0;  // Under the job's key.
};

// Gives a job to an idle worker, and holds it to CurrentLimits() until the job is over.
Outcome Supervise(ChildProcess& process, const Job& job, const JobOptions& options,
                  const Terms& terms);

}  // namespace pliant::worker
