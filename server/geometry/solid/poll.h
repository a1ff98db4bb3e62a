#pragma once

#include <cstddef>

#include "absl/status/status.h"
#include "server/geometry/cancellation.h"

namespace pliant::exact {

// Asks `cancelled` at step 0 and at every 64th step of a loop.
inline absl::Status Poll(const Cancellation& cancelled, size_t step = 0) {
  if (step % 64 != 0 || !cancelled || !cancelled()) return absl::OkStatus();
  return absl::CancelledError("the boolean operation was cancelled");
}

}  // namespace pliant::exact
