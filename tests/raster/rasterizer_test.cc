#include "server/raster/rasterizer.h"

#include <cmath>
#include <cstdlib>
#include <iostream>
#include <numbers>
#include <numeric>
#include <random>
#include <thread>

#include "tests/support/status.h"

namespace pliant {
namespace {

using Eigen::Vector2d;
using Eigen::Vector3d;

struct Surface {
  TriangleMesh mesh;
  std::vector<double> jacobians;
  int columns = 0;

  RasterInput input() const { return {&mesh, jacobians, columns}; }
};

Surface WithRandomJacobians(TriangleMesh mesh, int columns) {
  std::mt19937 random(7);
  std::uniform_real_distribution<double> value(-1, 1);
  std::vector<double> jacobians(mesh.positions.size() * columns * 3);
  for (double& entry : jacobians) entry = value(random);
  return {std::move(mesh), std::move(jacobians), columns};
}

// A ring of radius 3 round the z axis, with a tube of radius 1. It hides parts of itself.
TriangleMesh Torus(uint32_t around, uint32_t across, const Vector3d& centre = Vector3d::Zero(),
                   double scale = 1) {
  TriangleMesh mesh;
  const auto index = [&](uint32_t i, uint32_t j) { return i % around * across + j % across; };
  for (uint32_t i = 0; i < around; ++i) {
    for (uint32_t j = 0; j < across; ++j) {
      const double u = 2 * std::numbers::pi * i / around;
      const double v = 2 * std::numbers::pi * j / across;
      const double radius = 3 + std::cos(v);
      mesh.positions.emplace_back(
          centre + scale * Vector3d(radius * std::cos(u), radius * std::sin(u), std::sin(v)));
      mesh.triangles.push_back({index(i, j), index(i + 1, j), index(i + 1, j + 1)});
      mesh.triangles.push_back({index(i, j), index(i + 1, j + 1), index(i, j + 1)});
    }
  }
  return mesh;
}

Camera Framing(const TriangleMesh& mesh, const CameraOptions& options = {}) {
  Eigen::AlignedBox3d bounds;
  for (const Vector3d& position : mesh.positions) bounds.extend(position);
  return Must(Camera::Create(Camera::Framing(bounds, options)));
}

RasterOptions AllColumns(int columns, const SampleGrid& grid = {{0, 0}, 10, 64, 48}) {
  RasterOptions options = {.grid = grid, .columns = std::vector<int>(columns)};
  std::iota(options.columns.begin(), options.columns.end(), 0);
  return options;
}

Rasterizer& SharedRasterizer() {
  static Rasterizer* const rasterizer = Must(Rasterizer::Create()).release();
  return *rasterizer;
}

struct RayHit {
  int face = -1;
  double distance = HUGE_VAL;
  Vector3d weights = Vector3d::Zero();
};

RayHit Cast(const TriangleMesh& mesh, const Ray& ray) {
  RayHit hit;
  for (size_t face = 0; face < mesh.triangles.size(); ++face) {
    const auto corner = [&](int i) -> Vector3d {
      return mesh.positions[mesh.triangles[face][i]] - ray.origin;
    };
    const Vector3d a = corner(0);
    const Vector3d b = corner(1);
    const Vector3d c = corner(2);
    Vector3d weights(ray.direction.dot(b.cross(c)), ray.direction.dot(c.cross(a)),
                     ray.direction.dot(a.cross(b)));
    weights /= weights.sum();
    if (!(weights.array() >= 0).all()) continue;
    const double distance = (weights[0] * a + weights[1] * b + weights[2] * c).dot(ray.direction) /
                            ray.direction.squaredNorm();
    if (distance > ray.start && distance < hit.distance) {
      hit = {static_cast<int>(face), distance, weights};
    }
  }
  return hit;
}

// The depth, then each column's components, as a ray through `pixel` finds them.
Eigen::VectorXd Expected(const Surface& surface, const Camera& camera, const RasterOptions& options,
                         const Vector2d& pixel, const RayHit& hit) {
  const Ray ray = camera.RayThrough(pixel);
  const Vector3d point = ray.origin + hit.distance * ray.direction;
  std::vector<double> values = {camera.Depth(point)};
  for (const int column : options.columns) {
    Vector3d value = Vector3d::Zero();
    for (int i = 0; i < 3; ++i) {
      const size_t vertex = surface.mesh.triangles[hit.face][i];
      value +=
          hit.weights[i] * Vector3d(&surface.jacobians[3 * (vertex * surface.columns + column)]);
    }
    if (options.screen_space) {
      const Vector2d on_screen = camera.ProjectionJacobian(point) * value;
      values.insert(values.end(), on_screen.begin(), on_screen.end());
    } else {
      values.insert(values.end(), value.begin(), value.end());
    }
  }
  return Eigen::VectorXd::Map(values.data(), static_cast<Eigen::Index>(values.size()));
}

// Compares every `stride`-th sample with a ray. OpenGL snaps vertices to a fraction of a sample, so
// samples that close to an edge are passed over, and values may be off by that much of their slope.
void ExpectMatchesRays(const Surface& surface, const Camera& camera, const RasterOptions& options,
                       size_t stride = 1) {
  const Raster raster = Must(SharedRasterizer().Draw(surface.input(), camera, options));
  const SampleGrid& grid = options.grid;
  const size_t floats = options.columns.size() * (options.screen_space ? 2 : 3);
  ASSERT_EQ(raster.faces.size(), static_cast<size_t>(grid.width) * grid.height);
  ASSERT_EQ(raster.jacobians.size(), raster.faces.size() * floats);
  int compared = 0;
  for (size_t sample = 0; sample < raster.faces.size(); sample += stride) {
    const std::div_t at = std::div(static_cast<int>(sample), grid.width);
    const Vector2d pixel = grid.origin + grid.spacing * Vector2d(at.rem + 0.5, at.quot + 0.5);
    const RayHit hit = Cast(surface.mesh, camera.RayThrough(pixel));
    std::vector<std::pair<Vector2d, RayHit>> nearby;
    for (const Vector2d& way :
         {Vector2d(1, 1), Vector2d(1, -1), Vector2d(-1, 1), Vector2d(-1, -1)}) {
      const Vector2d beside = pixel + way * grid.spacing / 256;
      nearby.emplace_back(beside, Cast(surface.mesh, camera.RayThrough(beside)));
    }
    if (std::ranges::any_of(nearby, [&](const auto& n) { return n.second.face != hit.face; })) {
      continue;
    }
    ASSERT_EQ(raster.faces[sample], hit.face) << "sample " << sample;
    Eigen::VectorXd drawn(1 + floats);
    drawn[0] = raster.depths[sample];
    std::copy_n(raster.jacobians.data() + sample * floats, floats, drawn.data() + 1);
    if (hit.face < 0) {
      ASSERT_TRUE(drawn.array().isNaN().all()) << "sample " << sample;
      continue;
    }
    const Eigen::VectorXd expected = Expected(surface, camera, options, pixel, hit);
    Eigen::ArrayXd slack = Eigen::ArrayXd::Zero(expected.size());
    for (const auto& [beside, other] : nearby) {
      slack =
          slack.max((Expected(surface, camera, options, beside, other) - expected).array().abs());
    }
    slack[0] += 1e-5 * std::abs(expected[0]) + 1e-9;
    slack.tail(floats) += 1e-4 * expected.tail(floats).norm();
    ASSERT_TRUE(((drawn - expected).array().abs() <= slack).all()) << "sample " << sample << "\n"
                                                                   << drawn.transpose() << "\n"
                                                                   << expected.transpose();
    ++compared;
  }
  EXPECT_GT(compared, 30);
}

TEST(Rasterizer, MatchesRaysWithAnyNumberOfColumns) {
  for (const int columns : {0, 1, 4, 5, 8, 9, 20}) {
    SCOPED_TRACE(columns);
    const Surface surface = WithRandomJacobians(Torus(9, 5), columns);
    ExpectMatchesRays(surface, Framing(surface.mesh), AllColumns(columns));
  }
}

TEST(Rasterizer, DrawsTheChosenColumnsInOrder) {
  const Surface surface = WithRandomJacobians(Torus(9, 5), 20);
  RasterOptions options = AllColumns(0);
  options.columns = {19, 2, 2, 7};
  ExpectMatchesRays(surface, Framing(surface.mesh), options);
}

TEST(Rasterizer, MatchesRaysInEachProjectionAndSpace) {
  const Surface surface = WithRandomJacobians(Torus(9, 5), 11);
  for (const CameraOptions& view :
       {CameraOptions{.field_of_view = 100}, CameraOptions{.orthographic_height = 1}}) {
    for (const bool screen_space : {false, true}) {
      RasterOptions options = AllColumns(11);
      options.screen_space = screen_space;
      ExpectMatchesRays(surface, Framing(surface.mesh, view), options);
    }
  }
}

TEST(Rasterizer, KeepsItsPrecisionFarFromTheOriginAndAtAnyScale) {
  for (const auto& [distance, scale] : {std::pair(1e3, 1.0), {1e7, 1.0}, {0, 1e-6}, {0, 1e12}}) {
    const Surface surface =
        WithRandomJacobians(Torus(9, 5, Vector3d::Constant(distance), scale), 2);
    ExpectMatchesRays(surface, Framing(surface.mesh), AllColumns(2));
  }
}

TEST(Rasterizer, MatchesRaysFromRandomEyesInsideTheBounds) {
  const Surface surface = WithRandomJacobians(Torus(9, 5), 3);
  std::mt19937 random(11);
  std::uniform_real_distribution<double> within(-1, 1);
  for (int i = 0; i < 12; ++i) {
    SCOPED_TRACE(i);
    CameraOptions view = {.eye = {3 * within(random), 3 * within(random), within(random)},
                          .field_of_view = 90};
    if (i % 4 == 0) view.orthographic_height = 6;
    RasterOptions options = AllColumns(3, {{0, 0}, 20, 32, 24});
    options.screen_space = i % 2 == 1;
    ExpectMatchesRays(surface, Must(Camera::Create(view)), options);
  }
}

TEST(Rasterizer, SamplesFineGridsAndGridsThatLeaveTheImage) {
  const Surface surface = WithRandomJacobians(Torus(9, 5), 2);
  const Camera camera = Must(Camera::Create({.eye = {0, -6, 5}, .width = 100, .height = 100}));
  ExpectMatchesRays(surface, camera, AllColumns(2, {{-80.25, -33.5}, 7.3, 33, 33}));
  const Vector2d on_shape = camera.Project({0.3, 3, 0});
  ExpectMatchesRays(surface, camera, AllColumns(2, {on_shape, 0.03, 33, 33}));
}

TEST(Rasterizer, MatchesRaysAcrossTilesOfALargeImage) {
  const Surface surface = WithRandomJacobians(Torus(9, 5), 9);
  ExpectMatchesRays(surface, Framing(surface.mesh, {.width = 1100, .height = 1030}),
                    AllColumns(9, {{0, 0}, 1, 1100, 1030}), 97);
}

TEST(Rasterizer, NumbersTheFacesOfALargeMesh) {
  const Surface surface = WithRandomJacobians(Torus(200, 100), 1);
  ExpectMatchesRays(surface, Framing(surface.mesh), AllColumns(1, {{64, 0}, 1, 512, 480}), 997);
}

TEST(Rasterizer, TellsApartSurfacesThatNearlyTouch) {
  // The third triangle passes the eye, which brings the near plane as close as it gets.
  const TriangleMesh mesh = {{{-99, 100.001, -99},
                              {99, 100.001, -99},
                              {0, 100.001, 99},
                              {-99, 100, -99},
                              {99, 100, -99},
                              {0, 100, 99},
                              {0, -9, -50},
                              {1, 9, -50},
                              {0, 9, -50}},
                             {{0, 1, 2}, {3, 4, 5}, {6, 7, 8}}};
  ExpectMatchesRays(WithRandomJacobians(mesh, 1), Must(Camera::Create({.target = {0, 1, 0}})),
                    AllColumns(1));
}

TEST(Rasterizer, DrawsNothingOfAnEmptyMeshOrOneBehindTheEye) {
  const Camera camera = Must(Camera::Create({.eye = {0, 9, 0}, .target = {0, 10, 0}}));
  for (const TriangleMesh& mesh : {TriangleMesh(), Torus(9, 5)}) {
    const Surface surface = WithRandomJacobians(mesh, 1);
    const Raster raster = Must(SharedRasterizer().Draw(surface.input(), camera, AllColumns(1)));
    EXPECT_EQ(raster.faces, std::vector<int32_t>(64 * 48, -1));
  }
}

TEST(Rasterizer, ServesSeveralThreadsAtOnce) {
  const Surface surface = WithRandomJacobians(Torus(9, 5), 9);
  std::vector<std::jthread> threads;
  for (const int columns : {1, 5, 9, 2}) {
    threads.emplace_back([&surface, columns] {
      for (int i = 0; i < 5; ++i) {
        ExpectMatchesRays(surface, Framing(surface.mesh), AllColumns(columns), 7);
      }
    });
  }
}

TEST(Rasterizer, OutlivesAnotherOnTheSameDevice) {
  EXPECT_EQ(SharedRasterizer().renderer(), Must(Rasterizer::Create())->renderer());
  const Surface surface = WithRandomJacobians(Torus(9, 5), 1);
  ExpectMatchesRays(surface, Framing(surface.mesh), AllColumns(1));
}

TEST(Rasterizer, RefusesBadRequests) {
  constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;
  constexpr auto kExhausted = absl::StatusCode::kResourceExhausted;
  Surface surface = WithRandomJacobians(Torus(9, 5), 2);
  const Camera camera = Framing(surface.mesh);
  const auto draw = [&](const RasterOptions& options) {
    return SharedRasterizer().Draw(surface.input(), camera, options).status();
  };
  EXPECT_THAT(draw(AllColumns(2, {{0, 0}, 1, 0, 5})), FailsWith(kInvalid, "empty"));
  EXPECT_THAT(draw(AllColumns(2, {{0, 0}, 0, 5, 5})), FailsWith(kInvalid, "spacing"));
  EXPECT_THAT(draw(AllColumns(2, {{NAN, 0}, 1, 5, 5})), FailsWith(kInvalid, "origin"));
  EXPECT_THAT(draw(AllColumns(2, {{0, 0}, 1e-99, 5, 5})), FailsWith(kInvalid, "too many samples"));
  EXPECT_THAT(draw(AllColumns(3)), FailsWith(kInvalid, "no column 2"));
  EXPECT_THAT(draw(AllColumns(0, {{0, 0}, 1, 8193, 1})), FailsWith(kExhausted, "8192"));
  EXPECT_THAT(draw(AllColumns(2, {{0, 0}, 1, 4097, 4096})),
              FailsWith(kExhausted, "(raster_pixels)"));
  EXPECT_THAT(draw({.grid = {{0, 0}, 1, 4096, 4096}, .columns = std::vector<int>(11)}),
              FailsWith(kExhausted, "(jacobian_bytes)"));
  surface.mesh.triangles[4][1] = 45;
  EXPECT_THAT(draw(AllColumns(2)), FailsWith(kInvalid, "face 4 names vertex 45"));
  surface.mesh.positions[3].x() = NAN;
  EXPECT_THAT(draw(AllColumns(2)), FailsWith(kInvalid, "vertex 3 is not finite"));
  surface.jacobians.pop_back();
  EXPECT_THAT(draw(AllColumns(2)), FailsWith(kInvalid, "at each vertex"));
}

[[noreturn]] void CreateWithoutDrivers() {
  setenv("__EGL_VENDOR_LIBRARY_FILENAMES", "/nonexistent", 1);
  std::cerr << Rasterizer::Create().status();
  std::_Exit(0);
}

TEST(RasterizerDeathTest, SaysWhatToInstallWhenThereIsNoDriver) {
  // This style starts a new process, in which EGL has not yet looked for drivers.
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  EXPECT_EXIT(CreateWithoutDrivers(), testing::ExitedWithCode(0),
              "FAILED_PRECONDITION.*no driver.*apt install.*libegl-mesa0");
}

}  // namespace
}  // namespace pliant
