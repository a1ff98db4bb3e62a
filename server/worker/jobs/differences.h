#pragma once

#include <span>

#include "server/worker/jobs.h"
#include "server/worker/workers.h"

namespace pliant::worker {

// As FiniteDifferenceJacobians, in a worker.
absl::StatusOr<JacobianBuffer> Differences(Workers& workers, const Instance& instance,
                                           std::span<const Anchor> anchors,
                                           const JobOptions& options);

absl::StatusOr<std::string> RunDifferences(const JobContext& context);

}  // namespace pliant::worker
