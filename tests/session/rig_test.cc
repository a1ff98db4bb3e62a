#include "server/language/rig_program.h"
#include "tests/drag/figure.h"
#include "tests/session/sessions.h"

namespace pliant {
namespace {

using Eigen::Vector3d;

std::vector<Vector3d> VerticesIn(const SnapshotPtr& snapshot) {
  return snapshot->objects.at("main").shape->mesh().positions;
}

class RigSession : public testing::Test {
 protected:
  DragStatus Reach(const std::string& user, const Vector3d& from, const Vector3d& to) {
    const DragStatus begun = Must(session_->BeginDrag("", Grab{.pick = from}, user, false));
    return Must(session_->MoveDrag(begun.id, user, {0, to}));
  }

  absl::StatusOr<SnapshotPtr> PutSettings(const std::string& json) {
    const auto make = [&](const Program& program, const FileSet&) -> absl::StatusOr<SideFile> {
      return SideFile{RigSettingsPath(program.file_name()), json};
    };
    return session_->EditSideFile("", "Change the rig", make, By("owner"));
  }

  Studio studio_;
  Host host_{studio_};
  std::shared_ptr<Session> session_ = Must(host_.registry.Create(
      {.owner = "owner", .first = DraftOf(Figure::Glb(), "figure.glb")}, {host_.owner}));
};

TEST_F(RigSession, EveryMoveIsExactWithItsSkeletonAndVolumes) {
  const SnapshotPtr rest = session_->snapshot();
  const double volume = rest->objects.at("main").shape->measures().volume.value();
  const DragStatus moved = Reach("owner", {17, 0, 9}, {10, 0, 15});
  EXPECT_FALSE(moved.view->preview());
  EXPECT_NEAR(moved.view->shape->measures().volume.value() / volume, 1, 1e-10);
  const RigPose pose = PoseOf(*moved.view->instance).value();
  EXPECT_LT(pose.volumes.value().before, 0.9999 * volume);
  EXPECT_NEAR(pose.volumes.value().after / volume, 1, 1e-10);
  EXPECT_THAT(pose.joints, testing::Contains(IsAt(Vector3d(10, 0, 15), 3.1)));

  const SnapshotPtr posed = Must(session_->EndDrag(moved.id, "owner")).snapshot;
  EXPECT_EQ(VerticesIn(Host(studio_).Open(IdOf(session_))->snapshot()), VerticesIn(posed));
  EXPECT_EQ(VerticesIn(Must(session_->Undo(By("owner")))), VerticesIn(rest));
}

TEST_F(RigSession, TwoPeopleMoveAHandEach) {
  const DragStatus near = Reach("first", {17, 0, 9}, {12, 0, 14});
  const DragStatus far = Reach("second", {-17, 0, 9}, {-12, 0, 4});
  Must(session_->EndDrag(near.id, "first"));
  const SnapshotPtr both = Must(session_->EndDrag(far.id, "second")).snapshot;
  const Instance& posed = *both->objects.at("main").shape->instance();
  EXPECT_THAT(*posed.Locate(*near.anchor), IsAt(Vector3d(12, 0, 14), 1e-5));
  EXPECT_THAT(*posed.Locate(*far.anchor), IsAt(Vector3d(-12, 0, 4), 1e-5));
}

TEST_F(RigSession, PaintIsStoredAndUndone) {
  const DragStatus moved = Reach("owner", {17, 0, 9}, {10, 0, 15});
  const SnapshotPtr plain = Must(session_->EndDrag(moved.id, "owner")).snapshot;
  const rig::Settings paint{.strokes = {{.points = {{8, 1, 9}}, .radius = 2, .value = 0}}};
  const SnapshotPtr painted = Must(PutSettings(rig::WriteSettings(paint)));
  const Object& object = painted->objects.at("main");
  EXPECT_EQ(OutlineOf(*object.definition->program)->settings, paint);
  EXPECT_EQ(ValuesOf(painted), ValuesOf(plain));
  EXPECT_NE(VerticesIn(painted), VerticesIn(plain));
  EXPECT_NEAR(object.shape->measures().volume.value(),
              plain->objects.at("main").shape->measures().volume.value(), 1e-8);

  Host restarted(studio_);
  const auto reopened = restarted.Open(IdOf(session_));
  EXPECT_EQ(VerticesIn(reopened->snapshot()), VerticesIn(painted));
  EXPECT_EQ(VerticesIn(Must(reopened->Undo(By("owner")))), VerticesIn(plain));
  EXPECT_EQ(VerticesIn(Must(session_->Redo(By("owner")))), VerticesIn(painted));
}

TEST_F(RigSession, NewLimitsHoldForTheNextDrag) {
  rig::Settings stiff;
  stiff.all.limits = {Vector3d::Constant(-10), Vector3d::Constant(10)};
  Must(PutSettings(rig::WriteSettings(stiff)));
  const Step step = Reach("owner", {17, 0, 9}, {2, 0, 20}).step;
  const RigOutline& outline = *OutlineOf(*step.instance->program());
  const int shoulder = std::ranges::find(outline.joints, "shoulder", &RigJoint::name)->turn;
  EXPECT_EQ(step.changes.at(shoulder + 1), -10);
}

TEST_F(RigSession, BadSettingsAndSmoothingAreRefused) {
  const SnapshotPtr before = session_->snapshot();
  EXPECT_THAT(PutSettings("{"), FailsWith(absl::StatusCode::kInvalidArgument, "figure.rig.json"));
  EXPECT_THAT(session_->SetSmoothing("", {.smoothing = subdivision::Options{}}, By("owner")),
              FailsWith(absl::StatusCode::kFailedPrecondition, "parameter subdivision"));
  EXPECT_EQ(session_->snapshot(), before);
}

}  // namespace
}  // namespace pliant
