#include <cmath>
#include <random>

#include "server/drag/solvers/least_squares.h"
#include "tests/drag/dragging.h"

namespace pliant {
namespace {

using Eigen::Vector2d;
using Eigen::Vector3d;
using Eigen::VectorXd;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::Key;
using testing::Pair;

constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;

Grab With(SolverKind solver, Grab grab) {
  grab.solver = solver;
  return grab;
}

class EverySolver : public testing::TestWithParam<SolverKind> {};
INSTANTIATE_TEST_SUITE_P(, EverySolver,
                         testing::Values(SolverKind::kTracking, SolverKind::kProjections,
                                         SolverKind::kSingle, SolverKind::kSvd,
                                         SolverKind::kSparseSvd));

TEST_P(EverySolver, ReachesATargetAlongOneColumnInSpaceAndOnScreen) {
  const auto shape = ShapeOf(ExampleSource("table"));
  const Camera camera = CameraOn(*shape, {.orthographic_height = 1});
  for (const Destination& to : {Destination(Vector3d(0, 0, 90)), {camera.Project({0, 0, 90})}}) {
    Dragging drag(shape, With(GetParam(), {.pick = Vector3d(0, 0, 75), .brush = {camera}}));
    EXPECT_LT(drag.Move(to).residual, 1e-3);
    EXPECT_EQ(drag.Release(), (Changes{{"height", 90}}));
  }
}

TEST_P(EverySolver, StopsAtABoundAndSaysSo) {
  Dragging drag(ExampleSource("table"), With(GetParam(), GrabAt(0, 0, 75)));
  const Step& step = drag.Move(Vector3d(0, 0, 200));
  EXPECT_EQ(drag.Changed(), (Changes{{"height", 110}}));
  EXPECT_THAT(step.at_bounds, ElementsAre(2));
  EXPECT_NEAR(step.residual, 90, 1e-9);
}

TEST_P(EverySolver, SaysWhenThePointIsImmovable) {
  Grab locked = With(GetParam(), GrabAt(0, 0, 75));
  locked.rules["height"].locked = true;
  for (const auto& [source, grab] : {std::pair(ExampleSource("table"), locked),
                                     {ExampleSource("lamp"), With(GetParam(), GrabAt(18, 0, 2))},
                                     {"cube(1);", With(GetParam(), GrabAt(1, 1, 1))}}) {
    Dragging drag(source, grab);
    EXPECT_TRUE(drag.step().immovable);
    const Step& step = drag.Move(Vector3d(drag.start() + Vector3d(0, 0, 5)));
    EXPECT_TRUE(step.immovable);
    EXPECT_NEAR(step.residual, 5, 1e-12);
    EXPECT_EQ(drag.Release(), Changes{});
  }
}

TEST_P(EverySolver, SaysWhenThePointIsCutAway) {
  Grab grab = With(GetParam(), GrabAt(33, 20, 3));
  grab.rules["hole_r"].locked = true;
  Dragging drag(ExampleSource("plate"), grab);
  EXPECT_FALSE(drag.Move(Vector3d(79, 20, 3)).vanished);
  EXPECT_TRUE(drag.Move(Vector3d(84, 20, 3)).vanished);
  EXPECT_NEAR(drag.Changed().at("hole_x"), 76, 1e-6);
  EXPECT_FALSE(drag.Move(Vector3d(50, 20, 3)).vanished);
}

TEST_P(EverySolver, StopsWhereThePointsPartWouldEnd) {
  Dragging drag("x = 1;\ncube(1); if (x < 5) translate([x, 3, 0]) cube(1);",
                With(GetParam(), GrabAt(1, 3, 0)));
  EXPECT_TRUE(drag.Move(Vector3d(9, 3, 0)).vanished);
  EXPECT_THAT(drag.Changed(), ElementsAre(Pair("x", DoubleNear(4.95, 0.05))));
  EXPECT_LT(drag.Release().at("x"), 5);
}

TEST_P(EverySolver, StopsShortOfAFailingAssert) {
  Dragging drag("x = 1;\nassert(x <= 5); translate([x, 0, 0]) cube(1);",
                With(GetParam(), GrabAt(1, 0, 0)));
  drag.Move(Vector3d(9, 0, 0));
  EXPECT_THAT(drag.Changed(), ElementsAre(Pair("x", DoubleNear(4.95, 0.05))));
}

TEST_P(EverySolver, KeepsTheSignOfANumberWithoutARange) {
  Dragging drag("w = 10;\ncube([w, 1, 1]);", With(GetParam(), GrabAt(10, 0.5, 0.5)));
  drag.Move(Vector3d(-20, 0.5, 0.5));
  EXPECT_THAT(drag.Release(), ElementsAre(Pair("w", 0.01)));
}

TEST_P(EverySolver, SnapsToAStatedStepOnRelease) {
  Dragging drag("w = 10; // [1:0.5:20]\ncube([w, 1, 1]);", With(GetParam(), GrabAt(10, 0.5, 0.5)));
  drag.Move(Vector3d(12.34, 0.5, 0.5));
  EXPECT_NEAR(drag.Changed().at("w"), 12.34, 1e-8);
  EXPECT_EQ(drag.Release(), (Changes{{"w", 12.5}}));
  EXPECT_NEAR(drag.step().residual, 0.16, 1e-9);
}

TEST_P(EverySolver, NeverChangesTheNumberOfHoles) {
  const auto shape = ShapeOf(ExampleSource("pegboard"));
  std::mt19937 random(6);
  std::uniform_real_distribution<double> across(-10, 60);
  int moved = 0;
  for (int round = 0; round < 30; ++round) {
    Dragging drag(shape, With(GetParam(), GrabAt(across(random), across(random), 3)));
    drag.Slide({across(random), across(random), across(random)}, 3);
    const Changes changes = drag.Release();
    EXPECT_FALSE(changes.contains("holes"));
    moved += changes.empty() ? 0 : 1;
  }
  EXPECT_GT(moved, 25);
}

// Its columns are (1, 0), (0, 1) and (1, 1), the last being longer by the root of 2.
constexpr const char* kSlanted = "x = 0; y = 0; d = 0;\ntranslate([x + d, y + d, 0]) cube(1);";

auto Near(const char* name, double value) { return Pair(name, DoubleNear(value, 1e-9)); }

TEST(Projections, ProjectsOnEveryColumn) {
  Dragging drag(kSlanted, With(SolverKind::kProjections, GrabAt(0, 0, 0)));
  drag.Move(Vector3d(4, 2, 0));
  EXPECT_THAT(drag.Changed(), ElementsAre(Near("d", 3), Near("x", 4), Near("y", 2)));
}

TEST(Single, HoldsItsChoiceUntilTheTargetComesBack) {
  Dragging drag(kSlanted, With(SolverKind::kSingle, GrabAt(0, 0, 0)));
  drag.Move(Vector3d(1, 0.1, 0));
  EXPECT_THAT(drag.Changed(), ElementsAre(Near("x", 1)));
  drag.Move(Vector3d(2, 9, 0));
  EXPECT_THAT(drag.Changed(), ElementsAre(Near("x", 2)));
  drag.Move(Vector3d(0.001, 0, 0));
  drag.Move(Vector3d(3, 3, 0));
  EXPECT_THAT(drag.Changed(), ElementsAre(Near("d", 3)));
}

TEST(Svd, GivesTheShortestStepInSurfaceMotion) {
  // The least x^2 + y^2 + 2 d^2 with x + d = 4 and y + d = 2.
  Dragging drag(kSlanted, With(SolverKind::kSvd, GrabAt(0, 0, 0)));
  drag.Move(Vector3d(4, 2, 0));
  EXPECT_THAT(drag.Changed(), ElementsAre(Near("d", 1.5), Near("x", 2.5), Near("y", 0.5)));
}

TEST(Svd, FollowsWeightsAndPassesOnWhatABoundCutsOff) {
  const std::string twins = "a = 0; b = 0;\ntranslate([a + b, 0, 0]) cube(1);";
  Grab grab = With(SolverKind::kSvd, GrabAt(0, 0, 0));
  grab.rules["b"] = {.weight = 2, .max = 6};
  Dragging drag(twins, grab);
  drag.Move(Vector3d(5, 0, 0));
  EXPECT_THAT(drag.Changed(), ElementsAre(Near("a", 1), Near("b", 4)));
  drag.Move(Vector3d(10, 0, 0));
  EXPECT_THAT(drag.Changed(), ElementsAre(Near("a", 4), Near("b", 6)));
}

TEST(SparseSvd, DropsParametersWhileTheResidualHolds) {
  Dragging drag(kSlanted, With(SolverKind::kSparseSvd, GrabAt(0, 0, 0)));
  drag.Move(Vector3d(4, 2, 0));
  EXPECT_THAT(drag.Changed(), ElementsAre(Near("d", 2), Near("x", 2)));
}

TEST(Svd, AFrozenJacobianLosesTheLampAndReportsTheTrueResidual) {
  Dragging drag(ExampleSource("lamp"), With(SolverKind::kSvd, GrabAt(69.101, 0, 50.985)));
  const Vector3d target(-14.861, 84.283, 52.814);
  const Step& step = drag.Slide(target, 20);
  EXPECT_GT(step.residual, 10);
  EXPECT_DOUBLE_EQ(step.residual, (*step.point - target).norm());
}

TEST(Drag, BadInputIsRefusedByName) {
  const auto shape = ShapeOf(ExampleSource("plate"));
  const Vector3d top(60, 10, 6);
  const auto start = [&](const Grab& grab) { return StartDrag(*shape, grab); };
  EXPECT_THAT(start(GrabAt(NAN, 0, 0)), FailsWith(kInvalid, "must be finite"));
  EXPECT_THAT(start({.pick = Vector2d(1, 1)}), FailsWith(kInvalid, "needs a camera"));
  EXPECT_THAT(start({.pick = Vector2d(1, 1), .brush = {CameraOn(*shape)}}),
              FailsWith(absl::StatusCode::kNotFound, "no surface under the pixel (1, 1)"));
  EXPECT_THAT(start({.pick = Anchor{}}), FailsWith(absl::StatusCode::kNotFound, "does not exist"));
  EXPECT_THAT(start({.pick = top, .brush = {.radius = 5}}), FailsWith(kInvalid, "needs a camera"));
  EXPECT_THAT(start({.pick = top, .rules = {{"depth", {}}}}), FailsWith(kInvalid, "\"depth\""));
  EXPECT_THAT(start({.pick = top, .rules = {{"width", {.weight = 0}}}}),
              FailsWith(kInvalid, "weight of width"));
  EXPECT_THAT(start({.pick = top, .rules = {{"width", {.min = 90}}}}),
              FailsWith(kInvalid, "bounds given for width"));
  EXPECT_THAT(start({.pick = top, .solver = SolverKind::kSvd, .pins = {top}}),
              FailsWith(absl::StatusCode::kFailedPrecondition, "only the tracking solver"));

  const auto drag = Must(start({.pick = top}));
  EXPECT_THAT(drag->Move(Vector3d(0, INFINITY, 0)), FailsWith(kInvalid, "must be finite"));
  EXPECT_THAT(drag->Move(Vector2d(0, 0)), FailsWith(kInvalid, "needs a camera"));
  EXPECT_THAT(drag->Move(Vector3d(70, 10, 6), [] { return true; }),
              FailsWith(absl::StatusCode::kCancelled, "cancelled"));
  EXPECT_THAT(*drag->step().point, IsAt(top, 1e-12));
}

TEST(SolveSparse, NoSmallMoveImprovesItsAnswer) {
  std::mt19937 random(7);
  std::uniform_real_distribution<double> uniform(-1, 1);
  const auto draw = [&](int size) {
    return VectorXd(VectorXd::NullaryExpr(size, [&] { return uniform(random); }));
  };
  for (int round = 0; round < 300; ++round) {
    const int rows = 1 + round % 4;
    const int size = 1 + round % 7;
    const SparseProblem p{.matrix = 5 * draw(rows * size).reshaped(rows, size),
                          .wanted = 5 * draw(rows),
                          .stiffness = draw(size).cwiseAbs().array() + 0.01,
                          .cost = draw(size).cwiseMax(0),
                          .rest = draw(size).cwiseMin(0),
                          .min = draw(size).cwiseMin(0),
                          .max = draw(size).cwiseMax(0)};
    const auto objective = [&](const VectorXd& x) {
      return ((p.matrix * x - p.wanted).squaredNorm() + p.stiffness.cwiseProduct(x).squaredNorm()) /
                 2 +
             p.cost.dot((x - p.rest).cwiseAbs());
    };
    const VectorXd best = SolveSparse(p);
    ASSERT_EQ(best, best.cwiseMax(p.min).cwiseMin(p.max));
    // The rough part of the objective is separable, so the axes are the only directions to try.
    for (int k = 0; k < size; ++k) {
      for (const double move : {-1e-5, 1e-5}) {
        const VectorXd other =
            (best + move * VectorXd::Unit(size, k)).cwiseMax(p.min).cwiseMin(p.max);
        ASSERT_GE(objective(other), objective(best) - 1e-12) << round;
      }
    }
  }
}

}  // namespace
}  // namespace pliant
