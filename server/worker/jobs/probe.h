#pragma once

#include "server/worker/jobs.h"
#include "server/worker/workers.h"

// A small boolean with a known result, which shows that a worker works. It runs no program, so
// that the interpreter's limits cannot fail it.

namespace pliant::worker {

Job ProbeJob();
absl::StatusOr<std::string> RunProbe(const JobContext& context);
absl::Status CheckProbe(const absl::StatusOr<std::string>& result);

}  // namespace pliant::worker
