#pragma once

#include <cstdint>

#include "server/geometry/repair/repair.h"

namespace pliant {

// Closes the holes that have up to `max_edges` edges, or all if that is 0, and counts them in
// `report`. New corners take their attributes from the faces beside them. Fails only if cancelled.
absl::Status FillHoles(uint32_t max_edges, AttributedMesh& mesh, RepairReport& report,
                       const Cancellation& cancelled);

}  // namespace pliant
