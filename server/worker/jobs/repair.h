#pragma once

#include <string>

#include "server/geometry/repair/repair.h"
#include "server/worker/jobs.h"
#include "server/worker/jobs/meshes.h"
#include "server/worker/workers.h"

namespace pliant::worker {

struct Repaired {
  MeasuredMesh result;
  RepairReport report;
};

// As Repair, on a copy and in a worker.
absl::StatusOr<Repaired> RepairedCopy(Workers& workers, const AttributedMesh& mesh,
                                      const RepairOptions& options, const JobOptions& job);

absl::StatusOr<std::string> RunRepair(const JobContext& context);

}  // namespace pliant::worker
