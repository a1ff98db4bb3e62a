#pragma once

#include <functional>
#include <optional>

#include "server/geometry/solid/region.h"
#include "server/geometry/solid/solid.h"
#include "server/shape/diagnostic.h"

namespace pliant {

// Copies of a profile in space, to be joined by walls.
struct Layers {
  int slices = 1;     // There are layers 0 to `slices`.
  bool loop = false;  // The last layer is the first, so there are no caps.
  bool flip = false;  // The layers advance against the profile's normal.
  // Where a point of the profile lies in a layer.
  std::function<Eigen::Vector3d(const Eigen::Vector2d& point, int layer)> place;
  // If set, walls are bent, and are split along the shorter diagonal. Where the two are equal, true
  // takes the one that rises along an anticlockwise outline.
  std::optional<bool> rising_diagonal;
  // The last layer has no area. The walls below it take the other diagonal, which leaves no fins.
  bool pinched = false;
};

// The solid that `profile` sweeps. Its faces keep the profile's sources. Errors name `place`.
absl::StatusOr<Solid> SweepSolid(const RegionMesh& profile, const Layers& layers,
                                 const Place& place, const Cancellation& cancelled);

// The surface of the same sweep, as it is joined.
SourcedMesh SweepMesh(const RegionMesh& profile, const Layers& layers);

}  // namespace pliant
