#pragma once

#include "server/geometry/mesh.h"

namespace pliant {

// Like Triangulate, but a face that is not flat gets the diagonals that OpenSCAD gives it: the
// Delaunay ones, as seen along the axis nearest to its normal.
TriangleMesh TriangulateLikeOpenScad(const PolygonMesh& mesh);

}  // namespace pliant
