#include "server/drag/brush.h"

#include "absl/strings/str_cat.h"
#include "tests/drag/dragging.h"
#include "tests/support/limits.h"

namespace pliant {
namespace {

using Eigen::Vector2d;
using Eigen::Vector3d;

// Seen from above, at 4 pixels a unit.
Camera Overhead(const Vector3d& centre) {
  return Must(Camera::Create({.eye = centre + Vector3d(0, 0, 100),
                              .target = centre,
                              .up = Vector3d::UnitY(),
                              .orthographic_height = 120}));
}

Rasterizer* SharedRasterizer() {
  static Rasterizer* const kRasterizer = Must(Rasterizer::Create()).release();
  return kRasterizer;
}

// `knob` moves a small block, and `whole` moves the board with it.
constexpr const char* kKnob = R"(whole = 0; knob = 0;
    translate([whole, 0, 0]) {
      cube([100, 100, 2], center = true);
      translate([knob, 0, 0]) cube([6, 6, 8], center = true);
    })";

TEST(Brush, FindsTheOneParameterAmongHundreds) {
  const int count = 256;
  std::string source;
  std::string blocks;
  for (int i = 0; i < count; ++i) {
    absl::StrAppend(&source, "p", i, " = 1;\n");
    absl::StrAppend(&blocks, "translate([p", i, " - 1, ", 10 * (i + 1 - count),
                    ", 0]) cube(6, center = true);");
  }
  const auto shape = ShapeOf(source + blocks);
  const Grab grab{.pick = Vector2d(320, 240),
                  .brush = {Overhead(Vector3d::Zero()), 8, SharedRasterizer()}};
  Dragging drag(shape, grab);
  EXPECT_LT(drag.Move(Vector2d(360, 240)).residual, 1e-3);
  EXPECT_EQ(drag.Release(), (Changes{{absl::StrCat("p", count - 1), 11}}));

  // Without room for the buffer, the drag casts rays.
  const ScopedLimit limit(&Limits::jacobian_bytes, 1 << 20);
  const auto large = ShapeOf(source + blocks);
  EXPECT_THAT(large->CheckJacobians(),
              FailsWith(absl::StatusCode::kResourceExhausted, "(jacobian_bytes)"));
  Dragging plain(large, grab);
  plain.Move(Vector2d(360, 240));
  EXPECT_EQ(plain.Release(), (Changes{{absl::StrCat("p", count - 1), 11}}));
  EXPECT_LT(large->bytes(), shape->bytes() / 10);
  EXPECT_LT((large->surface_speeds() - shape->surface_speeds()).norm(),
            0.02 * shape->surface_speeds().norm());
}

TEST(Brush, ASmallOnePicksTheDetailAndALargeOneTheWhole) {
  const Camera camera = Overhead(Vector3d::Zero());
  for (const auto& [radius, expected] :
       {std::pair(0.0, "knob"), {4, "knob"}, {12, "knob"}, {80, "whole"}, {200, "whole"}}) {
    Dragging drag(kKnob,
                  {.pick = Vector2d(320, 240), .brush = {camera, radius, SharedRasterizer()}});
    for (int x = 321; x <= 360; ++x) ASSERT_LT(drag.Move(Vector2d(x, 240)).residual, 1e-3);
    EXPECT_EQ(drag.Release(), (Changes{{expected, 10}})) << radius;
  }
}

TEST(Brush, AveragesTheRasterUnderIt) {
  const auto shape = ShapeOf(kKnob);
  const Brush brush{Overhead(Vector3d::Zero()), 40, SharedRasterizer()};
  const Eigen::Matrix3Xd at_point = Eigen::Matrix3Xd::Zero(3, 2);
  const BrushReading reading = Must(ReadBrush(*shape, brush, {0, 0, 4}, at_point));
  EXPECT_THAT(reading.jacobian.col(0), IsAt(Vector3d(1, 0, 0), 1e-6));
  // The knob covers 36 of the disc's 100 pi square units.
  EXPECT_THAT(reading.jacobian.col(1), IsAt(Vector3d(36 / 314.16, 0, 0), 0.03));
  EXPECT_EQ(Must(ReadBrush(*shape, brush, {0, 0, 4}, at_point)).affinities, reading.affinities);
}

TEST(Brush, ThePapersSolversUseTheAverage) {
  // Most of the brush is on the board, so the column of `knob` is shorter than at the point.
  Grab grab{.pick = Vector2d(320, 240),
            .brush = {Overhead(Vector3d::Zero()), 40, SharedRasterizer()},
            .solver = SolverKind::kSvd};
  grab.rules["whole"].locked = true;
  Dragging drag(kKnob, grab);
  drag.Move(Vector2d(324, 240));
  EXPECT_NEAR(drag.Changed().at("knob"), 314.16 / 36, 2.5);
}

TEST(Brush, OnThePlatesFaceNeverPicksTheHole) {
  const auto shape = ShapeOf(ExampleSource("plate"));
  const Camera camera = CameraOn(*shape);
  for (int x = 34; x < 80; x += 3) {
    Dragging drag(shape, {.pick = Vector3d(x, 20, 6), .brush = {camera, 20, SharedRasterizer()}});
    drag.Move(camera.Project({x + 5.0, 20, 8}));
    EXPECT_THAT(drag.Release(),
                testing::ElementsAre(testing::Key("thickness"), testing::Key("width")));
  }
}

}  // namespace
}  // namespace pliant
