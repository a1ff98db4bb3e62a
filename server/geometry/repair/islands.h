#pragma once

#include <vector>

#include "absl/functional/function_ref.h"
#include "server/geometry/repair/rims.h"

namespace pliant {

// Makes a hole of each rim, unless it borders an island in another's hole: a flap that hangs there
// by a vertex, or what a flat ring would have led to. A rim that `is_no_hole` can only be an
// island.
std::vector<Hole> GatherIslands(std::vector<Rim> rims,
                                absl::FunctionRef<bool(const Rim&)> is_no_hole);

}  // namespace pliant
