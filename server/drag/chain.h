#pragma once

#include <Eigen/Core>
#include <climits>
#include <span>
#include <vector>

#include "server/drag/solver.h"
#include "server/shape/instance.h"

namespace pliant {

// The parameters of a rig that one grab may change. Vectors have one entry for each draggable
// parameter.
struct Chain {
  static constexpr int kNever = INT_MAX;

  // `problem` is at the values of `posed`, a rig, with its `pins` at these places. With a `radius`,
  // in shape units, the brush says how far up the skeleton the chain goes. Without one it goes all
  // the way.
  static Chain Of(const Instance& posed, const Problem& problem,
                  std::span<const Eigen::Vector3d> pins, double radius);

  // Each tier is for targets that those before it cannot reach. Without a brush, a new one starts
  // at each fork of the skeleton, and the last moves the root. With a brush there is one.
  Eigen::VectorXi tiers;
  std::vector<Eigen::Vector3d> tops;  // For each tier: where its highest joint is.

  Eigen::VectorXd stiffness;  // What a change of one unit costs, as a length.
  Eigen::VectorXd bend;       // A way to curl the chain, in degrees for one degree.
  std::vector<bool> morphs;   // Which are the weights of morphs.
};

}  // namespace pliant
