#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "server/geometry/mesh.h"
#include "server/geometry/solid/exact_point.h"

// Most outlines and faces are convex, and those need no arrangement.
namespace pliant::exact {

// Whether `edges`, in their order, make one loop that turns left at every corner and goes round
// once.
bool IsConvexLoop(std::span<const Edge> edges, std::span<const SharedPoint> points,
                  Projection projection);

// Appends triangles that fill such a loop.
void FillConvexLoop(std::span<const Edge> edges, std::vector<Triangle>& triangles);

// Puts edges in the order of their loop, if they are few.
void ChainEdges(std::span<Edge> edges);

}  // namespace pliant::exact
