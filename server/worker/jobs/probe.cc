#include "server/worker/jobs/probe.h"

#include <cmath>

#include "server/geometry/status_macros.h"
#include "server/worker/wire.h"

namespace pliant::worker {

Job ProbeJob() { return {.kind = "probe"}; }

absl::StatusOr<std::string> RunProbe(const JobContext& /*context*/) {
  const NodePtr notched = MakeBoolean(
      BooleanOp::kDifference, {MakeCube({}, {2, 2, 2}, false), MakeCube({}, {1, 1, 1}, false)});
  ASSIGN_OR_RETURN(const Solid solid, Builder().SolidOf(*notched));
  return Writer().Write(Measure(solid.ToMesh().mesh).volume.value_or(0)).Take();
}

absl::Status CheckProbe(const absl::StatusOr<std::string>& result) {
  if (!result.ok()) return result.status();
  double volume = 0;
  if (Reader(*result).Read(volume) && std::abs(volume - 7) < 1e-9) return absl::OkStatus();
  return absl::InternalError("a worker got a known boolean wrong");
}

}  // namespace pliant::worker
