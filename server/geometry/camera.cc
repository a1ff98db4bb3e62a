#include "server/geometry/camera.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace pliant {
namespace {

double HalfTangent(double degrees) { return std::tan(degrees * std::numbers::pi / 360); }

absl::Status Singular(const char* cause) {
  return absl::InvalidArgumentError(std::string("the camera is singular: ") + cause);
}

}  // namespace

absl::StatusOr<Camera> Camera::Create(const CameraOptions& options) {
  if (options.width < 1 || options.height < 1) {
    return Singular("width and height must be at least 1 pixel");
  }
  if (!(options.field_of_view > 1e-6 && options.field_of_view < 180)) {
    return Singular("field_of_view must lie between 0 and 180 degrees");
  }
  const Eigen::Vector3d view = options.target - options.eye;
  if (!std::isfinite(view.norm()) || !std::isfinite(options.up.norm())) {
    return Singular("eye, target and up must be finite");
  }
  if (view.norm() <= 1e-12 * options.eye.norm()) {
    return Singular("eye and target are the same point");
  }
  const Eigen::Vector3d forward = view.normalized();
  const Eigen::Vector3d right = forward.cross(options.up);
  if (right.norm() <= 1e-9 * options.up.norm()) {
    return Singular("up is zero or lies along the view direction; choose another");
  }

  Camera camera;
  camera.options_ = options;
  camera.axes_.row(0) = right.normalized();
  camera.axes_.row(1) = forward.cross(right.normalized());
  camera.axes_.row(2) = forward;
  if (options.orthographic_height) {
    camera.focal_length_ = options.height / *options.orthographic_height;
    if (!std::isnormal(camera.focal_length_) || camera.focal_length_ < 0) {
      return Singular("orthographic_height must be positive and finite");
    }
  } else {
    camera.focal_length_ = options.height / (2 * HalfTangent(options.field_of_view));
  }
  return camera;
}

CameraOptions Camera::Framing(const Eigen::AlignedBox3d& bounds, CameraOptions options) {
  const double narrowing = std::min(1.0, static_cast<double>(options.width) / options.height);
  const double radius = 0.525 * bounds.diagonal().norm();
  const double half_angle = std::atan(HalfTangent(options.field_of_view) * narrowing);
  options.target = bounds.center();
  options.eye =
      options.target + Eigen::Vector3d(0.6, -1, 0.75).normalized() * radius / std::sin(half_angle);
  if (options.orthographic_height) options.orthographic_height = 2 * radius / narrowing;
  return options;
}

double Camera::Depth(const Eigen::Vector3d& point) const {
  return axes_.row(2).dot(point - options_.eye);
}

bool Camera::InFront(const Eigen::Vector3d& point) const {
  return orthographic() || Depth(point) > 0;
}

double Camera::PixelsPerUnit(const Eigen::Vector3d& point) const {
  return orthographic() ? focal_length_ : focal_length_ / Depth(point);
}

Eigen::Vector2d Camera::Project(const Eigen::Vector3d& point) const {
  return Centre() + PixelsPerUnit(point) * (axes_.topRows<2>() * (point - options_.eye));
}

Eigen::Matrix<double, 2, 3> Camera::ProjectionJacobian(const Eigen::Vector3d& point) const {
  Eigen::Matrix<double, 2, 3> jacobian = PixelsPerUnit(point) * axes_.topRows<2>();
  if (!orthographic()) jacobian -= (Project(point) - Centre()) / Depth(point) * axes_.row(2);
  return jacobian;
}

Ray Camera::RayThrough(const Eigen::Vector2d& pixel) const {
  const Eigen::Vector3d across =
      axes_.topRows<2>().transpose() * ((pixel - Centre()) / focal_length_);
  const Eigen::Vector3d forward = axes_.row(2);
  if (orthographic()) return {options_.eye + across, forward, -HUGE_VAL};
  return {options_.eye, forward + across};
}

Eigen::Vector2d Camera::Centre() const { return {options_.width / 2.0, options_.height / 2.0}; }

}  // namespace pliant
