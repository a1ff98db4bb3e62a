#pragma once

#include <memory>

#include "server/drag/chain.h"
#include "server/drag/solver.h"

namespace pliant {

// Tracking for a skeleton. Where that changes few parameters, this spreads a motion over all the
// joints of a tier, and takes on the next tier only for a target that is out of reach.
std::unique_ptr<Solver> MakePosingSolver(Chain chain);

// The small change of `from` that puts the pins back, and takes the point nearer to the target.
Eigen::VectorXd Polish(const Problem& problem, const Eigen::VectorXd& from, const Target& target);

}  // namespace pliant
