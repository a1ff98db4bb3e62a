#pragma once

#include <Eigen/Core>
#include <functional>
#include <optional>

#include "server/drag/solver.h"

namespace pliant {

// What an iteration has to decide: any change within [down, up] with rows * change = motions.
struct Leg {
  const Eigen::VectorXd& values;
  const Eigen::MatrixXd& rows;  // The derivatives of the point, then of the pins and the volume.
  const Eigen::VectorXd& motions;
  const Eigen::VectorXd& down;
  const Eigen::VectorXd& up;
  const Eigen::VectorXd& units;  // As Problem::Units.
  double effort;                 // The sum of units * |change| for one such change.
};

struct DescentOptions {
  std::function<Eigen::VectorXd(const Leg&)> choose;
  // No parameter is started whose gain is under this share of the best.
  double least_share = 0;
  // It stops once a step promises less than this share of the distance that is left.
  double least_progress = 0;
};

// Levenberg-Marquardt iterations from `from`, until the point is as near to the target as it can
// get while the pins and the volume stay. Nothing if the problem has no sample there.
std::optional<Solution> Descend(const Problem& problem, const Target& target,
                                const Eigen::VectorXd& from, const DescentOptions& options);

// Tells when a drag's target is back at the grab. Solving from there restores the starting values,
// even after a way round that changed the pose.
class Homing {
 public:
  // Call it once for each target, in order.
  bool IsHome(const Problem& problem, const Target& target);

 private:
  Eigen::VectorXd last_reach_;  // From the grab to the last target.
};

}  // namespace pliant
