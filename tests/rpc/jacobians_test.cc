#include <Eigen/Dense>
#include <cmath>
#include <random>

#include "absl/strings/str_cat.h"
#include "server/rpc/decode.h"
#include "tests/rpc/api.h"

namespace pliant {
namespace {

using Eigen::Vector3d;
using testing::ElementsAre;

constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;

// Ten posts, each with its own height and radius.
v1::ShapeRef TwentyParameters() {
  std::string source;
  std::string body;
  for (int i = 0; i < 10; ++i) {
    absl::StrAppend(&source, "h", i, " = ", 10 + i, "; r", i, " = 4;\n");
    absl::StrAppend(&body, "translate([", 1000 + 7 * i, ", 0, 0]) cylinder(h = h", i, ", r = r", i,
                    ");\n");
  }
  return Inline(source + body);
}

// Compares sampled pixels of a raster with the buffer, interpolated where the pixel's ray meets the
// pixel's triangle.
void ExpectAgreement(const v1::GetJacobianRasterResponse& raster,
                     const v1::GetJacobianBufferResponse& buffer, const Eigen::Vector2d& origin) {
  const Camera camera = Must(Camera::Create(DecodeCameraOptions(raster.camera())));
  const auto positions = ElementsOf<double>(buffer.frame().positions());
  const auto triangles = ElementsOf<uint32_t>(buffer.frame().topology().triangles());
  const auto at_vertices = ElementsOf<double>(buffer.jacobians());
  const auto at_pixels = ElementsOf<float>(raster.jacobians());
  const auto faces = ElementsOf<int32_t>(raster.faces());
  const auto depths = ElementsOf<float>(raster.depths());
  const int count = buffer.parameters_size();
  const size_t width = raster.faces().shape(1);
  const int components = raster.jacobians().shape(3);
  ASSERT_EQ(raster.jacobians().shape(2), count);

  int covered = 0;
  for (size_t pixel = 0; pixel < faces.size(); pixel += 37) {
    const Eigen::MatrixXd drawn =
        Eigen::Map<const Eigen::MatrixXf>(&at_pixels[pixel * count * components], components, count)
            .cast<double>();
    if (faces[pixel] < 0) {
      ASSERT_TRUE(drawn.array().isNaN().all() && std::isnan(depths[pixel]));
      continue;
    }
    const size_t row = pixel / width;
    const Ray ray = camera.RayThrough(origin + Eigen::Vector2d(pixel % width + 0.5, row + 0.5));
    Eigen::Matrix3d corners;
    for (int i = 0; i < 3; ++i) {
      corners.col(i) = Vector3d(&positions[3 * triangles[3 * faces[pixel] + i]]);
    }
    Eigen::Matrix3d system;
    system << corners.col(1) - corners.col(0), corners.col(2) - corners.col(0), -ray.direction;
    const Vector3d hit = system.inverse() * (ray.origin - corners.col(0));
    const Vector3d weights(1 - hit[0] - hit[1], hit[0], hit[1]);
    if (weights.minCoeff() < 0.02) continue;  // A rasterizer snaps corners to its own grid.

    ++covered;
    Eigen::MatrixXd expected = Eigen::MatrixXd::Zero(3, count);
    for (int i = 0; i < 3; ++i) {
      const size_t vertex = triangles[3 * faces[pixel] + i];
      expected += weights[i] *
                  Eigen::Map<const Eigen::MatrixXd>(&at_vertices[vertex * count * 3], 3, count);
    }
    if (components == 2) expected = camera.ProjectionJacobian(corners * weights) * expected;
    ASSERT_LT((drawn - expected).norm(), 2e-3 * std::max(1.0, expected.norm())) << pixel;
    ASSERT_NEAR(depths[pixel], hit[2], 1e-3 * std::abs(hit[2]));
  }
  EXPECT_GT(covered, 50);
}

TEST_F(Api, TheRasterAgreesWithTheBuffer) {
  for (const v1::ShapeRef& shape : {Example("plate"), Example("lamp"), TwentyParameters()}) {
    const auto buffer = Must(client_.GetJacobianBuffer(
        About<v1::GetJacobianBufferRequest>(shape, "precision: ELEMENT_TYPE_FLOAT64")));
    for (const char* fields :
         {"", "space: RASTER_SPACE_SCREEN camera { orthographic_height: 1 }",
          "method: JACOBIAN_METHOD_FINITE_DIFFERENCE space: RASTER_SPACE_SCREEN "
          "region { x: 200 y: 100 width: 300 height: 301 }"}) {
      SCOPED_TRACE(fields);
      const auto request = About<v1::GetJacobianRasterRequest>(shape, fields);
      const auto raster = Must(client_.GetJacobianRaster(request));
      EXPECT_THAT(raster.parameters(), testing::ElementsAreArray(buffer.parameters()));
      ExpectAgreement(raster, buffer, Eigen::Vector2d(request.region().x(), request.region().y()));
    }
  }
}

TEST_F(Api, APictureKeepsEachParametersColour) {
  const auto info = Must(client_.GetServerInfo());
  EXPECT_NE(info.renderer(), "");
  const auto picture = Must(client_.GetJacobianRaster(About<v1::GetJacobianRasterRequest>(
      Example("plate"), R"(format: RASTER_FORMAT_PNG parameters: ["hole_r", "width"])")));
  EXPECT_TRUE(picture.png().starts_with("\x89PNG"));
  EXPECT_THAT(picture.colors(), ElementsAre(info.palette(3), info.palette(0)));
}

TEST_F(Api, BadRasterRequestsAreRefusedByName) {
  const auto draw = [&](const std::string& fields) {
    return client_.GetJacobianRaster(
        About<v1::GetJacobianRasterRequest>(Example("pegboard"), fields));
  };
  EXPECT_THAT(draw("camera { eye { z: 9 } }"), FailsWith(kInvalid, "the camera is singular: up"));
  EXPECT_THAT(draw("camera { eye { x: nan } }"), FailsWith(kInvalid, "must be finite"));
  EXPECT_THAT(draw("camera { width: 5 }"), FailsWith(kInvalid, "height must be at least 1"));
  EXPECT_THAT(draw("camera { field_of_view: 0 }"), FailsWith(kInvalid, "field_of_view"));
  EXPECT_THAT(draw("region { x: 600 width: 41 height: 1 }"),
              FailsWith(kInvalid, "inside the image"));
  EXPECT_THAT(draw("region { }"), FailsWith(kInvalid, ""));
  EXPECT_THAT(draw("parameters: 'holes'"), FailsWith(kInvalid, "holes is not draggable"));
  EXPECT_THAT(draw("method: 9"), FailsWith(kInvalid, "no method 9"));
  EXPECT_THAT(draw("camera { width: 4000000000 height: 100000 }"),
              FailsWith(absl::StatusCode::kResourceExhausted, "(raster_pixels)"));
}

TEST_F(Api, APixelIsProbedAndItsAnchorFollowsTheValues) {
  const std::string camera =
      "camera { eye { x: 60 y: 10 z: 50 } target { x: 60 y: 10 } up { y: 1 } width: 400 height: "
      "400 }";
  auto request = About<v1::GetPointJacobianRequest>(
      Example("plate"), camera + " pick { pixel { x: 200 y: 200 } } brush_radius: 10");
  const auto probe = Must(client_.GetPointJacobian(request));
  EXPECT_LT((Decode(probe.point()) - Vector3d(60, 10, 6)).norm(), 1e-12);
  EXPECT_NEAR(probe.columns(0).brushed().x(), 0.75, 1e-4);
  EXPECT_GT(probe.columns(0).affinity(), 100 * probe.columns(2).affinity());

  request.mutable_pick()->set_anchor(probe.anchor());
  (*request.mutable_shape()->mutable_inline_shape()->mutable_values())["width"].set_number(120);
  EXPECT_NEAR(Must(client_.GetPointJacobian(request)).point().x(), 90, 1e-12);

  request.mutable_pick()->mutable_pixel()->set_y(5000);
  EXPECT_FALSE(Must(client_.GetPointJacobian(request)).hit());
}

}  // namespace
}  // namespace pliant
