#include "server/drag/drag.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "server/drag/solvers/least_squares.h"
#include "server/geometry/status_macros.h"
#include "server/shape/values.h"

namespace pliant {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double kOnSurface = 1e-7;  // Of the shape's size.
constexpr double kUnseenPixels = 0.02;
constexpr double kUnseenFraction = 1e-9;  // Of the shape's size.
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

Drag::Drag(const Shape& shape, Anchor anchor, SolverKind solver)
    : program_(shape.instance()->program()),
      anchor_(std::move(anchor)),
      parameters_(shape.instance()->Draggable()),
      solver_(MakeSolver(solver)),
      current_(parameters_.size()),
      base_(shape.values()) {
  for (int k = 0; k < current_.size(); ++k) current_[k] = std::get<double>(base_[parameters_[k]]);
  problem_.start = current_;
  problem_.speeds = shape.surface_speeds();
  problem_.size = shape.size();
  problem_.sample = [this](const VectorXd& values) -> std::optional<Sample> {
    const auto instance =
        Instance::Create(program_, ValuesAt(values), {.only = &trail_, .cancelled = cancelled_});
    return instance.ok() ? SampleOf(**instance) : std::nullopt;
  };
}

absl::StatusOr<std::unique_ptr<Drag>> Drag::Begin(const Shape& shape, const Anchor& anchor,
                                                  const DragOptions& options) {
  std::unique_ptr<Drag> drag(new Drag(shape, anchor, options.solver));
  drag->camera_ = options.brush.camera;
  RETURN_IF_ERROR(drag->SetRules(options.rules));

  absl::flat_hash_set<Path> paths = {anchor.path};
  for (const Anchor& pin : options.pins) {
    const std::optional<Eigen::Vector3d> place = shape.instance()->Locate(pin);
    if (!place || options.solver != SolverKind::kTracking) continue;
    drag->pins_.emplace_back(pin, *place);
    paths.insert(pin.path);
  }
  const std::optional<Sample> start = drag->SampleOf(*shape.instance());
  if (!start) return absl::NotFoundError("the anchor's part does not exist at these values");
  RETURN_IF_ERROR(
      shape.program().Run(shape.values(), {.trace = &paths, .trail = &drag->trail_}).status());

  ASSIGN_OR_RETURN(BrushReading brushed,
                   ReadBrush(shape, options.brush, start->point, start->jacobian));
  drag->problem_.at_start = *start;
  drag->problem_.brushed = std::move(brushed.jacobian);
  drag->problem_.affinities = std::move(brushed.affinities);
  drag->step_.instance = shape.instance();
  drag->Report(*start);
  return drag;
}

absl::Status Drag::SetRules(const std::map<int, ParameterRule>& rules) {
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

void Drag::SetBounds() {
  problem_.min = problem_.max = problem_.start;
  for (int k = 0; k < current_.size(); ++k) {
    if (rules_[k].locked || held_.contains(parameters_[k])) continue;
    const double start = problem_.start[k];
    const Interval range = DragRange(program_->parameters()[parameters_[k]], start);
    problem_.min[k] = std::min(start, rules_[k].min.value_or(range.min));
    problem_.max[k] = std::max(start, rules_[k].max.value_or(range.max));
  }
}

void Drag::Rebase(const ParameterValues& values, const std::set<int>& held) {
  if (values == base_ && held == held_) return;
  base_ = values;
  held_ = held;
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
}

absl::Status Drag::Move(const Destination& destination, const Cancellation& cancelled) {
  const auto* pixel = std::get_if<Eigen::Vector2d>(&destination);
  if (pixel != nullptr && !camera_) {
    return absl::InvalidArgumentError("the target is a pixel, so the grab needs a camera");
  }
  const Target target =
      pixel != nullptr ? Target(*camera_, *pixel) : Target(std::get<Eigen::Vector3d>(destination));
  if (!target.IsFinite()) return absl::InvalidArgumentError("the target must be finite");
  if (!target.Sees(problem_.at_start.point)) {
    return absl::InvalidArgumentError("the grabbed point is behind the camera");
  }
  cancelled_ = cancelled;
  const absl::Cleanup forget = [this] { cancelled_ = {}; };
  const Solution solution = solver_->Solve(problem_, current_, target);
  if (cancelled && cancelled()) return absl::CancelledError("the move was cancelled");
  target_ = target;
  const bool settled = Settle(solution.values);
  if (!settled) SettleToward(solution.values);
  // An obstacle is either a failing program or the end of the point's part.
  if (solution.obstructed || (!settled && !problem_.sample(solution.values))) step_.vanished = true;
  return absl::OkStatus();
}

void Drag::Release() {
  if (!target_) return;
  const double unseen = target_->on_screen() ? kUnseenPixels / target_->ScaleAt(*step_.point)
                                             : kUnseenFraction * problem_.size;
  const std::optional<Sample> sample = SampleOf(*step_.instance);
  const VectorXd tolerances = unseen * problem_.Units(sample->jacobian).cwiseInverse();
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
  Settle(values);
}

ParameterValues Drag::ValuesAt(const VectorXd& values) const {
  ParameterValues all = base_;
  for (int k = 0; k < values.size(); ++k) all[parameters_[k]] = values[k];
  return all;
}

std::optional<Sample> Drag::SampleOf(const Instance& instance) const {
  Jacobian jacobian;
  const std::optional<Eigen::Vector3d> point = instance.Locate(anchor_, &jacobian);
  if (!point || !point->allFinite()) return std::nullopt;
  Sample sample{*point, jacobian(Eigen::all, parameters_), VectorXd(3 * pins_.size()),
                MatrixXd(3 * pins_.size(), parameters_.size())};
  for (int i = 0; i < std::ssize(pins_); ++i) {
    const std::optional<Eigen::Vector3d> pin = instance.Locate(pins_[i].first, &jacobian);
    if (!pin) return std::nullopt;
    sample.pin_offsets.segment<3>(3 * i) = pins_[i].second - *pin;
    sample.pin_jacobian.middleRows<3>(3 * i) = jacobian(Eigen::all, parameters_);
  }
  return sample;
}

// Goes to `values` if the whole program runs there and the point can be seen.
bool Drag::Settle(const VectorXd& values) {
  if (!values.allFinite()) return false;
  auto instance = Instance::Create(program_, ValuesAt(values), {.cancelled = cancelled_});
  const std::optional<Sample> sample = instance.ok() ? SampleOf(**instance) : std::nullopt;
  if (!sample || !target_->Sees(sample->point)) return false;
  current_ = values;
  step_.instance = *std::move(instance);
  Report(*sample);
  return true;
}

// Goes as far towards `values` as Settle allows.
void Drag::SettleToward(const VectorXd& values) {
  Settle(VectorXd(current_));
  VectorXd beyond = values;
  for (int i = 0; i < kBisections; ++i) {
    const VectorXd middle = current_ + (beyond - current_) / 2;
    if (!Settle(middle)) beyond = middle;
  }
}

void Drag::Report(const Sample& sample) {
  const Target target = target_.value_or(Target(sample.point));
  const VectorXd offset = target.OffsetFrom(sample.point);
  const VectorXd units = problem_.Units(sample.jacobian);
  const MatrixXd columns = problem_.FreeColumns(target, sample.point, sample.jacobian) *
                           units.cwiseInverse().asDiagonal();
  const VectorXd free = (problem_.min.array() < problem_.max.array()).cast<double>();

  step_ = {.instance = step_.instance, .point = sample.point, .residual = offset.norm()};
  if (camera_ && camera_->InFront(sample.point)) step_.pixel = camera_->Project(sample.point);
  step_.immovable = !Movable(columns, sample.pin_jacobian * free.cwiseQuotient(units).asDiagonal());
  step_.vanished = !step_.instance->Keeps(sample.point, kOnSurface * problem_.size);
  for (int i = 0; i < sample.pin_offsets.size(); i += 3) {
    step_.pin_drift = std::max(step_.pin_drift, sample.pin_offsets.segment<3>(i).norm());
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
