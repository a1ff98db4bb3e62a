#pragma once

#include <cstdint>
#include <span>

#include "server/shape/moving_mesh.h"
#include "server/shape/shared_parts.h"

namespace pliant {

// The polygons of a 3D `node`, if it is one primitive under any transforms and colours, and takes
// no build: a cube, a sphere, a cylinder, a polyhedron, an imported mesh, or a moving mesh.
// Otherwise null. Its vertices are those that the primitive's faces use, in their order, and
// placed. An open polyhedron is joined where points coincide. If it is closed its faces point
// outwards, as the primitive's solid does.
MovingMeshPtr AsMovingMesh(const NodePtr& node, const SharedParts& parts);

// The primitive behind a result of AsMovingMesh.
const Primitive& PrimitiveBehind(const MovingMesh& mesh);

// For each point of that primitive, its vertex in `mesh`, or kDroppedVertex. Empty if they are
// numbered alike.
std::span<const uint32_t> VerticesOfPoints(const MovingMesh& mesh);

}  // namespace pliant
