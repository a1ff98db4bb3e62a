#pragma once

#include <Eigen/Core>

namespace pliant {

// The shortest x that brings matrix * x nearest to `wanted`: the pseudo-inverse, by singular
// values. Those under `cutoff` times the largest count as zero.
Eigen::VectorXd ShortestSolution(const Eigen::MatrixXd& matrix, const Eigen::VectorXd& wanted,
                                 double cutoff);

// Minimise, over min <= x <= max:
//   |matrix x - wanted|^2 / 2  +  sum (stiffness x)^2 / 2  +  sum cost |x - rest|
struct SparseProblem {
  Eigen::MatrixXd matrix;
  Eigen::VectorXd wanted;
  Eigen::VectorXd stiffness;  // Positive, which makes the minimum unique and continuous.
  Eigen::VectorXd cost;
  Eigen::VectorXd rest;
  Eigen::VectorXd min;  // At most 0.
  Eigen::VectorXd max;  // At least 0.
};

// Solves by an active set, so an entry that ends at a bound or at rest is there exactly.
Eigen::VectorXd SolveSparse(const SparseProblem& problem);

}  // namespace pliant
