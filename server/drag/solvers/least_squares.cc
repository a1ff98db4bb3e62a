#include "server/drag/solvers/least_squares.h"

#include <Eigen/QR>
#include <Eigen/SVD>
#include <algorithm>
#include <cmath>
#include <vector>

namespace pliant {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// A variable that may move over a stretch where its cost is linear.
struct Free {
  int index;
  double min;
  double max;
  double slope;
};

// The stretch that variable `k` enters when it leaves `x` upwards or downwards.
Free StretchFrom(const SparseProblem& p, int k, double x, bool upwards) {
  if (p.cost[k] == 0) return {k, p.min[k], p.max[k], 0};
  if (x > p.rest[k] || (x == p.rest[k] && upwards)) {
    return {k, std::max(p.min[k], p.rest[k]), p.max[k], p.cost[k]};
  }
  return {k, p.min[k], std::min(p.max[k], p.rest[k]), -p.cost[k]};
}

struct Minimum {
  VectorXd free_values;
  VectorXd shortfall;  // wanted - matrix x
};

// Over the free variables, ignoring the ends of their stretches.
Minimum Minimise(const SparseProblem& p, const std::vector<Free>& free, VectorXd x) {
  // With v = stiffness x + slope / stiffness, this asks for the shortest (v, shortfall) that meets
  // one linear equation a row. That form stays accurate however stiff the rows are.
  const auto count = std::ssize(free);
  const Eigen::Index rows = p.matrix.rows();
  MatrixXd transposed(count + rows, rows);
  transposed.bottomRows(rows).setIdentity();
  for (int i = 0; i < count; ++i) {
    const int k = free[i].index;
    transposed.row(i) = p.matrix.col(k) / p.stiffness[k];
    x[k] = -free[i].slope / (p.stiffness[k] * p.stiffness[k]);
  }
  const Eigen::HouseholderQR<MatrixXd> qr(transposed);
  VectorXd shortest = VectorXd::Zero(count + rows);
  shortest.head(rows) =
      qr.matrixQR().topRows(rows).triangularView<Eigen::Upper>().transpose().solve(p.wanted -
                                                                                   p.matrix * x);
  shortest.applyOnTheLeft(qr.householderQ());

  Minimum minimum{shortest.head(count), shortest.tail(rows)};
  for (int i = 0; i < count; ++i) {
    const int k = free[i].index;
    minimum.free_values[i] = x[k] + minimum.free_values[i] / p.stiffness[k];
  }
  return minimum;
}

// Moves `x` towards `goal`. If a variable meets the end of its stretch on the way, stops there,
// takes it out of `free` and returns false.
bool Advance(const VectorXd& goal, std::vector<Free>& free, VectorXd& x) {
  double fraction = 1;
  int stopper = -1;
  for (int i = 0; i < goal.size(); ++i) {
    const double end = std::clamp(goal[i], free[i].min, free[i].max);
    if (end == goal[i]) continue;
    const double from = x[free[i].index];
    if (const double reached = (end - from) / (goal[i] - from); reached <= fraction) {
      fraction = reached;
      stopper = i;
    }
  }
  for (int i = 0; i < goal.size(); ++i) {
    double& value = x[free[i].index];
    value = std::clamp(i == stopper ? goal[i] : std::lerp(value, goal[i], fraction), free[i].min,
                       free[i].max);
  }
  if (stopper >= 0) free.erase(free.begin() + stopper);
  return stopper < 0;
}

// Frees the variable along which the objective falls fastest. Returns false if there is none.
bool Release(const SparseProblem& p, const VectorXd& x, const VectorXd& shortfall,
             std::vector<Free>& free) {
  Free best{-1, 0, 0, 0};
  double steepest = 0;
  for (int k = 0; k < x.size(); ++k) {
    if (std::ranges::find(free, k, &Free::index) != free.end()) continue;
    const double pull = p.matrix.col(k).dot(shortfall);
    const double gradient = p.stiffness[k] * p.stiffness[k] * x[k] - pull;
    for (const bool upwards : {true, false}) {
      if (x[k] == (upwards ? p.max[k] : p.min[k])) continue;
      const Free stretch = StretchFrom(p, k, x[k], upwards);
      const double fall = (upwards ? -1 : 1) * (gradient + stretch.slope);
      if (fall > 1e-9 * (std::abs(pull) + p.cost[k]) && fall / p.stiffness[k] > steepest) {
        steepest = fall / p.stiffness[k];
        best = stretch;
      }
    }
  }
  if (best.index >= 0) free.push_back(best);
  return best.index >= 0;
}

}  // namespace

VectorXd ShortestSolution(const MatrixXd& matrix, const VectorXd& wanted, double cutoff) {
  if (matrix.size() == 0) return VectorXd::Zero(matrix.cols());
  Eigen::JacobiSVD<MatrixXd, Eigen::HouseholderQRPreconditioner> svd(
      matrix, Eigen::ComputeThinU | Eigen::ComputeThinV);
  return svd.setThreshold(cutoff).solve(wanted);
}

VectorXd SolveSparse(const SparseProblem& problem) {
  VectorXd x = VectorXd::Zero(problem.matrix.cols());
  std::vector<Free> free;
  for (int k = 0; k < x.size(); ++k) {
    const Free stretch = StretchFrom(problem, k, 0, true);
    if (stretch.min < 0 && stretch.max > 0) free.push_back(stretch);
  }
  // The objective falls at every turn. The cap only guards against rounding.
  for (int turn = 0; turn < 20 + 8 * x.size(); ++turn) {
    const Minimum minimum = Minimise(problem, free, x);
    if (Advance(minimum.free_values, free, x) && !Release(problem, x, minimum.shortfall, free))
      break;
  }
  return x;
}

}  // namespace pliant
