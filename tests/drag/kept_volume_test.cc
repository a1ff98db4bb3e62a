#include <cmath>
#include <numbers>
#include <random>

#include "tests/drag/dragging.h"

namespace pliant {
namespace {

using Eigen::Vector3d;
using testing::Contains;
using testing::Key;
using testing::Not;

Grab Keeping(Grab grab, const std::vector<std::string>& locks = {}) {
  grab.keep_volume = true;
  for (const std::string& name : locks) grab.rules[name].locked = true;
  return grab;
}

double BuiltVolume(const Step& step) {
  return Must(Shape::Build(step.instance))->measures().volume.value();
}

double TableVolume(const Instance& table) {
  const auto get = [&](const char* name) { return NumberIn(table, name); };
  return get("width") * get("depth") * get("top") +
         4 * get("leg") * get("leg") * (get("height") - get("top"));
}

TEST(KeptVolume, ATableDraggedWiderKeepsItWithEverySolver) {
  const auto table = ShapeOf(ExampleSource("table"));
  const double volume = TableVolume(*table->instance());
  for (const SolverKind solver : {SolverKind::kTracking, SolverKind::kProjections,
                                  SolverKind::kSingle, SolverKind::kSvd, SolverKind::kSparseSvd}) {
    for (const int moves : {1, 8}) {
      SCOPED_TRACE(testing::Message() << static_cast<int>(solver) << " in " << moves);
      Grab grab = Keeping(GrabAt(60, 0, 73));
      grab.solver = solver;
      Dragging drag(table, grab);
      const Step& step = drag.Slide({80, 0, 73}, moves);
      EXPECT_NEAR(TableVolume(*step.instance) / volume, 1, 1e-6);
      EXPECT_NEAR(drag.Release().at("width"), 160, 1e-4);
      EXPECT_LT(step.residual, 1e-4);
      EXPECT_NEAR(TableVolume(*step.instance) / volume, 1, 1e-6);
      EXPECT_DOUBLE_EQ(step.volume->target, volume);
      EXPECT_TRUE(step.volume->kept() && step.volume->exact);
      EXPECT_FALSE(step.volume->limiting);
    }
  }
}

TEST(KeptVolume, AHoleGrowsAsItsPlateThickens) {
  Dragging drag(ExampleSource("plate"), Keeping(GrabAt(70, 20, 6), {"width"}));
  drag.Slide({70, 20, 7}, 4);
  const Changes changes = drag.Release();
  const double hole = 16 * std::sin(2 * std::numbers::pi / 32);  // Its area at radius 1.
  const double volume = (80 * 40 - hole * 8 * 8) * 6;
  EXPECT_NEAR(changes.at("thickness"), 7, 1e-6);
  EXPECT_NEAR(changes.at("hole_r"), std::sqrt((80 * 40 - volume / 7) / hole), 1e-5);
  EXPECT_THAT(changes, Not(Contains(Key("hole_x"))));
}

TEST(KeptVolume, HoldsWhereTheBooleanChangesItsFaces) {
  // The notch comes to break through the far side.
  Dragging drag(R"(height = 10; reach = 6;
      difference() { cube([10, 10, height]); translate([2, -1, 2]) rotate(-20) cube([4, reach, 30]); })",
                Keeping(GrabAt(0.5, 9, 10)));
  const double volume = drag.step().volume->target;
  drag.Slide({0.5, 9, 13.5}, 3);
  EXPECT_GT(drag.Release().at("reach"), 11.8);
  EXPECT_LT(drag.step().residual, 1e-5);
  EXPECT_NEAR(BuiltVolume(drag.step()) / volume, 1, 1e-6);
}

TEST(KeptVolume, ThePointStopsWhereNothingCanMakeUpForMore) {
  const std::string box = "a = 10;\nb = 10; // [8:12]\ncube([a, b, 1]);";
  Dragging drag(box, Keeping(GrabAt(10, 0, 0.5)));
  EXPECT_FALSE(drag.Move(Vector3d(12, 0, 0.5)).volume->limiting);
  EXPECT_TRUE(drag.Move(Vector3d(20, 0, 0.5)).volume->limiting);
  const Changes changes = drag.Release();
  EXPECT_NEAR(changes.at("a"), 12.5, 1e-5);
  EXPECT_EQ(changes.at("b"), 8);
  EXPECT_TRUE(drag.step().volume->kept() && drag.step().volume->limiting);

  Dragging locked(box, Keeping(GrabAt(10, 0, 0.5), {"b"}));
  EXPECT_TRUE(locked.Move(Vector3d(12, 0, 0.5)).volume->limiting);
  EXPECT_EQ(locked.Release(), Changes{});
}

TEST(KeptVolume, ABoundThatStopsThePointIsNotBlamedOnIt) {
  Dragging drag("a = 10; // [5:11]\nb = 10;\ncube([a, b, 1]);", Keeping(GrabAt(10, 0, 0.5)));
  const Step& step = drag.Move(Vector3d(20, 0, 0.5));
  EXPECT_NEAR(step.residual, 9, 1e-6);
  EXPECT_FALSE(step.volume->limiting);
}

TEST(KeptVolume, StepsAreKeptWhereAParameterWithoutOneCanMakeUp) {
  Dragging drag("a = 10; // [5:1:20]\nb = 10;\ncube([a, b, 1]);", Keeping(GrabAt(10, 0, 0.5)));
  drag.Move(Vector3d(13.3, 0, 0.5));
  const Changes changes = drag.Release();
  EXPECT_EQ(changes.at("a"), 13);
  EXPECT_NEAR(changes.at("b"), 100.0 / 13, 1e-6);
}

TEST(KeptVolume, PinsHoldToo) {
  Grab grab = Keeping(GrabAt(10, 0, 0));
  grab.pins = {Vector3d(0, 10, 0)};
  Dragging drag("a = 10; b = 10; c = 10; cube([a, b, c]);", grab);
  EXPECT_LT(drag.Slide({16, 0, 0}, 3).pin_drift, 1e-6);
  const Changes changes = drag.Release();
  EXPECT_THAT(changes, Not(Contains(Key("b"))));
  EXPECT_NEAR(changes.at("c"), 6.25, 1e-6);
}

TEST(KeptVolume, AFlatShapeKeepsItsArea) {
  Dragging drag("a = 10; b = 6; square([a, b]);", Keeping(GrabAt(10, 0, 0)));
  EXPECT_DOUBLE_EQ(drag.step().volume->target, 60);
  drag.Move(Vector3d(15, 0, 0));
  EXPECT_NEAR(drag.Release().at("b"), 4, 1e-6);
}

TEST(KeptVolume, DraggingBackRestoresTheValues) {
  Dragging drag(ExampleSource("table"), Keeping(GrabAt(60, 0, 73)));
  drag.Slide({90, 0, 73}, 5);
  drag.Slide(drag.start(), 5);
  EXPECT_EQ(drag.Release(), Changes{});
}

TEST(KeptVolume, ASubdividedShapeKeepsIt) {
  Dragging drag("a = 20; b = 20; c = 20; subdivide(levels = 3) cube([a, b, c], center = true);",
                Keeping(GrabAt(20, 0, 0)));
  drag.Slide(1.5 * drag.start(), 3);
  const Changes changes = drag.Release();
  EXPECT_NEAR(changes.at("a"), 30, 1e-5);
  const Instance& end = *drag.step().instance;
  EXPECT_NEAR(NumberIn(end, "b") * NumberIn(end, "c") * 30 / 8000, 1, 1e-6);
}

TEST(KeptVolume, AnOpenSurfaceHasNone) {
  const auto sheet = ShapeOf("a = 1; polyhedron([[0, 0, 0], [a, 0, 0], [0, 1, 0]], [[0, 1, 2]]);");
  EXPECT_THAT(StartDrag(*sheet, Keeping(GrabAt(1, 0, 0))),
              FailsWith(absl::StatusCode::kFailedPrecondition, "open, with 3 boundary edges"));
}

TEST(KeptVolume, RandomDragsOfTheExamplesEndWithIt) {
  std::mt19937 random(6);
  std::uniform_real_distribution<double> share(-1, 1);
  const auto anywhere = [&] { return Vector3d{share(random), share(random), share(random)}; };
  for (const char* name : {"table", "plate", "house", "mug"}) {
    const auto shape = ShapeOf(ExampleSource(name));
    const double volume = shape->measures().volume.value();
    int moved = 0;
    for (int i = 0; i < 4; ++i) {
      SCOPED_TRACE(testing::Message() << name << " " << i);
      const Vector3d near = shape->measures().bounds.center() + shape->size() / 2 * anywhere();
      Dragging drag(shape, Keeping({.pick = near}));
      drag.Slide(drag.start() + shape->size() / 20 * anywhere(), 3);
      moved += drag.Release().empty() ? 0 : 1;
      EXPECT_NEAR(BuiltVolume(drag.step()) / volume, 1, 1e-6);
    }
    EXPECT_GT(moved, 0) << name;
  }
}

}  // namespace
}  // namespace pliant
