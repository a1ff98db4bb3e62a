#include "server/drag/cage_drag.h"

#include <algorithm>
#include <utility>

#include "server/drag/volume_meter.h"
#include "server/geometry/status_macros.h"

namespace pliant {
namespace {

constexpr double kNoShift = 1e-12;  // Of the shape's size.
constexpr int kShiftBisections = 12;

}  // namespace

absl::StatusOr<std::unique_ptr<Drag>> CageDrag::Begin(const Shape& shape, const Anchor& anchor,
                                                      const DragOptions& options) {
  const Brush& brush = options.brush;
  RETURN_IF_ERROR(brush.Check());
  if (options.keep_volume) RETURN_IF_ERROR(CheckHasVolume(shape));
  const std::optional<Eigen::Vector3d> point = shape.instance()->Locate(anchor);
  if (!point) return absl::NotFoundError("the anchor is not on this surface");
  std::vector<Anchor> pins;
  for (const Anchor& pin : options.pins) {
    if (options.solver == SolverKind::kTracking && shape.instance()->Locate(pin)) {
      pins.push_back(pin);
    }
  }
  return std::unique_ptr<Drag>(new CageDrag(shape, anchor, options, pins, brush.RadiusAt(*point)));
}

CageDrag::CageDrag(const Shape& shape, const Anchor& anchor, const DragOptions& options,
                   std::span<const Anchor> pins, double radius)
    : Drag(anchor, options.brush.camera),
      size_(shape.size()),
      keep_volume_(options.keep_volume),
      region_(shape, anchor, pins, radius, keep_volume_),
      committed_(shape.instance()->program()),
      base_(committed_) {
  Plan();
  step_.instance = shape.instance();
  Report();
}

void CageDrag::Rebase(const Surroundings& surroundings) {
  if (surroundings.program == committed_ && surroundings.vertices == held_) return;
  committed_ = surroundings.program;
  held_ = surroundings.vertices;
  const CageEdits& edits = CageEditsOf(*committed_);
  base_ = WithCageEdits(committed_, {edits.smoothing, Overlaid(edits.vertices, held_)});
  Plan();
}

void CageDrag::Plan() {
  const std::vector<uint32_t>& vertices = region_.vertices();
  const Eigen::VectorXd stencil = region_.stencil();
  Eigen::VectorXd free(stencil.size());
  start_.setZero();
  for (int i = 0; i < free.size(); ++i) {
    free[i] = FindMoved(held_, vertices[i]) == nullptr ? 1 : 0;
    start_ += stencil[i] * base().positions()[vertices[i]];
  }
  pull_ = region_.Pull(free);
  held_count_ = 0;
  if (free.minCoeff() == 0) {
    const Eigen::VectorXd unhindered = region_.Pull(Eigen::VectorXd::Ones(free.size()));
    held_count_ = (unhindered.array() != 0 && free.array() == 0).count();
  }
  if (!keep_volume_) return;
  swelling_ = region_.Swelling(free);
  volume_.emplace(base(), vertices, pull_, swelling_);
}

// A pixel is met at the point's own depth.
Eigen::Vector3d CageDrag::ShiftTo(const Destination& destination) const {
  if (const auto* point = std::get_if<Eigen::Vector3d>(&destination)) return *point - start_;
  const Eigen::Vector2d pixels = std::get<Eigen::Vector2d>(destination) - camera_->Project(start_);
  return camera_->axes().topRows<2>().transpose() * pixels / camera_->PixelsPerUnit(start_);
}

absl::Status CageDrag::Move(const Destination& destination, const Cancellation& cancelled) {
  ASSIGN_OR_RETURN(const Target target, TargetOf(destination, start_));
  Eigen::Vector3d shift = ShiftTo(destination);
  if (shift.norm() <= kNoShift * size_) shift.setZero();

  // The volume comes first: the point goes as much of the way as can be made up for.
  std::optional<CageVolume::Balance> balance;
  bool limited = false;
  if (volume_) {
    balance = volume_->Offset(shift, size_);
    limited = !balance;
  }
  if (limited) {
    double share = 0;
    balance = {0, volume_->rest()};
    for (int i = 1; i <= kShiftBisections; ++i) {
      const double further = share + std::ldexp(1.0, -i);
      if (const auto found = volume_->Offset(further * shift, size_)) {
        share = further;
        balance = found;
      }
    }
    shift *= share;
  }

  MovedVertices moved;
  for (int i = 0; i < pull_.size(); ++i) {
    const uint32_t vertex = region_.vertices()[i];
    const Eigen::Vector3d& from = base().positions()[vertex];
    Eigen::Vector3d to = from + pull_[i] * shift;
    if (balance) to += balance->amount * swelling_.row(i).transpose();
    if (!IsWithinReach(to)) return absl::InvalidArgumentError("the target is too far away");
    if (to != from) moved.push_back({vertex, to});
  }
  const CageEdits& edits = base().edits();
  ASSIGN_OR_RETURN(
      step_.instance,
      Instance::Create(WithCageEdits(base_, {edits.smoothing, Overlaid(edits.vertices, moved)}), {},
                       {.cancelled = cancelled}));
  target_ = target;
  Report();
  step_.vertices = std::move(moved);
  if (balance) {
    step_.volume->volume = balance->volume;
    step_.volume->limiting = limited;
  }
  return absl::OkStatus();
}

void CageDrag::Report() {
  ReportPoint(*step_.instance->Locate(anchor_));
  step_.immovable = pull_.isZero(0);
  step_.held_vertices = held_count_;
  step_.pin_drift = region_.PinDrift(base().positions(),
                                     CageProgram::Of(*step_.instance->program())->positions());
  if (volume_) step_.volume = {volume_->rest(), volume_->rest(), true};
}

}  // namespace pliant
