#pragma once

#include "absl/status/statusor.h"
#include "server/geometry/cancellation.h"
#include "server/geometry/rig/rig.h"

namespace pliant::rig {

// Subdivides a prepared rig by Loop's scheme, with its weights, morphs and texture coordinates.
// Adds the refiner's `notices`, and fails as it does.
absl::StatusOr<Rig> Refine(const Rig& rig, int levels, std::vector<std::string>& notices,
                           const Cancellation& cancelled = {});

}  // namespace pliant::rig
