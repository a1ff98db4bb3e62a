#pragma once

#include <memory>
#include <string>
#include <vector>

#include "server/shape/nodes/subdivided.h"
#include "server/shape/shared_parts.h"

namespace pliant {

struct SharedRefinement {
  size_t bytes() const { return refinement->bytes(); }

  std::shared_ptr<const Refinement> refinement;
  std::vector<std::string> notices;              // For the user.
  std::shared_ptr<const FixedFaces> cage_faces;  // Their address is part of its key.
};

// The refinement for `cage`, which is from AsMovingMesh. It is prepared only if `parts` lack it,
// and is the same whichever run came first. The creases and corners of `options` number the points
// of the primitive behind the cage. Fails as Refinement::Prepare does.
absl::StatusOr<std::shared_ptr<const SharedRefinement>> ShareRefinement(
    const MovingMesh& cage, const subdivision::Options& options, const SharedParts& parts,
    const Cancellation& cancelled);

}  // namespace pliant
