#include "server/geometry/curves/editing/correction.h"

#include <Eigen/LU>
#include <array>
#include <utility>

namespace pliant::curves {
namespace {

// Shares of a shortfall's scale: what needs no more work, and what rounding may leave.
constexpr double kMet = 3e-16;
constexpr double kNearlyMet = 1e-13;

constexpr int kMostNewtonSteps = 100;
constexpr int kMostStepHalvings = 12;
constexpr int kMostSlides = 12;
// Sliding stops when it would save less than this share of the cost.
constexpr double kLeastSaving = 1e-7;

// A change, with how far it is from making up each shortfall, and the derivatives of that. A
// quantity that is not kept has no miss and an empty gradient.
struct Trial {
  Points change;
  Eigen::Vector2d miss = Eigen::Vector2d::Zero();
  std::array<Points, 2> gradients;
};

// The paper linearises the area once. This repeats that until the miss is gone, and then slides
// along the changes that have none, towards the cheapest.
class Corrector {
 public:
  explicit Corrector(const CorrectionProblem& problem)
      : problem_(problem), stretch_(problem.stretch), family_(stretch_.family()) {
    if (problem.area) {
      area_gradient_ = stretch_.Restrict(AreaGradient(family_.area, problem.points));
      coarse_area_ = Coarsened(family_, family_.area, stretch_.depth());
    }
    if (problem.length) length_ = Length(family_, problem.points);
  }

  std::optional<Points> Run() {
    Points ideal = problem_.cost.Relaxation(problem_.points);
    problem_.conditions.Cancel(ideal);
    Trial best = Try(ideal);
    if (best.miss.norm() <= kMet) return ideal;
    Aim(best);
    if (!Restore(best)) return std::nullopt;
    for (int slide = 0; slide < kMostSlides && Slide(ideal, best);) ++slide;
    if (Cancelled()) return std::nullopt;
    return std::move(best.change);
  }

 private:
  bool Cancelled() const { return problem_.cancelled && problem_.cancelled(); }

  // What a change adds to the area's gradient.
  Points AreaTurn(const Points& change) const {
    if (std::ssize(change) == stretch_.control_count()) return AreaGradient(coarse_area_, change);
    return stretch_.Restrict(AreaGradient(family_.area, stretch_.Expand(change)));
  }

  Trial Try(Points change) const {
    Trial trial{.change = std::move(change)};
    if (const std::optional<Shortfall>& area = problem_.area) {
      Points& gradient = trial.gradients[0] = AreaTurn(trial.change);
      const double gain = Dot(area_gradient_, trial.change) + Dot(gradient, trial.change) / 2;
      trial.miss[0] = (gain - area->amount) / area->scale;
      for (size_t i = 0; i < gradient.size(); ++i) {
        gradient[i] = (gradient[i] + area_gradient_[i]) * (1 / area->scale);
      }
    }
    if (const std::optional<Shortfall>& length = problem_.length) {
      Points fine = stretch_.Expand(trial.change);
      AddScaled(1, problem_.points, fine);
      Points gradient;
      const double gain = Length(family_, fine, &gradient) - length_;
      trial.miss[1] = (gain - length->amount) / length->scale;
      trial.gradients[1] = stretch_.Restrict(std::move(gradient));
      for (Eigen::Vector2d& part : trial.gradients[1]) part /= length->scale;
    }
    return trial;
  }

  // Finds the cheapest ways to change each quantity.
  void Aim(const Trial& at) {
    for (size_t i = 0; i < headings_.size(); ++i) {
      if (at.gradients[i].empty()) continue;
      headings_[i] = problem_.cost.Yield(at.gradients[i]);
      problem_.conditions.Cancel(headings_[i]);
    }
  }

  // The sum of the headings that, to first order, changes the misses by `wanted`.
  std::optional<Points> Step(const Trial& at, const Eigen::Vector2d& wanted) const {
    Eigen::Matrix2d rates = Eigen::Matrix2d::Identity();
    for (int i = 0; i < 2; ++i) {
      for (int j = 0; j < 2; ++j) {
        if (at.gradients[i].empty() || headings_[j].empty()) continue;
        rates(i, j) = Dot(at.gradients[i], headings_[j]);
      }
    }
    const Eigen::Vector2d amounts = rates.inverse() * wanted;
    if (!amounts.allFinite()) return std::nullopt;
    Points step = Zeros(at.change.size());
    for (int j = 0; j < 2; ++j) AddScaled(amounts[j], headings_[j], step);
    return step;
  }

  Trial TryAlong(const Trial& from, double share, const Points& step) const {
    Points change = from.change;
    AddScaled(share, step, change);
    return Try(std::move(change));
  }

  // The area is quadratic, so along a step that would make up its miss to first order, the miss is
  // miss * (1 - t) + bend * t^2. False if that has no root.
  bool SolveAlong(const Points& step, Trial& trial) const {
    const double scale = problem_.area->scale;
    const Points turn = AreaTurn(step);
    const double discriminant = 1 - 2 * Dot(turn, step) / (scale * trial.miss[0]);
    if (!(discriminant > 0.01)) return false;
    const double t = 2 / (1 + std::sqrt(discriminant));
    AddScaled(t, step, trial.change);
    AddScaled(t / scale, turn, trial.gradients[0]);
    // What rounding has left, if the step was a long one.
    const double gain =
        (Dot(area_gradient_, trial.change) + scale * Dot(trial.gradients[0], trial.change)) / 2;
    trial.miss[0] = (gain - problem_.area->amount) / scale;
    return true;
  }

  // Newton's method, which aims anew only when the headings stop serving.
  bool Restore(Trial& trial) {
    bool aimed_here = false;
    for (int count = 0; count < kMostNewtonSteps && !Cancelled(); ++count) {
      const double miss = trial.miss.norm();
      if (miss <= kMet) return true;
      const std::optional<Points> step = Step(trial, -trial.miss);
      if (step && !problem_.length && miss > kNearlyMet && SolveAlong(*step, trial)) continue;
      bool gained = false;
      const int halvings = miss <= kNearlyMet ? 0 : kMostStepHalvings;
      for (int halving = 0; step && !gained && halving <= halvings; ++halving) {
        const double share = std::ldexp(1, -halving);
        Trial next = TryAlong(trial, share, *step);
        gained = next.miss.norm() < (1 - share / 4) * miss;
        if (gained) trial = std::move(next);
      }
      if (!gained && (miss <= kNearlyMet || aimed_here)) return miss <= kNearlyMet;
      aimed_here = trial.miss.norm() > miss / 4 && miss > kNearlyMet;
      if (aimed_here) Aim(trial);
    }
    return false;
  }

  double CostOf(const Points& difference) const {
    return Dot(difference, problem_.cost.Of(difference));
  }

  static Points Towards(Points ideal, const Points& from) {
    AddScaled(-1, from, ideal);
    return ideal;
  }

  // Whether it found a cheaper change that has no miss either.
  bool Slide(const Points& ideal, Trial& best) {
    Points step = Towards(ideal, best.change);
    const double cost = CostOf(step);
    Aim(best);
    const std::optional<Points> back =
        Step(best, {-Dot(best.gradients[0], step), -Dot(best.gradients[1], step)});
    if (!back) return false;
    AddScaled(1, *back, step);
    if (!(CostOf(step) > kLeastSaving * cost)) return false;
    for (const double share : {1.0, 0.4, 0.1}) {
      Trial next = TryAlong(best, share, step);
      if (!Restore(next) || !(CostOf(Towards(ideal, next.change)) < cost)) continue;
      best = std::move(next);
      return true;
    }
    return false;
  }

  const CorrectionProblem& problem_;
  const Stretch& stretch_;
  const Family& family_;
  Points area_gradient_;
  Form coarse_area_;
  double length_ = 0;
  std::array<Points, 2> headings_;
};

}  // namespace

std::optional<Points> FindCorrection(const CorrectionProblem& problem) {
  return Corrector(problem).Run();
}

}  // namespace pliant::curves
