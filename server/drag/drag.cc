#include "server/drag/drag.h"

namespace pliant {

absl::StatusOr<Target> Drag::TargetOf(const Destination& destination,
                                      const Eigen::Vector3d& start) const {
  const auto* pixel = std::get_if<Eigen::Vector2d>(&destination);
  if (pixel != nullptr && !camera_) {
    return absl::InvalidArgumentError("the target is a pixel, so the grab needs a camera");
  }
  const Target target =
      pixel != nullptr ? Target(*camera_, *pixel) : Target(std::get<Eigen::Vector3d>(destination));
  if (!target.IsFinite()) return absl::InvalidArgumentError("the target must be finite");
  if (!target.Sees(start)) {
    return absl::InvalidArgumentError("the grabbed point is behind the camera");
  }
  return target;
}

void Drag::ReportPoint(const Eigen::Vector3d& point) {
  step_ = {.instance = step_.instance, .point = point};
  if (target_) step_.residual = target_->OffsetFrom(point).norm();
  if (camera_ && camera_->InFront(point)) step_.pixel = camera_->Project(point);
}

}  // namespace pliant
