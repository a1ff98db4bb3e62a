#include "server/drag/rig_drag.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/drag/chain.h"
#include "server/drag/solvers/posing.h"
#include "server/geometry/status_macros.h"
#include "server/language/rig_program.h"
#include "server/shape/values.h"

namespace pliant {
namespace {

using Eigen::Vector3d;
using Eigen::VectorXd;

constexpr size_t kVerticesInAMove = 20'000;  // Over all its passes, unless it has only one.
constexpr size_t kMostPassesInAMove = 3;
constexpr int kMostPassesAtTheEnd = 12;
constexpr int kExactSamples = 24;
constexpr double kWeightOfPins = 100;    // Against the point.
constexpr double kUnseenInAMove = 1e-4;  // Of the shape's size.
constexpr double kUnseenInAMovePixels = 0.1;
constexpr double kSettled = 1e-9;  // Of the shape's size.
constexpr double kSettledPixels = 0.001;
constexpr double kCloseEnough = 100;  // Times those.

int CorrectionSwitch(const Program& rig) { return *FindParameter(rig, kCorrectVolumeParameter); }

// Those of skinning alone.
VectorXd SkinSpeeds(const Shape& shape) {
  ParameterValues values = shape.values();
  values[CorrectionSwitch(shape.program())] = false;
  if (values == shape.values()) return shape.surface_speeds();
  const auto instance = Instance::Create(shape.instance()->program(), std::move(values));
  const auto skinned = instance.ok() ? shape.MovedTo(*instance) : nullptr;
  return (skinned ? *skinned : shape).surface_speeds();
}

}  // namespace

RigDrag::RigDrag(const Shape& shape, const Anchor& anchor, const DragOptions& options)
    : ParameterDrag(shape, anchor, options, SkinSpeeds(shape)),
      switch_(CorrectionSwitch(shape.program())),
      passes_in_a_move_(std::clamp<size_t>(kVerticesInAMove / shape.drawn_positions().size(), 1,
                                           kMostPassesInAMove)) {}

absl::StatusOr<std::unique_ptr<Drag>> RigDrag::Begin(const Shape& shape, const Anchor& anchor,
                                                     const DragOptions& options) {
  RETURN_IF_ERROR(options.brush.Check());
  std::unique_ptr<RigDrag> drag(new RigDrag(shape, anchor, options));
  drag->reports_volume_ = options.keep_volume && drag->IsCorrected(shape.values());
  if (drag->reports_volume_ && !PoseOf(*shape.instance())->volumes) {
    return absl::FailedPreconditionError("the shape has no volume to keep: it encloses none");
  }
  DragOptions plain = options;
  plain.brush.radius = 0;
  plain.keep_volume = options.keep_volume && !drag->reports_volume_;
  RETURN_IF_ERROR(drag->Start(shape, plain));

  Problem& problem = drag->problem_;
  std::vector<Vector3d> pins(drag->pins_.size());
  for (size_t i = 0; i < pins.size(); ++i) pins[i] = drag->pins_[i].second;
  Chain chain =
      Chain::Of(*shape.instance(), problem, pins, options.brush.RadiusAt(problem.at_start.point));
  for (int k = 0; k < chain.tiers.size(); ++k) {
    // The correction leaves a morph the volume that it adds.
    const bool inflates = drag->reports_volume_ && chain.morphs[k];
    if (chain.tiers[k] == Chain::kNever || inflates) drag->rules_[k].locked = true;
  }
  drag->SetBounds();
  if (options.solver == SolverKind::kTracking) drag->solver_ = MakePosingSolver(std::move(chain));
  problem.drifts = problem.drifts || !pins.empty();

  const VectorXd offsets = drag->Offsets();
  drag->estimate_ = drag->at_grab_ = {drag->current_, offsets,
                                      Eigen::MatrixXd::Zero(offsets.size(), drag->current_.size())};
  drag->Report(problem.at_start);
  drag->ReportVolume();
  return drag;
}

absl::Status RigDrag::Move(const Destination& destination, const Cancellation& cancelled) {
  const Vector3d& home = problem_.at_start.point;
  ASSIGN_OR_RETURN(const Target target, TargetOf(destination, home));
  if (target.OffsetFrom(home).norm() <= Settled(target)) estimate_ = at_grab_;
  RETURN_IF_ERROR(ParameterDrag::Move(destination, cancelled));
  Converge(passes_in_a_move_,
           target.on_screen() ? kUnseenInAMovePixels : kUnseenInAMove * problem_.size);
  ReportVolume();
  return absl::OkStatus();
}

absl::Status RigDrag::Confirm(const BuildShape& build) {
  if (target_ && IsCorrected(base_)) {
    Go(Solve(*target_));
    if (!Converge(kMostPassesAtTheEnd, Settled(*target_)) && kind_ == SolverKind::kTracking)
      FinishExactly();
    ReportVolume();
  }
  return ParameterDrag::Confirm(build);
}

absl::Status RigDrag::Release(const BuildShape& build) {
  RETURN_IF_ERROR(ParameterDrag::Release(build));
  ReportVolume();
  return absl::OkStatus();
}

// In the target's units.
double RigDrag::Settled(const Target& target) const {
  return target.on_screen() ? kSettledPixels : kSettled * problem_.size;
}

std::optional<Sample> RigDrag::Skinned(ParameterValues values) const {
  values[switch_] = false;
  const auto instance = Instance::Create(program_, std::move(values), {.only = &trail_});
  return instance.ok() ? ParameterDrag::SampleOf(**instance) : std::nullopt;
}

// Its places are exact, and its derivatives are those of skinning.
std::optional<Sample> RigDrag::SampleOf(const Instance& instance) const {
  if (!IsCorrected(instance.values())) return ParameterDrag::SampleOf(instance);
  std::optional<Sample> sample = Skinned(instance.values());
  if (!sample) return std::nullopt;
  sample->point = *instance.Locate(anchor_);
  for (int i = 0; i < std::ssize(pins_); ++i) {
    sample->held_offsets.segment<3>(3 * i) = pins_[i].second - *instance.Locate(pins_[i].first);
  }
  return sample->point.allFinite() ? sample : std::nullopt;
}

std::optional<Sample> RigDrag::SampleAlongTrail(const VectorXd& values) const {
  std::optional<Sample> sample = Skinned(ValuesAt(values));
  if (!sample || !IsCorrected(base_)) return sample;
  const VectorXd offsets = estimate_.At(values);
  const Eigen::Index held = sample->held_offsets.size();
  sample->point += offsets.head<3>();
  sample->jacobian += estimate_.slopes.topRows<3>();
  sample->held_offsets -= offsets.tail(held);
  sample->held_jacobian += estimate_.slopes.bottomRows(held);
  return sample;
}

// What the correction adds in the pose of the step.
VectorXd RigDrag::Offsets() const {
  VectorXd offsets = VectorXd::Zero(3 + 3 * std::ssize(pins_));
  const std::optional<Sample> corrected = SampleOf(*step_.instance);
  const std::optional<Sample> skinned = Skinned(step_.instance->values());
  if (!corrected || !skinned) return offsets;
  offsets.head<3>() = corrected->point - skinned->point;
  offsets.tail(offsets.size() - 3) = skinned->held_offsets - corrected->held_offsets;
  return offsets;
}

// Broyden's update of the estimate. Returns how far off that was.
double RigDrag::Learn() {
  const VectorXd offsets = Offsets();
  const VectorXd miss = offsets - estimate_.At(current_);
  const VectorXd units = problem_.Units(problem_.at_start.jacobian);
  const VectorXd motions = units.cwiseProduct(current_ - estimate_.values);
  // More than the motion can account for is rounding, or another's edit.
  if (miss.norm() < 2 * motions.norm() && motions.norm() > kSettled * problem_.size) {
    estimate_.slopes += miss * (units.cwiseProduct(motions) / motions.squaredNorm()).transpose();
  }
  estimate_.values = current_;
  estimate_.offsets = offsets;
  return miss.norm();
}

// How far a step is from what was asked, in the target's units.
double RigDrag::Fault(const Step& step) const {
  return step.residual + kWeightOfPins * target_->ScaleAt(problem_.at_start.point) * step.pin_drift;
}

// The first of the passes has been made. Returns whether the estimate has settled. If not, it ends
// in the best pose that it has seen.
bool RigDrag::Converge(int passes, double slack) {
  std::pair<VectorXd, Step> best = {current_, step_};
  while (Learn() * target_->ScaleAt(problem_.at_start.point) > slack) {
    if (--passes == 0) {
      std::tie(current_, step_) = std::move(best);
      return false;
    }
    Go(Solve(*target_));
    if (Fault(step_) < Fault(best.second)) best = {current_, step_};
  }
  return true;
}

// With the derivatives of the correction: first by the parameters in use, and then by any.
void RigDrag::FinishExactly() {
  int samples_left = 0;
  Problem whole = problem_;
  whole.drifts = true;
  whole.sample = [&](const VectorXd& values) -> std::optional<Sample> {
    if (samples_left-- <= 0) return std::nullopt;
    const auto instance = Instance::Create(program_, ValuesAt(values), {.only = &trail_});
    return instance.ok() ? ParameterDrag::SampleOf(**instance) : std::nullopt;
  };
  Problem in_use = whole;
  const auto unused = current_.array() == whole.start.array();
  in_use.min = unused.select(whole.start, whole.min);
  in_use.max = unused.select(whole.start, whole.max);
  for (const Problem* problem : {&in_use, &whole}) {
    if (step_.residual <= kCloseEnough * Settled(*target_) &&
        step_.pin_drift <= kCloseEnough * kSettled * problem_.size)
      return;
    std::pair<VectorXd, Step> before = {current_, step_};
    samples_left = kExactSamples;
    Go({Polish(*problem, current_, *target_)});
    if (Fault(step_) >= Fault(before.second)) std::tie(current_, step_) = std::move(before);
  }
}

void RigDrag::ReportVolume() {
  if (!reports_volume_) return;
  if (const std::optional<rig::Volumes> volumes = PoseOf(*step_.instance)->volumes) {
    step_.volume = {.target = volumes->rest, .volume = volumes->after, .exact = true};
  }
}

}  // namespace pliant
