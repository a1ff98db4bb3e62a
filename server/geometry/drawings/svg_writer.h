#pragma once

#include <string>

#include "server/geometry/mesh.h"

namespace pliant {

// An SVG file, in millimetres, whose one path is the boundary of `flat` with the same doubles. The
// triangles must lie in the plane z = 0, run anticlockwise and meet edge to edge.
//
// The page's bottom left corner is the origin, unless the shape reaches below or left of that. It
// then lies whole millimetres away, and the root's `data-corner` says where.
std::string WriteSvg(const TriangleMesh& flat);

}  // namespace pliant
