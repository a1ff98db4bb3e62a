#pragma once

#include <vector>

#include "server/geometry/solid/region.h"

namespace pliant {

struct Chains {
  std::vector<Outline> closed;
  std::vector<Outline> open;
};

// Joins `curves` end to end across gaps of up to `gap` along each axis, the narrowest first. They
// may come in any order and run either way. Each has a point, and all are within kFarthestDrawn.
Chains JoinCurves(const std::vector<Outline>& curves, double gap);

}  // namespace pliant
