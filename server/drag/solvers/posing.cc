#include "server/drag/solvers/posing.h"

#include <algorithm>
#include <utility>

#include "server/drag/solvers/descent.h"
#include "server/drag/solvers/least_squares.h"
#include "server/drag/solvers/mend.h"

namespace pliant {
namespace {

using Eigen::VectorXd;

constexpr double kReached = 1e-7;  // Of the shape's size.
constexpr double kReachedPixels = 0.01;
// The share of its own effort that an iteration spends on going back towards the first pose.
constexpr double kRelaxing = 0.5;
constexpr double kInsistence = 1e7;      // On the motion, against stiffness.
constexpr double kLeastProgress = 1e-3;  // A stretched limb would creep on for long.
constexpr double kNudgeDegrees = 5;

// The change that ends nearest to `pose`, in the sum of squares, of those that are not far.
VectorXd SmoothestChange(const Leg& leg, const VectorXd& stiffness, const VectorXd& pose) {
  VectorXd away = (leg.down.array() < leg.up.array()).select(leg.values - pose, 0);
  const double distance = leg.units.dot(away.cwiseAbs());
  if (distance > kRelaxing * leg.effort) away *= kRelaxing * leg.effort / distance;
  const VectorXd zero = VectorXd::Zero(away.size());
  return SolveSparse({.matrix = kInsistence * leg.rows,
                      .wanted = kInsistence * (leg.motions + leg.rows * away),
                      .stiffness = stiffness,
                      .cost = zero,
                      .rest = zero,
                      .min = (leg.down + away).cwiseMin(0),
                      .max = (leg.up + away).cwiseMax(0)}) -
         away;
}

// One tier's part of a move.
class Reach {
 public:
  Reach(const Problem& whole, const Chain& chain, int tier, const Target& target)
      : problem_(whole),
        chain_(chain),
        target_(target),
        top_(chain.tops[tier]),
        stiffness_(chain.stiffness.cwiseQuotient(whole.weights.cwiseSqrt())) {
    const auto later = chain.tiers.array() > tier;
    problem_.min = later.select(whole.start, whole.min);
    problem_.max = later.select(whole.start, whole.max);
  }

  bool Moves() const {
    const Sample& start = problem_.at_start;
    return !problem_.FreeColumns(target_, start.point, start.jacobian).isZero(0);
  }

  // From `from`, staying as near to `pose` as it can.
  Solution Run(const VectorXd& from, const VectorXd& pose) const {
    // Pins call for short steps, and a pinned limb may have to bend wherever the target is.
    const bool pinned = problem_.at_start.held_offsets.size() > 0;
    const DescentOptions options{
        [&](const Leg& leg) { return SmoothestChange(leg, stiffness_, pose); }, 0,
        pinned ? 0 : kLeastProgress};
    const VectorXd start =
        Mend(problem_, from.cwiseMax(problem_.min).cwiseMin(problem_.max), target_);
    Solution straight = Descend(problem_, target_, start, options).value_or(Solution{start, true});
    if (Reaches(straight.values) || !(pinned || IsInside(straight.values))) return straight;

    // A limb that is quite straight does not shorten, to first order, whichever way it bends.
    const VectorXd nudged = (straight.values + kNudgeDegrees * chain_.bend)
                                .cwiseMax(problem_.min)
                                .cwiseMin(problem_.max);
    if (nudged == straight.values) return straight;
    Problem holding = problem_;
    holding.drifts = true;
    const auto bent = Descend(problem_, target_, Mend(holding, nudged, target_), options);
    const bool better = bent && Miss(bent->values) < 0.9 * Miss(straight.values);
    return better ? *bent : straight;
  }

  bool Reaches(const VectorXd& values) const {
    return Miss(values) <= (target_.on_screen() ? kReachedPixels : kReached * problem_.size);
  }

 private:
  // Whether the target lies nearer to the top of the tier than the point does.
  bool IsInside(const VectorXd& values) const {
    const std::optional<Sample> sample = problem_.sample(values);
    if (!sample || !target_.Sees(sample->point) || !target_.Sees(top_)) return false;
    const VectorXd to_target = target_.OffsetFrom(top_);
    return to_target.norm() < (to_target - target_.OffsetFrom(sample->point)).norm();
  }

  double Miss(const VectorXd& values) const {
    const std::optional<Sample> sample = problem_.sample(values);
    if (!sample || !target_.Sees(sample->point) || problem_.Strain(sample->held_offsets) > 10) {
      return HUGE_VAL;
    }
    return target_.OffsetFrom(sample->point).norm();
  }

  Problem problem_;
  const Chain& chain_;
  const Target& target_;
  Eigen::Vector3d top_;
  VectorXd stiffness_;
};

class PosingSolver final : public Solver {
 public:
  explicit PosingSolver(Chain chain) : chain_(std::move(chain)) {}

  Solution Solve(const Problem& problem, const VectorXd& /*current*/,
                 const Target& target) override {
    if (homing_.IsHome(problem, target) || first_change_.size() == 0) {
      first_change_.setZero(problem.start.size());
    }
    // Only the first tier goes on from the last move. Each later one starts where the one before it
    // has ended, so it lets go again as the target comes back within reach.
    std::optional<Solution> solution;
    for (int tier = 0; tier < std::ssize(chain_.tops); ++tier) {
      if (!(chain_.tiers.array() == tier).any()) continue;
      const Reach reach(problem, chain_, tier, target);
      if (!reach.Moves()) continue;
      if (solution) {
        solution = reach.Run(solution->values, solution->values);
      } else {
        solution = reach.Run(problem.start + first_change_, problem.start);
        first_change_ = solution->values - problem.start;
      }
      if (reach.Reaches(solution->values)) break;
    }
    return solution.value_or(Solution{problem.start});
  }

 private:
  Chain chain_;
  Homing homing_;
  VectorXd first_change_;
};

}  // namespace

VectorXd Polish(const Problem& problem, const VectorXd& from, const Target& target) {
  const VectorXd mended = Mend(problem, from, target);
  const auto least = [](const Leg& leg) { return SmoothestChange(leg, leg.units, leg.values); };
  return Descend(problem, target, mended, {least}).value_or(Solution{mended}).values;
}

std::unique_ptr<Solver> MakePosingSolver(Chain chain) {
  return std::make_unique<PosingSolver>(std::move(chain));
}

}  // namespace pliant
