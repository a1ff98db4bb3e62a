#pragma once

#include <span>
#include <vector>

#include "server/geometry/measures.h"
#include "server/shape/instance.h"
#include "server/shape/moving_mesh.h"

// A scene that is one moving mesh, and so needs no boolean.

namespace pliant {

// Null for any other scene. If its one patch is an operation, that must have its survey.
const MovingMesh* LoneMovingMesh(const Instance& instance);

// The site of a point of one of the triangles of the moving mesh of `primitive`.
Site SiteOnTriangle(const Primitive& primitive, uint32_t triangle, const Eigen::Vector3d& weights);

bool IsMirrored(const Patch& patch);

// The vertices of `mesh`, which is that of `patch`, in the world. Empty if they are the mesh's own.
std::vector<Eigen::Vector3d> PlacedVertices(const Patch& patch, const MovingMesh& mesh);

// The triangles of `faces`, turned if `patch` is mirrored.
std::vector<Triangle> PlacedTriangles(const Patch& patch, const FixedFaces& faces);

// The polygons of the lone moving mesh of `instance`, in the world, with what their corners carry.
AttributedMesh PlacedPolygons(const Instance& instance);

// Counts polygons as faces. Which way a closed surface points is taken from its volume, and the
// rest of its health from `health`. The area is NaN unless every vertex is finite.
Measures MeasureMoved(const Patch& patch, const FixedFaces& faces,
                      std::span<const Eigen::Vector3d> placed, const Health& health);

}  // namespace pliant
