#pragma once

#include <array>
#include <vector>

#include "server/shape/scene.h"

// The operations of the scene tree that make a new surface from their operands. They follow the
// rules of scene.h. The paths of the operands' primitives must start anew at the operation.

namespace pliant {

NodePtr MakeHull(const Origin& origin, NodePtr operand);

// Operands must have one dimension. As in OpenSCAD, an empty one is passed over in 3D, and empties
// the sum in 2D.
NodePtr MakeMinkowski(const Origin& origin, std::vector<NodePtr> operands);

struct Offsetting {
  enum class Join { kRound, kMiter, kChamfer };

  Dual distance = 1;  // Outwards.
  Join join = Join::kRound;
  int segments = 3;  // In the full circle of a round join.
};

// `operand` must be 2D.
NodePtr MakeOffset(const Origin& origin, const Offsetting& options, NodePtr operand);

// The shadow of a 3D `operand` on the plane z = 0, or with `cut` what it has in that plane.
NodePtr MakeProjection(const Origin& origin, bool cut, NodePtr operand);

// Scales about the origin, so that the bounds have this `size`. An axis whose size is not above 0
// stays as it is, or if it is `automatic`, scales as the axis with the largest size does.
NodePtr MakeResize(const Origin& origin, const Dual3& size, const std::array<bool, 3>& automatic,
                   NodePtr operand);

}  // namespace pliant
