#include <filesystem>
#include <random>
#include <set>

#include "server/language/open.h"
#include "server/language/rig_program.h"
#include "tests/drag/dragging.h"
#include "tests/drag/figure.h"

namespace pliant {
namespace {

using Eigen::Vector2d;
using Eigen::Vector3d;
using testing::Contains;
using testing::IsSubsetOf;
using testing::IsSupersetOf;
using Joints = std::set<std::string>;

const Vector3d kHand(17, 0, 9);
const Joints kArm = {"shoulder", "elbow", "wrist"};

std::shared_ptr<const Shape> RigShape(const std::string& glb, const NamedValues& values = {}) {
  const auto program = Must(OpenProgram("rig.glb", std::make_shared<const std::string>(glb),
                                        std::make_shared<const FileSet>()));
  return Must(Shape::Build(program, Must(WithChanges(*program, DefaultValues(*program), values))));
}

// The joints that a step has turned. A root that it has moved is "travel", and any other parameter
// has its own name.
Joints Posed(const Step& step) {
  const Program& program = *step.instance->program();
  Joints names;
  for (const auto& [index, value] : step.changes) {
    std::string name = program.parameters()[index].name;
    for (const RigJoint& joint : OutlineOf(program)->joints) {
      if (joint.turn != rig::kNone && index >= joint.turn && index < joint.turn + 3)
        name = joint.name;
      if (joint.move != rig::kNone && index >= joint.move && index < joint.move + 3)
        name = "travel";
    }
    names.insert(name);
  }
  return names;
}

std::string TurnName(const Program& program, const std::string& joint, int axis) {
  const std::vector<RigJoint>& joints = OutlineOf(program)->joints;
  return program.parameters()[std::ranges::find(joints, joint, &RigJoint::name)->turn + axis].name;
}

// At 12 pixels a unit.
Camera FacingTheFigure() {
  return Must(Camera::Create({.eye = {0, -100, 0}, .orthographic_height = 40}));
}

class RigDragTest : public testing::Test {
 protected:
  std::shared_ptr<const Shape> figure_ = RigShape(Figure::Glb());
};

TEST_F(RigDragTest, AHandBendsItsArmAloneAtTheRestVolume) {
  Dragging drag(figure_, {.pick = kHand});
  const Vector3d target(11, -3, 14);
  drag.Slide(target, 10);
  drag.Release();
  EXPECT_LT(drag.step().residual, 1e-6);
  EXPECT_EQ(Posed(drag.step()), kArm);
  const auto posed = Must(Shape::Build(drag.step().instance));
  EXPECT_NEAR(posed->measures().volume.value() / figure_->measures().volume.value(), 1, 1e-10);
  EXPECT_THAT(*posed->instance()->Locate(posed->AnchorNearest(target)), IsAt(target, 1e-6));
}

TEST_F(RigDragTest, AStraightArmFoldsWhenItsHandIsPushedStraightIn) {
  for (const int moves : {1, 6}) {
    Dragging drag(figure_, {.pick = kHand});
    drag.Slide({12, 0, 9}, moves);
    EXPECT_LT(drag.Confirm().residual, 1e-6);
    EXPECT_THAT(Posed(drag.step()), IsSubsetOf(kArm));
  }
}

TEST_F(RigDragTest, TheBodyFollowsOnlyWhileTheArmCannotReach) {
  Dragging drag(figure_, {.pick = kHand});
  EXPECT_LT(drag.Slide({15, 0, -2}, 8).residual, 1e-3);
  EXPECT_THAT(Posed(drag.step()), Contains("chest"));
  EXPECT_THAT(Posed(drag.step()), testing::Not(Contains("travel")));
  EXPECT_LT(drag.Slide({60, 0, 0}, 8).residual, 1e-3);
  EXPECT_THAT(Posed(drag.step()), Contains("travel"));
  EXPECT_LT(drag.Slide({13, 0, 5}, 8).residual, 1e-3);
  EXPECT_THAT(Posed(drag.step()), IsSubsetOf(kArm));
  drag.Slide(drag.start(), 3);
  EXPECT_EQ(drag.Release(), Changes{});
}

TEST_F(RigDragTest, TheBrushSetsHowMuchOfTheChainMoves) {
  const Camera camera = FacingTheFigure();
  const std::pair<double, Joints> cases[] = {
      {1, {"wrist"}},
      {7, {"wrist", "elbow"}},
      {10, kArm},
      {100, {"wrist", "elbow", "shoulder", "chest", "hips", "travel"}}};
  for (const auto& [radius, joints] : cases) {
    Dragging drag(figure_, {.pick = kHand, .brush = {camera, radius}});
    for (const double z : {9.5, 10.0, 11.0}) drag.Move(camera.Project({16, 0, z}));
    drag.Release();
    EXPECT_EQ(Posed(drag.step()), joints) << radius;
    if (radius > 1) {
      EXPECT_LT(drag.step().residual, 0.1) << radius;
    }
  }
}

TEST_F(RigDragTest, AHingeTurnsByTheClosedFormAndStopsAtItsLimit) {
  rig::Settings settings;
  settings.all.limits = {Vector3d::Zero(), Vector3d::Zero()};
  settings.joints["elbow"].limits = {Vector3d::Zero(), Vector3d(0, 0, 70)};
  const auto shape = RigShape(Figure::Glb(settings));
  Dragging drag(shape, {.pick = kHand, .brush = {FacingTheFigure(), 10}});
  const auto swung = [](double degrees) {
    const double angle = degrees * std::numbers::pi / 180;
    return Vector3d(8 + 9 * std::cos(angle), 9 * std::sin(angle), 9);
  };
  const std::string hinge = TurnName(shape->program(), "elbow", 2);
  EXPECT_LT(drag.Move(swung(50)).residual, 1e-6);
  EXPECT_THAT(drag.Changed(),
              testing::ElementsAre(testing::Pair(hinge, testing::DoubleNear(50, 1e-5))));
  const Step& step = drag.Move(swung(100));
  EXPECT_EQ(drag.Changed(), (Changes{{hinge, 70}}));
  EXPECT_THAT(step.at_bounds, Contains(Must(FindParameter(shape->program(), hinge))));
  EXPECT_THAT(*step.point, IsAt(swung(70), 1e-6));
}

TEST_F(RigDragTest, ALockedJointStays) {
  Grab grab{.pick = kHand};
  for (int axis = 0; axis < 3; ++axis) {
    grab.rules[TurnName(figure_->program(), "elbow", axis)].locked = true;
  }
  Dragging drag(figure_, grab);
  drag.Slide({14, 0, 16}, 5);
  EXPECT_LT(drag.Confirm().residual, 1e-6);
  EXPECT_EQ(Posed(drag.step()), (Joints{"shoulder", "wrist"}));
}

TEST_F(RigDragTest, APinnedFootStaysWhileTheHipsSink) {
  const Anchor foot = figure_->AnchorNearest({0, 0, -14});
  Dragging drag(figure_, {.pick = Vector3d(0, -1, 1), .pins = {foot}});
  drag.Slide(drag.start() + Vector3d(1, 0, -3), 6);
  drag.Release();
  EXPECT_LT(drag.step().residual, 1e-5);
  EXPECT_THAT(*drag.step().instance->Locate(foot), IsAt(Vector3d(0, 0, -14), 1e-5));
  EXPECT_THAT(Posed(drag.step()), IsSupersetOf({"knee", "travel"}));
}

TEST_F(RigDragTest, PointsThatTheCorrectionMovesStillMeetTheirTargets) {
  std::mt19937 random(3);
  std::uniform_real_distribution<double> share(-1, 1);
  const auto anywhere = [&] { return Vector3d{share(random), share(random), share(random)}; };
  for (const double levels : {0, 1}) {
    const auto bent = RigShape(Figure::Glb(), {{TurnName(figure_->program(), "elbow", 2), 60.0},
                                               {kSubdivisionParameter, levels}});
    for (int i = 0; i < 8; ++i) {
      const Anchor pin = bent->AnchorNearest({0, 1, 8});
      Dragging drag(bent, {.pick = Vector3d(Vector3d(8, 0, 9) + 2 * anywhere()), .pins = {pin}});
      // Towards the body, as the pin puts the rest out of reach.
      drag.Slide(drag.start() + anywhere() - 2 * Vector3d::UnitX(), 3);
      EXPECT_LT(drag.Confirm().residual, 1e-5) << levels << " " << i;
      EXPECT_THAT(*drag.step().instance->Locate(pin), IsAt(*bent->instance()->Locate(pin), 1e-5));
    }
  }
}

TEST_F(RigDragTest, AMorphMovesWithItsPointUnlessTheVolumeIsKept) {
  for (const bool keep_volume : {false, true}) {
    Dragging drag(figure_, {.pick = Vector3d(0, 0, 12), .keep_volume = keep_volume});
    drag.Slide({0, 0.5, 12}, 2);
    drag.Release();
    EXPECT_LT(drag.step().residual, 1e-6);
    EXPECT_EQ(Posed(drag.step()).contains("morph.nose"), !keep_volume);
    ASSERT_EQ(drag.step().volume.has_value(), keep_volume);
    if (keep_volume) {
      EXPECT_NEAR(drag.step().volume->volume / figure_->measures().volume.value(), 1, 1e-10);
    }
  }
}

TEST_F(RigDragTest, AnAnimatedPoseIsDraggedAtItsOwnTime) {
  const auto nodding =
      RigShape(Figure::Glb(), {{kAnimationParameter, std::string("nod")}, {kTimeParameter, 0.5}});
  Dragging drag(nodding, GrabAt(30, 0, 4));
  drag.Slide(drag.start() + Vector3d(-3, 0, -3), 4);
  EXPECT_LT(drag.Confirm().residual, 1e-6);
  EXPECT_THAT(Posed(drag.step()), IsSubsetOf(kArm));
}

TEST(RigDragOfAFile, CesiumMansHandBendsHisArm) {
  const std::string path = "../shared/data/rigs/CesiumMan.glb";
  if (!std::filesystem::exists(path)) GTEST_SKIP() << path << " is absent";
  const auto man = RigShape(ReadTestFile(path));
  const Vector3d& hand =
      *std::ranges::max_element(man->mesh().positions, {}, [](const Vector3d& p) { return p.x(); });
  Dragging drag(man, {.pick = hand, .keep_volume = true});
  drag.Slide(hand + man->size() * Vector3d(-0.08, 0.05, 0.05), 8);
  drag.Release();
  EXPECT_LT(drag.step().residual, 1e-6 * man->size());
  EXPECT_THAT(Posed(drag.step()),
              testing::AllOf(testing::SizeIs(3), testing::Each(testing::HasSubstr("arm"))));
  EXPECT_LT(std::abs(drag.step().volume->error()), 1e-10);
}

}  // namespace
}  // namespace pliant
