#pragma once

#include <memory>

#include "server/drag/solver.h"

namespace pliant {

// Keeps the point on the target, and the pins in place, by Levenberg-Marquardt iterations. Each one
// first finds how far the point can go, then the cheapest change from the drag's start that takes
// it there. The cost is a sum of absolute values, so most parameters do not change at all. An
// iteration can trade one parameter for another only in proportion to the point's motion, so the
// choice never flips between nearby targets.
std::unique_ptr<Solver> MakeTrackingSolver();

}  // namespace pliant
