#include "server/drag/solver.h"

#include <algorithm>
#include <cmath>

#include "server/drag/solvers/one_step.h"
#include "server/drag/solvers/tracking.h"

namespace pliant {

double Problem::Strain(const Eigen::VectorXd& held_offsets) const {
  constexpr double kPinTolerance = 1e-8;  // Of the shape's size.
  const Eigen::Index pins = held_offsets.size() - (volume_slack ? 1 : 0);
  return std::max(held_offsets.head(pins).norm() / (kPinTolerance * size),
                  volume_slack ? std::abs(held_offsets[pins]) / *volume_slack : 0);
}

Eigen::VectorXd Problem::Units(const Eigen::Matrix3Xd& jacobian) const {
  const Eigen::ArrayXd units = speeds.cwiseMax(jacobian.colwise().norm().transpose());
  // What is left of a derivative that cancels must not pass for a motion.
  return units.max(1e-12 * size);
}

Eigen::MatrixXd Problem::FreeColumns(const Target& target, const Eigen::Vector3d& point,
                                     const Eigen::Matrix3Xd& jacobian) const {
  const Eigen::VectorXd free = (min.array() < max.array()).cast<double>();
  return target.Project(point, jacobian) * free.asDiagonal() / target.ScaleAt(at_start.point);
}

std::unique_ptr<Solver> MakeSolver(SolverKind kind) {
  switch (kind) {
    case SolverKind::kProjections:
      return MakeProjectionsSolver();
    case SolverKind::kSingle:
      return MakeSingleSolver();
    case SolverKind::kSvd:
      return MakeSvdSolver();
    case SolverKind::kSparseSvd:
      return MakeSparseSvdSolver();
    case SolverKind::kTracking:
      break;
  }
  return MakeTrackingSolver();
}

}  // namespace pliant
