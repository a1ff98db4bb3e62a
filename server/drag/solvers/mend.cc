#include "server/drag/solvers/mend.h"

#include <optional>
#include <utility>

#include "server/drag/solvers/costs.h"
#include "server/drag/solvers/least_squares.h"

namespace pliant {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr int kMendingSteps = 24;
constexpr int kHalvings = 10;
constexpr double kHeldWeight = 1e5;  // Against the point.
constexpr double kSlightDamping = 1e-5;
constexpr double kInUseDiscount = 0.1;

// Newton's step, within the bounds. `motion` is what the point should do.
VectorXd MendingStep(const Problem& problem, const VectorXd& values, const Sample& sample,
                     const Target& target, const VectorXd& motion) {
  const Eigen::Index held = sample.held_offsets.size();
  MatrixXd rows(motion.size() + held, values.size());
  rows << problem.FreeColumns(target, sample.point, sample.jacobian), sample.held_jacobian;
  const VectorXd units = problem.Units(sample.jacobian);
  const auto in_use = values.array() != problem.start.array();
  const auto usable =
      in_use || rows.colwise().norm().transpose().array() >= kNegligibleGain * units.array();
  const VectorXd down = usable.select(problem.min - values, 0).cwiseMin(0);
  const VectorXd up = usable.select(problem.max - values, 0).cwiseMax(0);

  const VectorXd zero = VectorXd::Zero(values.size());
  SparseProblem damped{rows, VectorXd(rows.rows()), kSlightDamping * units, zero, zero, down, up};
  damped.matrix.bottomRows(held) *= kHeldWeight;
  damped.wanted << motion, kHeldWeight * sample.held_offsets;
  const VectorXd reachable = SolveSparse(damped);
  const double effort = units.dot(reachable.cwiseAbs());
  if (!((rows * reachable).norm() > 0)) return VectorXd::Zero(values.size());

  VectorXd costs = units.cwiseQuotient(problem.weights);
  costs = in_use.select(kInUseDiscount * costs, costs);
  const VectorXd change = CheapestChange(rows, rows * reachable, costs,
                                         100 * effort * units.cwiseInverse(), zero, down, up);
  // What is only the damping's doing would spoil round values.
  return (change.cwiseProduct(units).array().abs() > 1e-7 * effort).select(change, 0);
}

}  // namespace

VectorXd Mend(const Problem& problem, const VectorXd& from, const Target& target) {
  if (!problem.drifts) return from;
  VectorXd values = from;
  std::optional<Sample> sample = problem.sample(values);
  if (!sample || !target.Sees(sample->point) || values.size() == 0) return values;
  const VectorXd home = target.OffsetFrom(sample->point);
  const double scale = target.ScaleAt(problem.at_start.point);
  for (int i = 0; i < kMendingSteps && problem.Strain(sample->held_offsets) > 1; ++i) {
    VectorXd change = MendingStep(problem, values, *sample, target,
                                  (target.OffsetFrom(sample->point) - home) / scale);
    bool better = false;
    for (int halving = 0; !better && halving < kHalvings && !change.isZero(0); ++halving) {
      VectorXd tried = (values + change).cwiseMax(problem.min).cwiseMin(problem.max);
      std::optional<Sample> next = problem.sample(tried);
      better = next && target.Sees(next->point) &&
               next->held_offsets.norm() < 0.999 * sample->held_offsets.norm();
      if (better) {
        values = std::move(tried);
        sample = std::move(next);
      }
      change /= 2;
    }
    if (!better) break;
  }
  return values;
}

}  // namespace pliant
