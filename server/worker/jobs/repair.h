#pragma once

#include "server/geometry/repair/repair.h"
#include "server/worker/procedure.h"

namespace pliant::worker {

struct Repaired {
  MeasuredMesh result;
  RepairReport report;
};
template <>
inline constexpr int kFieldCount<Repaired> = 2;

// As Repair.
extern const Procedure<Repaired(AttributedMesh, RepairOptions)> kRepair;

}  // namespace pliant::worker
