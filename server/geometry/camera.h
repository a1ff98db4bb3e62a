#pragma once

#include <Eigen/Geometry>
#include <optional>

#include "absl/status/statusor.h"

namespace pliant {

struct CameraOptions {
  Eigen::Vector3d eye = Eigen::Vector3d::Zero();
  Eigen::Vector3d target = Eigen::Vector3d::Zero();
  Eigen::Vector3d up = Eigen::Vector3d::UnitZ();
  double field_of_view = 30;                  // Vertical, in degrees.
  std::optional<double> orthographic_height;  // Replaces the perspective.
  int width = 640;
  int height = 480;
};

// The points origin + t * direction, for t from `start` on.
struct Ray {
  Eigen::Vector3d origin;
  Eigen::Vector3d direction;
  double start = 0;
};

// A view that is known to be regular. Pixels are square, and count from the top left corner of the
// image. An orthographic camera also sees what is behind its eye.
class Camera {
 public:
  // Fails with INVALID_ARGUMENT, naming the option, if the view is singular or not finite.
  static absl::StatusOr<Camera> Create(const CameraOptions& options);

  // Sets the eye, the target and any orthographic height so that all of `bounds` is in view.
  static CameraOptions Framing(const Eigen::AlignedBox3d& bounds, CameraOptions options);

  const CameraOptions& options() const { return options_; }
  bool orthographic() const { return options_.orthographic_height.has_value(); }

  // Rows: the directions right, down and forward.
  const Eigen::Matrix3d& axes() const { return axes_; }

  // Pixels for each unit of length: at depth 1 in perspective, at any depth otherwise.
  double focal_length() const { return focal_length_; }

  // The distance from the eye along the view direction.
  double Depth(const Eigen::Vector3d& point) const;

  // Whether Project is defined at `point`.
  bool InFront(const Eigen::Vector3d& point) const;

  Eigen::Vector2d Project(const Eigen::Vector3d& point) const;

  // d Project / d point.
  Eigen::Matrix<double, 2, 3> ProjectionJacobian(const Eigen::Vector3d& point) const;

  // How many pixels a unit of length across the view covers at `point`.
  double PixelsPerUnit(const Eigen::Vector3d& point) const;

  Ray RayThrough(const Eigen::Vector2d& pixel) const;

 private:
  Camera() = default;
  Eigen::Vector2d Centre() const;

  CameraOptions options_;
  Eigen::Matrix3d axes_;
  double focal_length_ = 1;
};

}  // namespace pliant
