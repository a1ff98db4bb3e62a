#include "server/drag/parameter_drag.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "server/drag/solvers/least_squares.h"
#include "server/drag/solvers/mend.h"
#include "server/geometry/status_macros.h"
#include "server/shape/values.h"

namespace pliant {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double kOnSurface = 1e-7;  // Of the shape's size.
constexpr int kBisections = 16;

// Whether some change moves the point and leaves the pins still. Columns are for one unit of
// motion.
bool Movable(const MatrixXd& point_rows, const MatrixXd& pin_rows) {
  for (int row = 0; row < point_rows.rows(); ++row) {
    const VectorXd wish = point_rows.row(row);
    const VectorXd allowed = wish - ShortestSolution(pin_rows, pin_rows * wish, 1e-9);
    if (allowed.norm() >= kNegligibleGain) return true;
  }
  return false;
}

}  // namespace

ParameterDrag::ParameterDrag(const Shape& shape, Anchor anchor, const DragOptions& options,
                             VectorXd speeds)
    : Drag(std::move(anchor), options.brush.camera),
      program_(shape.instance()->program()),
      parameters_(shape.instance()->Draggable()),
      kind_(options.solver),
      solver_(MakeSolver(kind_)),
      current_(parameters_.size()),
      base_(shape.values()),
      whole_(shape.instance()) {
  for (int k = 0; k < current_.size(); ++k) current_[k] = std::get<double>(base_[parameters_[k]]);
  problem_.start = current_;
  problem_.speeds = std::move(speeds);
  problem_.size = shape.size();
  problem_.sample = [this](const VectorXd& values) -> std::optional<Sample> {
    if (!meter_) return SampleAlongTrail(values);
    const std::shared_ptr<const Instance> instance = WholeAt(values);
    return instance ? SampleWithVolume(*instance) : std::nullopt;
  };
}

absl::StatusOr<std::unique_ptr<Drag>> ParameterDrag::Begin(const Shape& shape, const Anchor& anchor,
                                                           const DragOptions& options) {
  std::unique_ptr<ParameterDrag> drag(
      new ParameterDrag(shape, anchor, options, shape.surface_speeds()));
  RETURN_IF_ERROR(drag->Start(shape, options));
  return drag;
}

absl::Status ParameterDrag::Start(const Shape& shape, const DragOptions& options) {
  if (options.keep_volume) RETURN_IF_ERROR(CheckHasVolume(shape));
  RETURN_IF_ERROR(SetRules(options.rules));

  absl::flat_hash_set<Path> paths = {anchor_.path};
  for (const Anchor& pin : options.pins) {
    const std::optional<Eigen::Vector3d> place = shape.instance()->Locate(pin);
    if (!place || options.solver != SolverKind::kTracking) continue;
    pins_.emplace_back(pin, *place);
    paths.insert(pin.path);
  }
  if (options.keep_volume) {
    const VolumeMeter& meter = meter_.emplace(shape.shared_from_this());
    problem_.volume_slack = kVolumeTolerance * meter.target() / meter.boundary();
    problem_.drifts = true;
  }
  const std::optional<Sample> start = SampleOf(*shape.instance());
  if (!start) return absl::NotFoundError("the anchor's part does not exist at these values");
  RETURN_IF_ERROR(
      shape.program().Run(shape.values(), {.trace = &paths, .trail = &trail_}).status());

  ASSIGN_OR_RETURN(BrushReading brushed,
                   ReadBrush(shape, options.brush, start->point, start->jacobian));
  problem_.at_start = *start;
  problem_.brushed = std::move(brushed.jacobian);
  problem_.affinities = std::move(brushed.affinities);
  step_.instance = shape.instance();
  Report(*start);
  return absl::OkStatus();
}

absl::Status ParameterDrag::SetRules(const std::map<int, ParameterRule>& rules) {
  rules_.resize(parameters_.size());
  problem_.weights.setOnes(current_.size());
  for (const auto& [parameter, rule] : rules) {
    const std::string& name = program_->parameters()[parameter].name;
    if (!(rule.weight >= 1e-6 && rule.weight <= 1e6)) {
      return absl::InvalidArgumentError(
          absl::StrCat("the weight of ", name, " must lie between 1e-6 and 1e6"));
    }
    const auto k = std::ranges::find(parameters_, parameter) - parameters_.begin();
    if (k == current_.size()) continue;
    if (!(rule.min.value_or(-HUGE_VAL) <= current_[k] &&
          current_[k] <= rule.max.value_or(HUGE_VAL))) {
      return absl::InvalidArgumentError(absl::StrCat(
          "the bounds given for ", name, " must hold its current value, ", current_[k]));
    }
    rules_[k] = rule;
    problem_.weights[k] = rule.weight;
  }
  SetBounds();
  return absl::OkStatus();
}

void ParameterDrag::SetBounds() {
  problem_.min = problem_.max = problem_.start;
  for (int k = 0; k < current_.size(); ++k) {
    if (rules_[k].locked || held_.contains(parameters_[k])) continue;
    const double start = problem_.start[k];
    const Interval range = DragRange(program_->parameters()[parameters_[k]], start);
    problem_.min[k] = std::min(start, rules_[k].min.value_or(range.min));
    problem_.max[k] = std::max(start, rules_[k].max.value_or(range.max));
  }
}

void ParameterDrag::Rebase(const Surroundings& surroundings) {
  if (meter_ && surroundings.built) meter_->Refer(surroundings.built);
  if (surroundings.values == base_ && surroundings.held == held_) return;
  base_ = surroundings.values;
  held_ = surroundings.held;
  for (int k = 0; k < current_.size(); ++k) {
    const double value = std::get<double>(base_[parameters_[k]]);
    if (current_[k] == problem_.start[k] || held_.contains(parameters_[k])) current_[k] = value;
    problem_.start[k] = value;
  }
  SetBounds();
  // Pins hold against this drag, not against other people's.
  const auto rebased = Instance::Create(program_, base_, {.only = &trail_});
  for (auto& [pin, place] : pins_) {
    if (rebased.ok()) place = (*rebased)->Locate(pin).value_or(place);
  }
  if (const auto start = meter_ ? WholeAt(problem_.start) : nullptr) meter_->Restart(*start);
}

absl::Status ParameterDrag::Move(const Destination& destination, const Cancellation& cancelled) {
  ASSIGN_OR_RETURN(const Target target, TargetOf(destination, problem_.at_start.point));
  cancelled_ = cancelled;
  const absl::Cleanup forget = [this] { cancelled_ = {}; };
  const Solution solution = Solve(target);
  if (cancelled && cancelled()) return absl::CancelledError("the move was cancelled");
  target_ = target;
  Go(solution);
  if (meter_) step_.volume->limiting = VolumeLimits();
  return absl::OkStatus();
}

Solution ParameterDrag::Solve(const Target& target) {
  Solution solution = solver_->Solve(problem_, current_, target);
  // The other solvers know nothing of the volume.
  if (kind_ != SolverKind::kTracking) solution.values = Mend(problem_, solution.values, target);
  return solution;
}

void ParameterDrag::Go(const Solution& solution) {
  const bool settled = Settle(solution.values);
  if (!settled) SettleToward(solution.values);
  // An obstacle is either a failing program or the end of the point's part.
  if (solution.obstructed || (!settled && !SampleAlongTrail(solution.values))) {
    step_.vanished = true;
  }
}

// Whether the solver would get clearly nearer to the target from here if the volume were free.
bool ParameterDrag::VolumeLimits() const {
  const double slack = kOnSurface * problem_.size * target_->ScaleAt(*step_.point);
  if (step_.residual <= (target_->on_screen() ? std::max(slack, 0.01) : slack)) return false;
  Problem free = problem_;
  free.volume_slack.reset();
  free.sample = [this](const VectorXd& values) { return SampleAlongTrail(values); };
  const std::optional<Sample> freed =
      free.sample(MakeSolver(kind_)->Solve(free, current_, *target_).values);
  return freed && target_->Sees(freed->point) &&
         target_->OffsetFrom(freed->point).norm() < 0.999 * step_.residual - slack;
}

ParameterValues ParameterDrag::ValuesAt(const VectorXd& values) const {
  ParameterValues all = base_;
  for (int k = 0; k < values.size(); ++k) all[parameters_[k]] = values[k];
  return all;
}

// Null if the program fails.
std::shared_ptr<const Instance> ParameterDrag::WholeAt(const VectorXd& values) {
  ParameterValues all = ValuesAt(values);
  if (all == whole_->values()) return whole_;
  auto instance = Instance::Create(program_, std::move(all), {.cancelled = cancelled_});
  return instance.ok() ? whole_ = *std::move(instance) : nullptr;
}

std::optional<Sample> ParameterDrag::SampleAlongTrail(const VectorXd& values) const {
  const auto instance =
      Instance::Create(program_, ValuesAt(values), {.only = &trail_, .cancelled = cancelled_});
  return instance.ok() ? SampleOf(**instance) : std::nullopt;
}

std::optional<Sample> ParameterDrag::SampleOf(const Instance& instance) const {
  Jacobian jacobian;
  const std::optional<Eigen::Vector3d> point = instance.Locate(anchor_, &jacobian);
  if (!point || !point->allFinite()) return std::nullopt;
  Sample sample{*point, jacobian(Eigen::all, parameters_), VectorXd(3 * pins_.size()),
                MatrixXd(3 * pins_.size(), parameters_.size())};
  for (int i = 0; i < std::ssize(pins_); ++i) {
    const std::optional<Eigen::Vector3d> pin = instance.Locate(pins_[i].first, &jacobian);
    if (!pin) return std::nullopt;
    sample.held_offsets.segment<3>(3 * i) = pins_[i].second - *pin;
    sample.held_jacobian.middleRows<3>(3 * i) = jacobian(Eigen::all, parameters_);
  }
  return sample;
}

// `instance` is a run of the whole program.
std::optional<Sample> ParameterDrag::SampleWithVolume(const Instance& instance) {
  std::optional<Sample> sample = SampleOf(instance);
  if (!sample || !meter_) return sample;
  const VolumeMeter::Reading reading = meter_->Read(instance);
  if (!std::isfinite(reading.volume) || !reading.gradient.allFinite()) return std::nullopt;
  const Eigen::Index row = sample->held_offsets.size();
  sample->held_offsets.conservativeResize(row + 1);
  sample->held_jacobian.conservativeResize(row + 1, Eigen::NoChange);
  sample->held_offsets[row] = (meter_->target() - reading.volume) / meter_->boundary();
  sample->held_jacobian.row(row) = reading.gradient(parameters_) / meter_->boundary();
  return sample;
}

// Goes to `values` if the whole program runs there and the point can be seen.
bool ParameterDrag::Settle(const VectorXd& values) {
  if (!values.allFinite()) return false;
  std::shared_ptr<const Instance> instance = WholeAt(values);
  const std::optional<Sample> sample = instance ? SampleOf(*instance) : std::nullopt;
  if (!sample || !target_->Sees(sample->point)) return false;
  current_ = values;
  step_.instance = std::move(instance);
  Report(*sample);
  return true;
}

// Goes as far towards `values` as Settle allows.
void ParameterDrag::SettleToward(const VectorXd& values) {
  Settle(VectorXd(current_));
  VectorXd beyond = values;
  for (int i = 0; i < kBisections; ++i) {
    const VectorXd middle = current_ + (beyond - current_) / 2;
    if (!Settle(middle)) beyond = middle;
  }
}

// `sample` is from SampleOf.
void ParameterDrag::Report(const Sample& sample) {
  const Target target = target_.value_or(Target(sample.point));
  const VectorXd offset = target.OffsetFrom(sample.point);
  const VectorXd units = problem_.Units(sample.jacobian);
  const MatrixXd columns = problem_.FreeColumns(target, sample.point, sample.jacobian) *
                           units.cwiseInverse().asDiagonal();
  const VectorXd free = (problem_.min.array() < problem_.max.array()).cast<double>();

  ReportPoint(sample.point);
  if (meter_) {
    const VolumeMeter::Reading reading = meter_->Read(*step_.instance);
    step_.volume = {meter_->target(), reading.volume, reading.exact && meter_->target_is_exact()};
  }
  step_.immovable =
      !Movable(columns, sample.held_jacobian * free.cwiseQuotient(units).asDiagonal());
  step_.vanished = !step_.instance->Keeps(sample.point, kOnSurface * problem_.size);
  for (int i = 0; i < sample.held_offsets.size(); i += 3) {
    step_.pin_drift = std::max(step_.pin_drift, sample.held_offsets.segment<3>(i).norm());
  }

  const bool short_of_target =
      offset.norm() > kOnSurface * problem_.size * target.ScaleAt(sample.point);
  for (int k = 0; k < current_.size(); ++k) {
    const bool changed = current_[k] != problem_.start[k];
    if (changed) step_.changes[parameters_[k]] = current_[k];

    const double push = short_of_target ? columns.col(k).dot(offset.normalized()) : 0;
    const bool at_min = current_[k] == problem_.min[k] && (changed || push < -kNegligibleGain);
    const bool at_max = current_[k] == problem_.max[k] && (changed || push > kNegligibleGain);
    if (at_min || at_max) step_.at_bounds.push_back(parameters_[k]);

    if (held_.contains(parameters_[k]) && !rules_[k].locked &&
        sample.jacobian.col(k).norm() >= kNegligibleGain * units[k]) {
      step_.held_by_others.push_back(parameters_[k]);
    }
  }
}

}  // namespace pliant
