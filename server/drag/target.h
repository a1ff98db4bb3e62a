#pragma once

#include <Eigen/Core>
#include <optional>

#include "server/geometry/camera.h"

namespace pliant {

// Where a dragged point should go: to a point in space, or under a pixel at any depth.
class Target {
 public:
  explicit Target(const Eigen::Vector3d& point) : place_(point) {}
  Target(const Camera& camera, const Eigen::Vector2d& pixel) : camera_(camera), place_(pixel) {}

  bool on_screen() const { return camera_.has_value(); }
  bool IsFinite() const { return std::isfinite(place_.norm()); }

  // Whether the functions below are defined at `point`.
  bool Sees(const Eigen::Vector3d& point) const { return !camera_ || camera_->InFront(point); }

  // The way from `point` to the target, in the target's units: shape units or pixels.
  Eigen::VectorXd OffsetFrom(const Eigen::Vector3d& point) const {
    if (camera_) return place_ - camera_->Project(point);
    return place_ - point;
  }

  // The columns of `jacobian`, taken at `point`, in the target's units.
  Eigen::MatrixXd Project(const Eigen::Vector3d& point, const Eigen::Matrix3Xd& jacobian) const {
    if (camera_) return camera_->ProjectionJacobian(point) * jacobian;
    return jacobian;
  }

  // How many of the target's units one shape unit covers at `point`.
  double ScaleAt(const Eigen::Vector3d& point) const {
    return camera_ ? camera_->PixelsPerUnit(point) : 1;
  }

 private:
  std::optional<Camera> camera_;
  Eigen::VectorXd place_;
};

}  // namespace pliant
