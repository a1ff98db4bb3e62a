#include "server/geometry/curves/editing/cost.h"

#include <algorithm>
#include <utility>

namespace pliant::curves {
namespace {

// A translation bends nothing, so with an alpha of 0 the matrix would be singular.
constexpr double kLeastAlpha = 1e-10;

// These bound how near the result is to the cheapest. What it keeps is exact in any case.
constexpr int kMostSteps = 400;
constexpr double kSolvedWithin = 1e-6;

// A condition is a sum of earlier ones if they leave less than this of its response.
constexpr double kDependent = 1e-11;

}  // namespace

Cost::Cost(const Stretch& stretch, std::optional<double> alpha, Cancellation cancelled)
    : stretch_(&stretch), cancelled_(std::move(cancelled)) {
  if (!alpha) return;
  const Family& family = stretch.family();
  coarse_ = fine_ = BendingForm(family);
  for (int finer = 0; finer < stretch.depth(); ++finer) {
    const Form details = Filtered(coarse_, family.add_detail, family.add_detail);
    detail_diagonals_.insert(detail_diagonals_.begin(), details.stencil[0] / details.divisor);
    coarse_ = Coarsened(family, coarse_, 1);
  }
  weight_ = 1 / std::max(*alpha, kLeastAlpha * coarse_.stencil[0] / coarse_.divisor);
  const std::vector<uint8_t>& free = stretch.free();
  const int count = stretch.control_count();
  const double scale = weight_ / coarse_.divisor;
  controls_.emplace(count, coarse_.stencil.last(), [&](int i, int k) {
    const bool both = free[i] != 0 && free[Wrap(i + k, count)] != 0;
    return (k == 0 ? 1 : 0) + (both ? scale * coarse_.stencil[k] : 0);
  });
}

Points Cost::Of(const Points& change) const {
  if (weight_ == 0) return change;
  Points force = std::ssize(change) == stretch_->control_count()
                     ? Times(coarse_, change)
                     : stretch_->Restrict(Times(fine_, stretch_->Expand(change)));
  for (size_t i = 0; i < force.size(); ++i) force[i] = change[i] + weight_ * force[i];
  stretch_->ZeroFixed(force);
  return force;
}

void Cost::Precondition(Points& force) const {
  size_t count = stretch_->control_count();
  controls_->Solve(std::span(force).first(count));
  for (size_t finer = 0; count < force.size(); ++finer, count *= 2) {
    const double inverse = 1 / (1 + weight_ * detail_diagonals_[finer]);
    for (size_t i = count; i < 2 * count; ++i) force[i] *= inverse;
  }
}

Points Cost::Yield(Points force) const {
  stretch_->ZeroFixed(force);
  if (weight_ == 0) return force;
  Points heading = force;
  Precondition(heading);
  if (std::ssize(force) == stretch_->control_count()) return heading;

  // Conjugate gradients, with `force` as what is left of it.
  Points change = Zeros(force.size());
  double left = Dot(force, heading);
  const double enough = kSolvedWithin * kSolvedWithin * left;
  for (int step = 0; step < kMostSteps && left > enough && !(cancelled_ && cancelled_()); ++step) {
    Points pushed = Of(heading);
    const double length = left / Dot(heading, pushed);
    AddScaled(length, heading, change);
    AddScaled(-length, pushed, force);
    Points next = std::move(pushed);
    next = force;
    Precondition(next);
    const double before = std::exchange(left, Dot(force, next));
    AddScaled(left / before, heading, next);
    heading = std::move(next);
  }
  return change;
}

Points Cost::Relaxation(PointSpan points) const {
  if (weight_ == 0) return Zeros(stretch_->free().size());
  Points force = stretch_->Restrict(Times(fine_, points));
  for (Eigen::Vector2d& part : force) part *= -weight_;
  return Yield(std::move(force));
}

LinearConditions::LinearConditions(std::vector<Condition> conditions, const Cost& cost) {
  for (Condition& condition : conditions) {
    Points response = cost.Yield(condition.weights);
    const double whole = Apply(condition.weights, response).x();
    Cancel(response);
    for (size_t i = 0; i < conditions_.size(); ++i) {
      const double share = Apply(condition.weights, responses_[i]).x();
      AddScaled(-share, conditions_[i].weights, condition.weights);
      condition.wanted -= share * conditions_[i].wanted;
    }
    const double own = Apply(condition.weights, response).x();
    if (!(own > kDependent * whole)) continue;
    for (Eigen::Vector2d& part : response) part /= own;
    conditions_.push_back(std::move(condition));
    responses_.push_back(std::move(response));
  }
}

Eigen::Vector2d LinearConditions::Apply(const Points& weights, const Points& change) {
  Eigen::Vector2d sum = Eigen::Vector2d::Zero();
  for (size_t i = 0; i < weights.size(); ++i) sum += weights[i].cwiseProduct(change[i]);
  return sum;
}

void LinearConditions::Project(double share, Points& change) const {
  for (size_t c = 0; c < conditions_.size(); ++c) {
    const Eigen::Vector2d lack =
        share * conditions_[c].wanted - Apply(conditions_[c].weights, change);
    for (size_t i = 0; i < change.size(); ++i) change[i] += responses_[c][i].cwiseProduct(lack);
  }
}

}  // namespace pliant::curves
