#pragma once

#include <Eigen/Core>

#include "server/drag/solver.h"

namespace pliant {

// Values near `from` that put the pins back and give the volume back, if the problem drifts. The
// point stays where it is, as `target` sees it, unless there is no other way. It changes few
// parameters, and those that the drag has changed before others. If that is out of reach, they come
// as near to it as they can.
Eigen::VectorXd Mend(const Problem& problem, const Eigen::VectorXd& from, const Target& target);

}  // namespace pliant
