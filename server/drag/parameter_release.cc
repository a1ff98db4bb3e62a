// The end of a ParameterDrag: rounding its values, and making its volume exact.

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/drag/parameter_drag.h"
#include "server/drag/solvers/mend.h"
#include "server/geometry/status_macros.h"
#include "server/shape/values.h"

namespace pliant {
namespace {

using Eigen::VectorXd;

constexpr double kUnseenPixels = 0.02;
constexpr double kUnseenFraction = 1e-9;  // Of the shape's size.
constexpr int kMostBuilds = 8;            // In one round.

bool IsExactlyKept(const KeptVolume& volume) {
  return volume.exact && std::abs(volume.error()) <= kVolumeTolerance;
}

}  // namespace

absl::Status ParameterDrag::Confirm(const BuildShape& build) {
  if (!meter_ || !target_) return absl::OkStatus();
  if (!meter_->target_is_exact()) {
    if (const std::shared_ptr<const Instance> start = WholeAt(problem_.start)) {
      ASSIGN_OR_RETURN(const auto built, build(start));
      meter_->Refer(built);
    }
  }
  // The nearest to the target of the poses that a build has shown to have the volume.
  std::optional<std::pair<VectorXd, Step>> best;
  const double slack = 1e-7 * problem_.size * target_->ScaleAt(problem_.at_start.point);
  for (int builds = 1; builds <= kMostBuilds; ++builds) {
    RETURN_IF_ERROR(Measure(build));
    const bool kept = IsExactlyKept(*step_.volume);
    if (step_.volume->exact && step_.volume->kept() &&
        (!best || step_.residual <= best->second.residual + slack)) {
      best.emplace(current_, step_);
    }
    if (builds == kMostBuilds) break;
    // A preview may also have held the point back for no good reason.
    const VectorXd built = current_;
    const Step measured = step_;
    Go(Solve(*target_));
    if (current_ == built || (kept && step_.residual >= 0.99 * measured.residual - slack)) {
      current_ = built;
      step_ = measured;
      break;
    }
  }
  if (best && !(step_.volume->exact && step_.volume->kept())) {
    std::tie(current_, step_) = *std::move(best);
  }
  step_.volume->limiting = VolumeLimits();
  return absl::OkStatus();
}

absl::Status ParameterDrag::Release(const BuildShape& build) {
  if (!target_) return absl::OkStatus();
  RETURN_IF_ERROR(Confirm(build));
  const double unseen = target_->on_screen() ? kUnseenPixels / target_->ScaleAt(*step_.point)
                                             : kUnseenFraction * problem_.size;
  const VectorXd solved = current_;
  const Step confirmed = step_;
  Settle(Rounded(unseen * problem_.Units(SampleOf(*step_.instance)->jacobian).cwiseInverse()));
  if (!meter_) return absl::OkStatus();

  // The volume comes back through parameters that have no step, if those can do it without moving
  // the point. Otherwise a value leaves its step, and at worst nothing is rounded.
  const VectorXd rounded = current_;
  const VectorXd offset = target_->OffsetFrom(*step_.point);
  const double allowance = std::max(unseen, 1e-7 * problem_.size) * target_->ScaleAt(*step_.point);
  Problem stepless = problem_;
  for (int k = 0; k < rounded.size(); ++k) {
    if (program_->parameters()[parameters_[k]].step) stepless.min[k] = stepless.max[k] = rounded[k];
  }
  for (const Problem* problem : {&stepless, &problem_}) {
    Settle(rounded);
    RETURN_IF_ERROR(MendExactly(*problem, build));
    if (step_.volume->kept() && (target_->OffsetFrom(*step_.point) - offset).norm() <= allowance) {
      step_.volume->limiting = confirmed.volume->limiting;
      return absl::OkStatus();
    }
  }
  current_ = solved;
  step_ = confirmed;
  return absl::OkStatus();
}

// Has the volume of the current values read from a real build.
absl::Status ParameterDrag::Measure(const BuildShape& build) {
  if (!meter_->Read(*step_.instance).exact) {
    ASSIGN_OR_RETURN(const auto built, build(step_.instance));
    if (!meter_->Refer(built)) return CheckHasVolume(*built);
  }
  Settle(VectorXd(current_));
  return absl::OkStatus();
}

absl::Status ParameterDrag::MendExactly(const Problem& problem, const BuildShape& build) {
  for (int builds = 0; builds < kMostBuilds; ++builds) {
    const VectorXd before = current_;
    Settle(Mend(problem, before, *target_));
    if (!step_.volume->kept() || (builds > 0 && current_ == before)) break;
    RETURN_IF_ERROR(Measure(build));
    if (IsExactlyKept(*step_.volume)) break;
  }
  return absl::OkStatus();
}

VectorXd ParameterDrag::Rounded(const VectorXd& tolerances) const {
  VectorXd values = current_;
  for (int k = 0; k < values.size(); ++k) {
    if (std::abs(values[k] - problem_.start[k]) <= tolerances[k]) {
      values[k] = problem_.start[k];
      continue;
    }
    const Interval range{problem_.min[k], problem_.max[k]};
    const double tidy = std::clamp(Tidy(values[k], tolerances[k]), range.min, range.max);
    values[k] = SnapToStep(program_->parameters()[parameters_[k]], tidy, range);
  }
  return values;
}

}  // namespace pliant
