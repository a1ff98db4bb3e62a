#pragma once

#include <vector>

#include "server/shape/program.h"

namespace pliant {

class Primitive;

bool IsPolyhedron(const Primitive& primitive);

// All the points of `polyhedron`, and its faces, whole and anticlockwise.
PolygonMesh FacesAsListed(const Primitive& polyhedron);

// The scene's diagnostics, then warnings of polyhedra whose faces were turned or that booleans
// leave out. A run does not look for those, so that the moves of a drag need not pay for it.
std::vector<Diagnostic> AllDiagnostics(const Scene& scene);

}  // namespace pliant
