#pragma once

#include "server/geometry/mesh.h"

namespace pliant::exact {

// Makes a closed mesh manifold, and removes the triangles with no area, and so no normal, that
// rounding leaves where features are too fine for doubles. Works within 1e-13 of the largest
// coordinate.
SourcedMesh WithoutSlivers(SourcedMesh sourced);

}  // namespace pliant::exact
