#include "server/drag/solvers/one_step.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "server/drag/solvers/least_squares.h"

namespace pliant {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// columns * step = displacement, in shape units, where values = start + scales * step.
struct LinearProblem {
  LinearProblem(const Problem& problem, const Target& target)
      : displacement(target.OffsetFrom(problem.at_start.point) /
                     target.ScaleAt(problem.at_start.point)),
        columns(problem.FreeColumns(target, problem.at_start.point, problem.brushed)),
        scales(problem.weights.cwiseQuotient(problem.Units(problem.brushed))),
        min((problem.min - problem.start).cwiseQuotient(scales)),
        max((problem.max - problem.start).cwiseQuotient(scales)) {
    columns *= scales.asDiagonal();
    for (int k = 0; k < columns.cols(); ++k) {
      if (columns.col(k).norm() < kNegligibleGain * problem.weights[k]) columns.col(k).setZero();
    }
  }

  double ProjectionOn(int k) const {
    const double length = columns.col(k).squaredNorm();
    return length > 0 ? columns.col(k).dot(displacement) / length : 0;
  }

  double ResidualOf(const VectorXd& step) const { return (displacement - columns * step).norm(); }

  // The bounded pseudo-inverse over `usable`, a copy of `columns` with some set to zero.
  VectorXd Invert(MatrixXd usable) const {
    VectorXd clamped = VectorXd::Zero(columns.cols());
    while (true) {
      const VectorXd used = (usable.colwise().norm().array() > 0).cast<double>();
      const VectorXd step =
          ShortestSolution(usable, displacement - columns * clamped, 1e-9).cwiseProduct(used);
      const VectorXd inside = step.cwiseMax(min).cwiseMin(max);
      int worst = 0;
      if (step.size() == 0 || !((step - inside).cwiseAbs().maxCoeff(&worst) > 0)) {
        return clamped + step;
      }
      clamped[worst] = inside[worst];
      usable.col(worst).setZero();
    }
  }

  VectorXd displacement;
  MatrixXd columns;
  VectorXd scales;
  VectorXd min;
  VectorXd max;
};

class OneStepSolver : public Solver {
 public:
  Solution Solve(const Problem& problem, const VectorXd& /*current*/, const Target& target) final {
    const LinearProblem linear(problem, target);
    const VectorXd values =
        problem.start + linear.scales.cwiseProduct(Step(problem, linear, target));
    return {values.cwiseMax(problem.min).cwiseMin(problem.max)};
  }

 private:
  virtual VectorXd Step(const Problem& problem, const LinearProblem& linear,
                        const Target& target) = 0;
};

class ProjectionsSolver final : public OneStepSolver {
  VectorXd Step(const Problem& problem, const LinearProblem& linear,
                const Target& /*target*/) override {
    // A projection does not depend on units, so weights scale it directly.
    VectorXd step(linear.columns.cols());
    double heaviest = 0;
    for (int k = 0; k < step.size(); ++k) {
      step[k] = problem.weights[k] * linear.ProjectionOn(k);
      if (linear.columns.col(k).norm() > 0) heaviest = std::max(heaviest, problem.weights[k]);
    }
    return heaviest > 0 ? VectorXd(step / heaviest) : step;
  }
};

class SingleSolver final : public OneStepSolver {
  static constexpr double kHoldPixels = 8;
  static constexpr double kHoldFraction = 0.01;  // Of the shape's size, for a target in space.

  VectorXd Step(const Problem& problem, const LinearProblem& linear,
                const Target& target) override {
    const bool away = target.OffsetFrom(problem.at_start.point).norm() >
                      (target.on_screen() ? kHoldPixels : kHoldFraction * problem.size);
    if (!away || !held_) choice_ = Best(linear);
    held_ = away && choice_ >= 0;

    VectorXd step = VectorXd::Zero(linear.columns.cols());
    if (choice_ >= 0) step[choice_] = linear.ProjectionOn(choice_);
    return step;
  }

  static int Best(const LinearProblem& linear) {
    int best = -1;
    double top_score = 0;
    for (int k = 0; k < linear.columns.cols(); ++k) {
      const double projection = linear.ProjectionOn(k);
      if ((projection > 0 ? linear.max[k] : linear.min[k]) == 0) continue;
      const double length = linear.columns.col(k).norm();
      const double score = std::pow(projection * length, 2) * std::sqrt(length);
      if (score > top_score) {
        top_score = score;
        best = k;
      }
    }
    return best;
  }

  int choice_ = -1;
  bool held_ = false;
};

class SvdSolver final : public OneStepSolver {
  VectorXd Step(const Problem& /*problem*/, const LinearProblem& linear,
                const Target& /*target*/) override {
    return linear.Invert(linear.columns);
  }
};

class SparseSvdSolver final : public OneStepSolver {
  VectorXd Step(const Problem& /*problem*/, const LinearProblem& linear,
                const Target& /*target*/) override {
    MatrixXd usable = linear.columns;
    VectorXd step = linear.Invert(usable);
    const double allowed = linear.ResidualOf(step) + 1e-9 * linear.displacement.norm();

    std::vector<int> order(step.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](int k) { return std::abs(step[k]); });
    for (const int k : order) {
      if (usable.col(k).norm() == 0) continue;
      usable.col(k).setZero();
      const VectorXd sparser = linear.Invert(usable);
      if (linear.ResidualOf(sparser) > allowed) break;
      step = sparser;
    }
    return step;
  }
};

}  // namespace

std::unique_ptr<Solver> MakeProjectionsSolver() { return std::make_unique<ProjectionsSolver>(); }
std::unique_ptr<Solver> MakeSingleSolver() { return std::make_unique<SingleSolver>(); }
std::unique_ptr<Solver> MakeSvdSolver() { return std::make_unique<SvdSolver>(); }
std::unique_ptr<Solver> MakeSparseSvdSolver() { return std::make_unique<SparseSvdSolver>(); }

}  // namespace pliant
