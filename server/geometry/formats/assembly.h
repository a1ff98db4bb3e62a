#pragma once

#include <Eigen/Geometry>

#include "server/geometry/mesh.h"

// For formats that hold a scene of parts, which becomes one mesh.

namespace pliant {

// Adds a moved copy of `part`. Its faces keep looking outwards if `transform` mirrors it. Corners
// that lack what others have get no colour, and texture coordinates of (0, 0). Returns false if a
// position is no longer finite.
[[nodiscard]] bool AppendPart(const AttributedMesh& part, const Eigen::Affine3d& transform,
                              AttributedMesh& whole);

// Makes one vertex of those that lie on open edges and have exactly the same position. So seams
// close, but closed shells that touch stay apart. The vertices keep their order.
void WeldSeams(PolygonMesh& mesh);

}  // namespace pliant
