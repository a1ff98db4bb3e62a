#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/cancellation.h"
#include "server/geometry/mesh.h"
#include "server/geometry/subdivision/options.h"

namespace pliant::subdivision {

struct FittedCage {
  AttributedMesh cage;  // Refiner::base() of the input, with its vertices moved.
  Sharpness sharpness;  // Subdivide with this and no angles, which differ on the new cage.

  // From the limits of the vertices to their targets.
  double max_error = 0;
  double rms_error = 0;
  bool exact = false;  // Whether those are only rounding. If not, a notice says why.

  double max_move = 0;  // The furthest that a vertex of the cage is from its target.
  std::vector<std::string> notices;
};

// Compensates for shrinkage: finds the cage whose limit passes through the vertices of `mesh`.
// Where none does, it gives the best by least squares, and where many do, the nearest to `mesh`.
// Ignores `options.levels`, and fails as LimitSurface::Create does.
absl::StatusOr<FittedCage> FitCage(const AttributedMesh& mesh, const Options& options,
                                   const Cancellation& cancelled = {});

}  // namespace pliant::subdivision
