#pragma once

#include "server/geometry/subdivision/options.h"
#include "server/shape/scene.h"

namespace pliant {

// Subdivides whatever a 3D `operand` builds, where MakeSubdivided needs faces that are known
// without a build. It follows the rules of operations.h. `options` must list no crease or corner.
NodePtr MakeSubdivision(const Origin& origin, const subdivision::Options& options, NodePtr operand);

}  // namespace pliant
