#pragma once

#include "server/geometry/mesh.h"

// Exact results can have features that are too fine for doubles. Rounding leaves triangles with no
// area, and so no normal, in their place.
namespace pliant::exact {

// The size below which a feature of `mesh` is rounding noise.
double NoiseLevel(const TriangleMesh& mesh);

// Welds the ends of edges no longer than `noise`, and drops the triangles that this flattens or
// lays back to back. A closed mesh stays closed, but may need MakeManifold.
void CollapseShortEdges(double noise, SourcedMesh& sourced);

// Removes triangles no higher than `noise` by splitting the neighbour across their longest side.
// The mesh must be manifold, and stays so.
void FlipFlatTriangles(double noise, SourcedMesh& sourced);

}  // namespace pliant::exact
