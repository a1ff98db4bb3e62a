#pragma once

#include "server/geometry/mesh.h"

namespace pliant {

// The same surface over the same vertices, with triangles that lie in one plane joined for as long
// as the faces stay convex. The longest edges go first (Hertel and Mehlhorn 1983).
PolygonMesh JoinIntoConvexFaces(const TriangleMesh& mesh);

}  // namespace pliant
