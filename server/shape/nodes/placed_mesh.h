#pragma once

#include "server/shape/moving_mesh.h"
#include "server/shape/shared_parts.h"

namespace pliant {

// The polygons of a 3D `node`, if it is one primitive under any transforms and colours, and takes
// no build: a cube, a sphere, a cylinder, a polyhedron, an imported mesh, or a moving mesh.
// Otherwise null. Its vertices are those of the primitive, in their order, and placed. If it is
// closed its faces point outwards, as the primitive's solid does.
MovingMeshPtr AsMovingMesh(const NodePtr& node, const SharedParts& parts);

}  // namespace pliant
