#pragma once

#include <span>
#include <vector>

#include "server/geometry/solid/face.h"

namespace pliant::exact {

// The edges that are used more often in one direction than in the other, in that direction, sorted
// by their lower end and then their higher one.
std::vector<Edge> UnmatchedEdges(std::span<const Edge> edges);

// Splits edges at T-junctions until each has an opposite. Returns false if the faces are not
// closed.
bool Stitch(std::span<Face> faces, const PointTable& points);

}  // namespace pliant::exact
