#include "server/drag/solvers/costs.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "server/drag/solvers/least_squares.h"

namespace pliant {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// The smallest detail costs this much of what moving the whole shape would.
constexpr double kLeastShare = 0.02;
// A rival's cost must differ by this factor for it to be left alone entirely.
constexpr double kMargin = 1.25;
// A parameter is not made cheaper by more than this to spare two others.
constexpr double kMostDiscount = 3;

bool Parallel(const MatrixXd& columns, int a, int b) {
  return std::abs(columns.col(a).normalized().dot(columns.col(b).normalized())) > 0.9999;
}

// Where several parameters together do what one does alone, makes that one the cheaper way.
VectorXd PreferOneToSeveral(const MatrixXd& columns, const std::vector<int>& moving,
                            const VectorXd& costs) {
  VectorXd shaped = costs;
  const VectorXd zero = VectorXd::Zero(costs.size());
  for (const int k : moving) {
    VectorXd room = zero;
    for (const int other : moving) room[other] = Parallel(columns, k, other) ? 0 : HUGE_VAL;
    const VectorXd change = CheapestChange(
        columns, columns.col(k), costs, 100 * costs[k] * costs.cwiseInverse(), zero, -room, room);
    const double rival = costs.dot(change.cwiseAbs()) / kMargin;
    const bool same = (columns * change - columns.col(k)).norm() < 1e-3 * columns.col(k).norm();
    if (same && rival < costs[k] && rival * kMostDiscount > costs[k]) shaped[k] = rival;
  }
  return shaped;
}

// Of parameters that move the point the same way at nearly the same cost, keeps one clearly first.
void BreakTies(const MatrixXd& columns, std::vector<int> moving, VectorXd& costs) {
  const auto price = [&](int k) { return costs[k] / columns.col(k).norm(); };
  // Rounding lets source order decide between equals.
  std::ranges::stable_sort(moving, {}, [&](int k) { return static_cast<float>(price(k)); });
  for (auto later = moving.begin(); later != moving.end(); ++later) {
    for (auto earlier = moving.begin(); earlier != later; ++earlier) {
      if (!Parallel(columns, *earlier, *later)) continue;
      costs[*later] *= std::max(1.0, std::min(kMargin * price(*earlier) / price(*later), 100.0));
    }
  }
}

}  // namespace

VectorXd ParameterCosts(const Problem& problem, const Target& target) {
  const Sample& start = problem.at_start;
  const MatrixXd columns = problem.FreeColumns(target, start.point, start.jacobian);
  const VectorXd units = problem.Units(start.jacobian);
  VectorXd costs = problem.speeds.cwiseMax(kLeastShare * units);
  std::vector<int> moving;
  for (int k = 0; k < units.size(); ++k) {
    if (columns.col(k).norm() < kNegligibleGain * units[k]) continue;
    moving.push_back(k);
    // A hand on a screen means a motion across the view more than one into it.
    costs[k] *= std::clamp(start.jacobian.col(k).norm() / columns.col(k).norm(), 1.0, 3.0);
  }
  costs = PreferOneToSeveral(columns, moving, costs);
  costs.array() /= problem.weights.array() * problem.affinities.array();
  BreakTies(columns, moving, costs);
  return costs;
}

VectorXd CheapestChange(const MatrixXd& matrix, const VectorXd& motion, const VectorXd& costs,
                        const VectorXd& leeway, const VectorXd& rest, const VectorXd& min,
                        const VectorXd& max) {
  // Missing the motion by a millionth costs as much as the whole change.
  const double insistence = 1e6 * std::sqrt(costs.cwiseProduct(leeway).maxCoeff()) / motion.norm();
  return SolveSparse({.matrix = insistence * matrix,
                      .wanted = insistence * motion,
                      .stiffness = costs.cwiseQuotient(leeway).cwiseSqrt(),
                      .cost = costs,
                      .rest = rest,
                      .min = min,
                      .max = max});
}

}  // namespace pliant
