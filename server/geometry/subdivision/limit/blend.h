#pragma once

#include "absl/status/statusor.h"
#include "server/geometry/cancellation.h"
#include "server/geometry/mesh.h"
#include "server/geometry/subdivision/subdivision.h"

namespace pliant::subdivision {

// The faces of level `options.levels`, in the shape of level `from` where `amount` is 0, in their
// own where it is 1, and in a straight line between. Texture coordinates blend alike. Fails as
// Subdivide does, and with INVALID_ARGUMENT for Doo-Sabin or Midedge, whose faces do not nest, for
// `from` outside 0 to `options.levels`, or for `amount` outside 0 to 1.
absl::StatusOr<Subdivided> BlendLevels(const AttributedMesh& cage, const Options& options, int from,
                                       double amount, const Cancellation& cancelled = {});

}  // namespace pliant::subdivision
