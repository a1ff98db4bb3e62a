#pragma once

#include <Eigen/Core>
#include <span>

#include "server/geometry/mesh.h"
#include "server/geometry/subdivision/subdivision.h"

namespace pliant::subdivision {

// Texture coordinates as a cage of their own, cut along their seams.
struct TextureCage {
  PolygonMesh mesh;     // At (u, v, 0). Its faces and corners match those of Refiner::base().
  Sharpness sharpness;  // Subdivide with this, BoundaryRule::kSmooth and no angles.
};

// For Catmull-Clark and Loop. `uvs` has one for each corner of the refiner's cage. Under
// UvRule::kLinear every face is apart with its corners kept, which subdivides linearly except in a
// face of Catmull-Clark that is not a quad.
TextureCage TextureCageOf(const Refiner& refiner, std::span<const Eigen::Vector2d> uvs);

}  // namespace pliant::subdivision
