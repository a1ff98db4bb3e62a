#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/volume/effects.h"
#include "server/shape/moving_mesh.h"
#include "server/shape/shared_parts.h"

namespace pliant {

// The numbers that a correction of volume takes, or their derivatives for one parameter.
struct CorrectionNumbers {
  double volume = 0;  // Unused where there is a rest mesh.
  volume::Setup setup;
  std::vector<double> weights;  // They multiply the base. One for each vertex, or none.
};

struct VolumeCorrection {
  CorrectionNumbers numbers;

  // For each parameter that they depend on. These have the form of `numbers`.
  std::vector<std::pair<int, CorrectionNumbers>> rates;
  CorrectionNumbers still;  // The same, all zero, for the other parameters.

  volume::Holes holes = volume::Holes::kRefuse;
  bool even = true;  // Whether the weights are multiplied by volume::EvenFactors.
  uint64_t key = 0;  // A hash of all this but the derivatives.
};

// `mesh`, moved as volume::Correct moves it. Unless `rest` is null, the target is its volume and
// the controls are placed on it. The faces come out as triangles, since a bent polygon has no one
// volume.
//
// Every vertex depends on all the others, so the first that is asked for costs a pass over the
// mesh, and its derivatives a pass for each parameter. They are then kept.
//
// Fails, with no place in the message, if the mesh encloses nothing or `rest` has other faces. What
// depends on the positions is left to Check().
absl::StatusOr<MovingMeshPtr> MakeCorrected(const Origin& origin, VolumeCorrection correction,
                                            MovingMeshPtr mesh, MovingMeshPtr rest,
                                            const SharedParts& parts);

}  // namespace pliant
