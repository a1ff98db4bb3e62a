#pragma once

#include <Eigen/Core>

#include "server/drag/solver.h"

namespace pliant {

// Values near `from` that give the problem's volume back, with the pins in place. The point stays
// where it is, as `target` sees it, unless there is no other way. It changes few parameters, and
// those that the drag has changed before others. If the volume is out of reach, they come as near
// to it as they can.
Eigen::VectorXd MendVolume(const Problem& problem, const Eigen::VectorXd& from,
                           const Target& target);

}  // namespace pliant
