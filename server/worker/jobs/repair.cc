#include "server/worker/jobs/repair.h"

#include <utility>

namespace pliant::worker {
namespace {

absl::StatusOr<Repaired> RunRepair(const JobContext& context, AttributedMesh& mesh,
                                   RepairOptions& options) {
  ASSIGN_OR_RETURN(const RepairReport report,
                   Repair(options, mesh, context.cancelled, context.progress));
  ASSIGN_OR_RETURN(MeasuredMesh made, Measured(std::move(mesh)));
  return Repaired{std::move(made), report};
}

}  // namespace

constinit decltype(kRepair) kRepair("repair", "Repairing", RunRepair);

}  // namespace pliant::worker
