#pragma once

#include <memory>
#include <vector>

#include "server/geometry/mesh.h"

namespace pliant {

struct Construction;

// What a node's sites depend on, and only a build can find out. The worker that builds a shape
// sends these along, so that picking a point takes no boolean.
struct Survey {
  // The node's result. In 2D, a triangle that repeats its last corner is a side of the outline.
  TriangleMesh mesh;
  // How each vertex follows from the operands.
  std::vector<std::shared_ptr<const Construction>> constructions;
  std::vector<double> numbers;  // What these mean is up to the node.
};

}  // namespace pliant
