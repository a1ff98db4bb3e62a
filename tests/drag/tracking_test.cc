#include <cmath>
#include <numbers>
#include <random>

#include "tests/drag/dragging.h"

namespace pliant {
namespace {

using Eigen::Vector2d;
using Eigen::Vector3d;
using testing::ElementsAre;
using testing::Key;

// The outcome must not depend on how finely the pointer is sampled.
class InMoves : public testing::TestWithParam<int> {};
INSTANTIATE_TEST_SUITE_P(Tracking, InMoves, testing::Values(1, 3, 20, 200));

TEST_P(InMoves, LiftingTheTableSetsOnlyItsHeight) {
  Dragging drag(ExampleSource("table"), GrabAt(0, 0, 75));
  EXPECT_LT(drag.Slide({0, 0, 90}, GetParam()).residual, 1e-8);
  EXPECT_THAT(drag.Changed(), ElementsAre(Key("height")));
  EXPECT_EQ(drag.Release(), (Changes{{"height", 90}}));
}

TEST_P(InMoves, PullingTheTablesSideSetsOnlyItsWidth) {
  Dragging drag(ExampleSource("table"), GrabAt(60, 0, 73));
  drag.Slide({80, 0, 73}, GetParam());
  EXPECT_THAT(drag.Changed(), ElementsAre(Key("width")));
  EXPECT_EQ(drag.Release(), (Changes{{"width", 160}}));
}

TEST_P(InMoves, TheLampReachesRoundACorner) {
  Dragging drag(ExampleSource("lamp"), GrabAt(69.101, 0, 50.985));
  EXPECT_LT(drag.Slide({-14.861, 84.283, 52.814}, GetParam()).residual, 1e-6);
  EXPECT_NEAR(drag.Changed().at("turn"), 100, 0.01);
  EXPECT_GT(drag.Changed().at("elbow"), 0) << "the elbow has flipped";
  EXPECT_FALSE(drag.step().vanished);
}

TEST_P(InMoves, TheLandingRisesAsStepsAppear) {
  Dragging drag(ExampleSource("stairs"), GrabAt(30, 40, 100));
  const Step& step = drag.Slide({30, 40, 190}, GetParam());
  EXPECT_EQ(step.instance->patches().size(), 11);
  EXPECT_FALSE(step.vanished);
  EXPECT_EQ(drag.Release(), (Changes{{"height", 190}}));
  EXPECT_THAT(*drag.step().point, IsAt(Vector3d(30, 40, 190), 1e-12));
}

// Each iteration on such an example corrects its whole mesh.
bool IsSlowToDrag(const std::string& example) {
  return ExampleSource(example).find("correct_volume(") != std::string::npos;
}

TEST_P(InMoves, DraggingBackRestoresTheStartingValues) {
  for (const std::string& name : ExampleNames()) {
    if (GetParam() > 20 && IsSlowToDrag(name)) continue;
    const auto shape = ShapeOf(ExampleSource(name));
    Dragging drag(shape, {.pick = Vector3d(shape->measures().bounds.max())});
    drag.Slide(drag.start() + shape->size() * Vector3d(-0.2, 0.3, 0.1), GetParam());
    EXPECT_FALSE(drag.Changed().empty()) << name;
    drag.Slide(drag.start(), GetParam());
    EXPECT_EQ(drag.Changed(), Changes{}) << name;
  }
}

TEST_P(InMoves, ABoundHandsOverToTheNextParameter) {
  Dragging drag("a = 1; // [0:3]\nb = 1; // [0:9]\ntranslate([a + b, 0, 0]) cube(1);",
                GrabAt(2, 0, 0));
  drag.Slide({3.5, 0, 0}, GetParam());
  EXPECT_THAT(drag.Changed(), ElementsAre(Key("a")));
  EXPECT_THAT(drag.Slide({7, 0, 0}, GetParam()).at_bounds, ElementsAre(0));
  EXPECT_EQ(drag.Release(), (Changes{{"a", 3}, {"b", 4}}));
  EXPECT_THAT(drag.Slide({20, 0, 0}, GetParam()).at_bounds, ElementsAre(0, 1));
  EXPECT_NEAR(drag.step().residual, 8, 1e-9);
}

TEST_P(InMoves, APinHoldsStill) {
  Grab grab = GrabAt(33, 20, 3);
  grab.pins = {Vector3d(17, 20, 3)};
  Dragging drag(ExampleSource("plate"), grab);
  EXPECT_LT(drag.Slide({41, 20, 3}, GetParam()).pin_drift, 1e-6);
  EXPECT_EQ(drag.Release(), (Changes{{"hole_x", 29}, {"hole_r", 12}}));
}

TEST_P(InMoves, APinHoldsStillOnACurvedPath) {
  // The block's far end is pinned, so turning it has to carry its origin round that end.
  Grab grab = GrabAt(0, 0, 0);
  grab.pins = {Vector3d(10, 0, 0)};
  Dragging drag("x = 0; y = 0; a = 0;\ntranslate([x, y, 0]) rotate(a) cube([10, 1, 1]);", grab);
  const Step& step = drag.Slide({10, -15, 0}, GetParam());
  EXPECT_LT(step.pin_drift, 1e-6);
  EXPECT_THAT(*step.point, IsAt(Vector3d(10, -10, 0), 0.01));
}

TEST(Tracking, APinThatForbidsEveryMotionMakesThePointImmovable) {
  Grab grab = GrabAt(0, 0, 0);
  grab.pins = {Vector3d(1, 1, 1)};
  Dragging drag("x = 0;\ntranslate([x, 0, 0]) cube(1);", grab);
  EXPECT_TRUE(drag.Move(Vector3d(5, 0, 0)).immovable);
  EXPECT_EQ(drag.Release(), Changes{});
}

TEST(Tracking, UsesOneParameterWhereOneIsEnough) {
  // Moving the whole by `both` is dearer than moving the knob by `x` and `y`, but it is one change.
  Dragging drag(R"(x = 0; y = 0; both = 0;
      translate([both, both, 0]) { cube(3); translate([x + 5, y, 0]) cube(2); })",
                GrabAt(7, 2, 2));
  drag.Slide({10, 5, 2}, 10);
  EXPECT_EQ(drag.Release(), (Changes{{"both", 3}}));
}

TEST(Tracking, FollowsLocksWeightsAndGivenBounds) {
  const std::string source = "a = 1; b = 1;\ntranslate([a + b, 0, 0]) cube(1);";
  const auto outcome = [&](const std::map<std::string, ParameterRule>& rules) {
    Dragging drag(source, {.pick = Vector3d(2, 0, 0), .rules = rules});
    drag.Slide({6, 0, 0}, 4);
    return drag.Release();
  };
  EXPECT_EQ(outcome({}), (Changes{{"a", 5}}));
  EXPECT_EQ(outcome({{"a", {.locked = true}}}), (Changes{{"b", 5}}));
  EXPECT_EQ(outcome({{"b", {.weight = 2}}}), (Changes{{"b", 5}}));
  EXPECT_EQ(outcome({{"a", {.max = 2}}}), (Changes{{"a", 2}, {"b", 4}}));
}

TEST(Tracking, DoesNotDependOnTheUnitsOfAParameter) {
  const auto pose = [](const std::string& turn, double unit) {
    Dragging drag(
        "a = 0; x = 0; y = 0;\ntranslate([x, y, 0]) rotate(" + turn + ") cube([10, 1, 1]);",
        GrabAt(10, 0, 0));
    drag.Slide({11, 4, 0}, 10);
    return drag.Changed()["a"] * unit;
  };
  EXPECT_GT(pose("a", 1), 5);
  EXPECT_NEAR(pose("a", 1), pose("a * 1000", 1000), 1e-6);
}

TEST(Tracking, IgnoresAParameterThatHardlyMovesThePoint) {
  Dragging drag(ExampleSource("table"), GrabAt(0.05, 0, 75));
  drag.Slide({2, 0, 90}, 10);
  EXPECT_EQ(drag.Release(), (Changes{{"height", 90}}));
}

TEST(Tracking, SlidesAlongAJumpOfTheProgram) {
  for (const std::string block : {"if (x < 5) translate([x, y, 0]) cube(1);",
                                  "translate([x < 5 ? x : x - 50, y, 0]) cube(1);"}) {
    Dragging drag("x = 1; // [0:20]\ny = 1;\n" + block, GrabAt(1, 1, 0));
    EXPECT_THAT(*drag.Slide({9, 9, 0}, 8).point, IsAt(Vector3d(5, 9, 0), 0.01));
  }
}

TEST(Tracking, StretchesCalmlyTowardsWhatItCannotReach) {
  const std::string arm = R"(a = 30; // [-170:170]
      b = 40; // [-170:170]
      rotate(a) { cube([10, 1, 1]); translate([10, 0, 0]) rotate(b) cube([10, 1, 1]); })";
  const double degree = std::numbers::pi / 180;
  Dragging drag(arm, GrabAt(10 * (std::cos(30 * degree) + std::cos(70 * degree)),
                            10 * (std::sin(30 * degree) + std::sin(70 * degree)), 0));
  drag.Slide({25, 0, 0}, 10);
  for (int angle = 0; angle <= 90; ++angle) {
    const Vector3d target(25 * std::cos(angle * degree), 25 * std::sin(angle * degree), 0);
    ASSERT_NEAR(drag.Move(target).residual, 5, 1e-3);
    ASSERT_NEAR(drag.Changed().at("b"), 0, 1);
  }
  EXPECT_LT(drag.Slide({3, 12, 0}, 10).residual, 1e-8) << "it is stuck at full stretch";
}

TEST(Tracking, KeepsTheLampUnderACursorThatItCanReach) {
  const auto shape = ShapeOf(ExampleSource("lamp"));
  const Camera camera = CameraOn(*shape, {.width = 1200, .height = 800});
  const Anchor tip = shape->AnchorNearest({69.101, 0, 50.985});
  Dragging drag(shape, {.pick = tip, .brush = {camera}});
  for (int i = 1; i <= 400; ++i) {
    const double t = i / 400.0;
    const auto pose = Changed(*shape, {{"turn", 150 * std::sin(7 * t)},
                                       {"shoulder", 20 + 45 * std::sin(11 * t)},
                                       {"elbow", 70 + 55 * std::sin(5 * t)}});
    ASSERT_LT(drag.Move(camera.Project(*pose->Locate(tip))).residual, 0.01) << "move " << i;
  }
}

TEST(Tracking, NeverJumpsBetweenNearbyCursors) {
  const std::vector<std::pair<std::string, Vector3d>> grabs = {
      {"table", {60, -35, 73}},  {"table", {55, -27, 30}}, {"plate", {19.5, 25.5, 4}},
      {"pegboard", {35, 38, 4}}, {"lamp", {69, 0, 51}},    {"lamp", {40, -2, 52}}};
  for (const auto& [name, point] : grabs) {
    const auto shape = ShapeOf(ExampleSource(name));
    const Camera camera = CameraOn(*shape);
    Dragging drag(shape, {.pick = point, .brush = {camera}});
    const Vector2d grabbed = *drag.step().pixel;
    ParameterValues last = shape->values();
    // A spiral of half-pixel moves passes through every direction from the grab.
    for (double angle = 0; angle < 13; angle += 0.5 / (2 + 2 * angle)) {
      const Vector2d cursor = grabbed + 2 * angle * Vector2d(std::cos(angle), std::sin(angle));
      const ParameterValues now = drag.Move(cursor).instance->values();
      double motion = 0;
      for (int k = 0; k < shape->surface_speeds().size(); ++k) {
        const int index = shape->jacobians().parameters[k];
        motion += shape->surface_speeds()[k] *
                  std::abs(std::get<double>(now[index]) - std::get<double>(last[index]));
      }
      ASSERT_LT(motion * camera.PixelsPerUnit(point), 12) << name << " at " << angle;
      last = now;
    }
  }
}

TEST(Tracking, AStraightStrokeChangesNoMoreParametersThanTheScreenHasAxes) {
  std::mt19937 random(5);
  int strokes = 0;
  int sparse = 0;
  for (const std::string& name : ExampleNames()) {
    const auto shape = ShapeOf(ExampleSource(name));
    const Camera camera = CameraOn(*shape);
    for (const int end = strokes + (IsSlowToDrag(name) ? 3 : 20); strokes < end;) {
      const Vector2d grabbed(random() % 640, random() % 480);
      if (!shape->AnchorAlong(camera.RayThrough(grabbed))) continue;
      ++strokes;
      Dragging drag(shape, {.pick = grabbed, .brush = {camera}});
      const Vector2d stride = Eigen::Rotation2Dd(random() % 628 / 100.0) * Vector2d(2, 0);
      for (int i = 1; i <= 10; ++i) drag.Move(Vector2d(grabbed + i * stride));
      sparse += drag.step().changes.size() <= 2 + drag.step().at_bounds.size() ? 1 : 0;
    }
  }
  // The rest fall where two choices cost nearly the same, and both are used so as not to flip.
  EXPECT_GE(sparse, 0.97 * strokes);
}

TEST(Tracking, DoesNotFlipWhereTwoChoicesCostTheSame) {
  // Along x, `p` and `q` are equally good. Which is better changes with the sign of y.
  Dragging drag("p = 0; q = 0; y = 0;\ntranslate([p + q, 0.2 * (p - q) + y, 0]) cube(1);",
                GrabAt(0, 0, 0));
  drag.Slide({10, 3, 0}, 50);
  Changes last = drag.Changed();
  for (double y = 3; y > -3; y -= 0.01) {
    ASSERT_LT(drag.Move(Vector3d(10, y, 0)).residual, 1e-8);
    Changes now = drag.Changed();
    for (const char* name : {"p", "q", "y"}) ASSERT_NEAR(now[name], last[name], 0.2) << y;
    last = now;
  }
  EXPECT_THAT(drag.Changed(), ElementsAre(Key("q"), Key("y")));
}

}  // namespace
}  // namespace pliant
