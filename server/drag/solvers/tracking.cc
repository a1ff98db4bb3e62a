#include "server/drag/solvers/tracking.h"

#include "server/drag/solvers/costs.h"
#include "server/drag/solvers/descent.h"
#include "server/drag/solvers/mend.h"

namespace pliant {
namespace {

using Eigen::VectorXd;

// How many times its own motion an iteration may spend on undoing earlier changes.
constexpr double kLeeway = 24;
// The most that a parameter in use is made cheaper.
constexpr double kLoyalty = 0.18;
// A hand trembles, so a pointer starts no parameter whose gain is under this share of the best.
constexpr double kPointerGain = 0.04;

// A parameter grows cheaper as it does more of the work. So where two choices cost nearly the same,
// the one in the lead takes over, and keeps the lead.
VectorXd LoyalCosts(const VectorXd& costs, const VectorXd& changes) {
  const Eigen::ArrayXd spent = costs.cwiseProduct(changes).cwiseAbs();
  if (spent.sum() == 0) return costs;
  return costs.array() * (1 - kLoyalty * (spent / spent.maxCoeff()).sqrt());
}

class TrackingSolver final : public Solver {
 public:
  Solution Solve(const Problem& problem, const VectorXd& current, const Target& target) override {
    if (!costs_) costs_ = ParameterCosts(problem, target);
    const auto cheapest = [&](const Leg& leg) {
      const VectorXd back = problem.start - leg.values;
      return CheapestChange(leg.rows, leg.motions, LoyalCosts(*costs_, back),
                            kLeeway * leg.effort * leg.units.cwiseInverse(), back, leg.down,
                            leg.up);
    };
    const VectorXd from =
        homing_.IsHome(problem, target) ? problem.start : Mend(problem, current, target);
    return Descend(problem, target, from, {cheapest, target.on_screen() ? kPointerGain : 0})
        .value_or(Solution{current, true});
  }

 private:
  std::optional<VectorXd> costs_;
  Homing homing_;
};

}  // namespace

std::unique_ptr<Solver> MakeTrackingSolver() { return std::make_unique<TrackingSolver>(); }

}  // namespace pliant
