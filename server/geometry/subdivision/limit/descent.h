#pragma once

#include "absl/functional/function_ref.h"
#include "server/geometry/subdivision/limit/atlas.h"

namespace pliant::subdivision::limit {

// The point of a surface that is nearest to another.
struct Foot {
  TilePoint place;
  Sample sample;
  double distance = 0;
};

// Walks downhill from `start`, from tile to tile, to where the distance from `target` is least or
// at most `enough`. `surface` is any that lies over the tiles of `control`.
Foot Descend(const ControlMesh& control, absl::FunctionRef<Sample(const TilePoint&)> surface,
             const TilePoint& start, const Vec3& target, double enough = 0);

// The same on the limit surface.
Foot Descend(Atlas& atlas, const TilePoint& start, const Vec3& target, double enough = 0);

}  // namespace pliant::subdivision::limit
