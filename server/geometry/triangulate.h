#pragma once

#include "server/geometry/mesh.h"

namespace pliant {

// Splits every face into triangles over the same vertices. A triangle's source is its face's index.
// Faces may be concave or bent. The boundary of each face is kept, so a closed mesh stays closed.
SourcedMesh Triangulate(const PolygonMesh& mesh);

// The same triangles, as indices into `mesh.corners`, and so into whatever the corners carry.
std::vector<Triangle> TriangulateCorners(const PolygonMesh& mesh);

}  // namespace pliant
