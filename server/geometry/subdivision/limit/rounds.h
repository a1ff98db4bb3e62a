#pragma once

#include <algorithm>
#include <cstddef>

#include "absl/status/status.h"
#include "server/geometry/cancellation.h"
#include "server/geometry/parallel.h"

namespace pliant::subdivision::limit {

inline absl::Status Poll(const Cancellation& cancelled) {
  if (cancelled && cancelled()) return absl::CancelledError("the subdivision was cancelled");
  return absl::OkStatus();
}

// ForEachBlock, a few blocks at a time. Before each round it polls, on the calling thread.
inline absl::Status InRounds(size_t count, size_t grain, const Cancellation& cancelled,
                             absl::FunctionRef<void(size_t, size_t)> work) {
  const size_t round = 32 * grain;
  for (size_t first = 0; first < count; first += round) {
    if (absl::Status status = Poll(cancelled); !status.ok()) return status;
    ForEachBlock(std::min(round, count - first), grain,
                 [&](size_t begin, size_t end) { work(first + begin, first + end); });
  }
  return absl::OkStatus();
}

}  // namespace pliant::subdivision::limit
