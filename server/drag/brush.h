#pragma once

#include <Eigen/Core>

#include "absl/status/statusor.h"
#include "server/raster/rasterizer.h"
#include "server/shape/shape.h"

namespace pliant {

// A disc on the screen, around a grabbed point.
struct Brush {
  // Fails with INVALID_ARGUMENT if the radius is negative or not finite, or has no camera.
  absl::Status Check() const;

  // In shape units, at the depth of `point`. 0 if the camera does not see that.
  double RadiusAt(const Eigen::Vector3d& point) const;

  std::optional<Camera> camera;
  double radius = 0;                 // In pixels. 0 reads the point alone.
  Rasterizer* rasterizer = nullptr;  // So does a brush without one.
};

// One column or entry for each draggable parameter.
struct BrushReading {
  Eigen::Matrix3Xd jacobian;   // The mean of the Jacobian raster under the brush.
  Eigen::VectorXd affinities;  // In (0, 1].
};

// Reads the brush on a fixed pattern, around `point` of `shape`, whose own Jacobian is `jacobian`.
// A parameter has a high affinity if it moves all that is under the brush, and more than it moves
// the ring around it. So a small brush picks a detail, and a large one the whole.
// Fails as Brush::Check does.
absl::StatusOr<BrushReading> ReadBrush(const Shape& shape, const Brush& brush,
                                       const Eigen::Vector3d& point,
                                       const Eigen::Matrix3Xd& jacobian);

}  // namespace pliant
