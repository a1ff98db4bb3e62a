#include "server/geometry/camera.h"

#include <cmath>

#include "tests/support/status.h"

namespace pliant {
namespace {

using Eigen::Vector2d;
using Eigen::Vector3d;

TEST(Camera, ProjectsRightAndDownFromTheTopLeft) {
  const Camera camera =
      Must(Camera::Create({.eye = {0, -10, 0}, .field_of_view = 90, .width = 200, .height = 100}));
  EXPECT_LT((camera.Project({0, 0, 0}) - Vector2d(100, 50)).norm(), 1e-12);
  EXPECT_LT((camera.Project({4, 0, 10}) - Vector2d(120, 0)).norm(), 1e-12);
  EXPECT_FALSE(camera.InFront({0, -11, 0}));
}

TEST(Camera, RaysAndDerivativesAgreeWithTheProjection) {
  for (const std::optional<double> height : {std::optional<double>(), std::optional(40.0)}) {
    const Camera camera = Must(
        Camera::Create({.eye = {30, -50, 20}, .target = {1, 2, 3}, .orthographic_height = height}));
    const Vector3d point(7, -3, 11);
    const Ray ray = camera.RayThrough(camera.Project(point));
    EXPECT_LT((point - ray.origin).cross(ray.direction).norm(), 1e-12);
    for (int axis = 0; axis < 3; ++axis) {
      const Vector3d step = 1e-4 * Vector3d::Unit(axis);
      const Vector2d slope = (camera.Project(point + step) - camera.Project(point - step)) / 2e-4;
      EXPECT_LT((camera.ProjectionJacobian(point).col(axis) - slope).norm(), 1e-6);
    }
  }
}

TEST(Camera, FramingShowsEveryCornerInAnyImage) {
  const Eigen::AlignedBox3d box(Vector3d(100, 0, 0), Vector3d(400, 5, 80));
  for (const CameraOptions& options :
       {CameraOptions{}, {.width = 50, .height = 400}, {.orthographic_height = 1, .width = 90}}) {
    const Camera camera = Must(Camera::Create(Camera::Framing(box, options)));
    const Eigen::AlignedBox2d image(Vector2d::Zero(), Vector2d(options.width, options.height));
    for (int i = 0; i < 8; ++i) {
      EXPECT_TRUE(image.contains(camera.Project(box.corner(Eigen::AlignedBox3d::CornerType(i)))));
    }
  }
}

TEST(Camera, ASingularViewIsRefusedByName) {
  const std::vector<std::pair<CameraOptions, std::string>> cases = {
      {{}, "same point"},
      {{.eye = {0, 0, 5}}, "along the view"},
      {{.eye = {1, 0, 0}, .up = {0, 0, 0}}, "up is zero"},
      {{.eye = {NAN, 0, 0}}, "finite"},
      {{.eye = {1, 0, 0}, .field_of_view = 180}, "field_of_view"},
      {{.eye = {1, 0, 0}, .orthographic_height = 0}, "orthographic_height"},
      {{.eye = {1, 0, 0}, .width = 0}, "width"}};
  for (const auto& [options, cause] : cases) {
    EXPECT_THAT(Camera::Create(options), FailsWith(absl::StatusCode::kInvalidArgument, cause));
  }
}

}  // namespace
}  // namespace pliant
