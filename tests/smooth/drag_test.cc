// Dragging through subdivide().

#include "absl/strings/str_cat.h"
#include "tests/drag/dragging.h"
#include "tests/smooth/smoothing.h"

namespace pliant {
namespace {

using Eigen::Vector3d;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::Pair;

// How far the dragged point is from the surface that a build at the drag's values gives.
double OffTheSurface(const Dragging& drag) {
  return DistanceTo(*Must(Shape::Build(drag.step().instance)), *drag.step().point);
}

TEST(SmoothDrag, ThePebblesTopFollowsThePointerAndItsFramesAreExact) {
  const auto shape = ShapeOf(ExampleSource("pebble"));
  EXPECT_EQ(shape->measures().vertices, 98'306);
  EXPECT_EQ(shape->measures().health.genus, 0);
  Dragging drag(shape, GrabAt(5, 0, 40));
  const Vector3d target = drag.start() + Vector3d(0, 0, 10);
  EXPECT_LT(drag.Slide(target, 5).residual, 1e-6);
  // Every height is in proportion to the parameter.
  EXPECT_THAT(drag.Changed(),
              ElementsAre(Pair("height", DoubleNear(30 * target.z() / drag.start().z(), 1e-6))));
  const auto moved = shape->MovedTo(drag.step().instance);
  ASSERT_NE(moved, nullptr);
  EXPECT_NEAR(*moved->measures().volume / *shape->measures().volume, target.z() / drag.start().z(),
              1e-7);
  EXPECT_LT(DistanceTo(*moved, target), 1e-6);
}

TEST(SmoothDrag, TheSharedPebbleIsTheExample) {
  SKIP_WITHOUT_SHARED_FILES();
  const NamedValues values = {{"levels", 2.0}, {"skew", 7.0}};
  EXPECT_EQ(ShapeOf(ReadTestFile("../shared/shapes/pebble.scad"), values)->mesh().positions,
            ShapeOf(ExampleSource("pebble"), values)->mesh().positions);
}

TEST(SmoothDrag, ReachesItsTargetUnderEverySchemeWhileAPinHolds) {
  for (const char* scheme : kSchemeNames) {
    SCOPED_TRACE(scheme);
    Grab grab = GrabAt(5, 1, 20);
    grab.pins = {Vector3d(5, 1, -9)};
    Dragging drag(absl::StrCat("w = 10; h = 11; lean = 1.5; x = 1; z = 1;\ntranslate([x, 0, z]) ",
                               "subdivide(\"", scheme, "\", 2)", kHouse),
                  grab);
    const Step& step = drag.Slide(drag.start() + Vector3d(1, 0, 2), 4);
    EXPECT_LT(step.residual, 1e-6);
    EXPECT_LT(step.pin_drift, 1e-6);
    EXPECT_LT(OffTheSurface(drag), 1e-9);
  }
}

TEST(SmoothDrag, BeforeABooleanEachSurfaceMovesItsOwnParameters) {
  const auto shape = ShapeOf(R"(w = 20; r = 2;
      difference() {
        subdivide(levels = 3) cube([w, 16, 10], center = true);
        cylinder(r = r, h = 20, center = true, $fn = 16);
      })");
  Dragging end(shape, GrabAt(30, 0, 0));
  EXPECT_LT(end.Slide(1.5 * end.start(), 3).residual, 1e-6);
  EXPECT_THAT(end.Changed(), ElementsAre(Pair("w", DoubleNear(30, 1e-5))));
  EXPECT_LT(OffTheSurface(end), 1e-9);

  Dragging wall(shape, GrabAt(2, 0, 0));
  EXPECT_FALSE(wall.Slide({3, 0, 0}, 3).vanished);
  EXPECT_THAT(wall.Changed(), ElementsAre(Pair("r", DoubleNear(3, 1e-5))));
}

TEST(SmoothDrag, AfterABooleanAnArmGrowsAlone) {
  Dragging drag(R"(arm = 12; post = 14;
      subdivide(levels = 2) {
        translate([-3, -3, 0]) cube([6, 6, post]);
        translate([0, -2, 4]) cube([arm, 4, 4]);
      })",
                GrabAt(30, 0, 6));
  const Step& step = drag.Slide(drag.start() + Vector3d(5, 0, 0), 4);
  EXPECT_LT(step.residual, 1e-6);
  EXPECT_FALSE(step.vanished);
  EXPECT_THAT(drag.Changed(), ElementsAre(Pair("arm", testing::Ge(17))));
  EXPECT_LT(OffTheSurface(drag), 1e-9);
}

TEST(SmoothDrag, GoesOnWhileASphereGainsSegments) {
  const auto shape = ShapeOf("r = 2;\nsubdivide() sphere(r);");
  Dragging drag(shape, GrabAt(5, 0, 0));
  const Step& step = drag.Slide(2 * drag.start(), 10);
  EXPECT_FALSE(step.vanished);
  EXPECT_GT(Must(Shape::Build(step.instance))->measures().faces, 2 * shape->measures().faces);
  EXPECT_THAT(drag.Changed(), ElementsAre(Pair("r", DoubleNear(4, 0.5))));
}

}  // namespace
}  // namespace pliant
