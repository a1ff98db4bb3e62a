#pragma once

#include <Eigen/Core>

#include "server/drag/solver.h"

namespace pliant {

// What changing each parameter by one unit costs in a drag: how far that moves the whole surface,
// over its weight and its affinity. Costs are then shaped so that the cheapest way to move the
// point also uses the fewest parameters.
Eigen::VectorXd ParameterCosts(const Problem& problem, const Target& target);

// The change within [min, max] that gives matrix * change = motion at the least sum of
// costs * |change - rest|. No entry goes much farther than its `leeway` just to lower that sum, so
// the answer varies continuously with the question.
Eigen::VectorXd CheapestChange(const Eigen::MatrixXd& matrix, const Eigen::VectorXd& motion,
                               const Eigen::VectorXd& costs, const Eigen::VectorXd& leeway,
                               const Eigen::VectorXd& rest, const Eigen::VectorXd& min,
                               const Eigen::VectorXd& max);

}  // namespace pliant
