#include "tests/rpc/meshes.h"

namespace pliant {
namespace {

using enum absl::StatusCode;

class Rigs : public Api {
 protected:
  // The elbow takes the upper half of the bar from +Z to -Y.
  static v1::SkinRigRequest Bending(const std::string& fields = "") {
    auto request = FromText<v1::SkinRigRequest>(fields + kMeshInDoubles);
    *request.mutable_rig() = BarRig(kCells);
    *request.mutable_turns() = PointArray({{0, 0, 0}, {90, 0, 0}});
    return request;
  }

  v1::ObjectRef OpenBar() const {
    v1::PackRigRequest request;
    *request.mutable_rig() = BarRig(kCells);
    *request.mutable_object() = OpenSession(client_, Inline("cube(1);"));
    Must(client_.PackRig(request));
    return request.object();
  }

  std::vector<double> WeightsOf(const v1::ObjectRef& object) const {
    return ElementsOf<double>(Must(client_.GetRigWeights(About<v1::GetRigWeightsRequest>(
                                       Stored(object), "joint: 'elbow'" + kInDoubles)))
                                  .weights());
  }

  static constexpr int kCells = 16;
  const std::string bent_ = "values { key: 'elbow.rx' value { number: 90 } } ";
};

TEST_F(Rigs, ABentBarKeepsItsVolumeWhileItsEndsStayPut) {
  const auto plain = Must(client_.SkinRig(Bending("uncorrected: true")));
  const auto full = Must(client_.SkinRig(Bending()));
  EXPECT_LT(plain.result().measures().volume(), 7.9);
  EXPECT_NEAR(full.volumes().before(), plain.result().measures().volume(), 1e-11);
  EXPECT_NEAR(full.result().measures().volume(), 8, 1e-10);
  EXPECT_EQ(PointsIn(full.joint_positions())[0], Eigen::Vector3d(0, 0, -4));
  const auto posed = PointsIn(full.result().mesh().positions());
  const PolygonMesh bar = Bar(kCells);
  for (size_t i = 0; i < bar.positions.size(); ++i) {
    const Eigen::Vector3d& at = bar.positions[i];
    if (std::abs(at.z()) < 4) continue;
    EXPECT_LT((posed[i] - (at.z() < 0 ? at : Eigen::Vector3d(at.x(), -4, at.y()))).norm(), 1e-12);
  }
}

TEST_F(Rigs, ArraysMayMorphMoveBindAndBeSubdivided) {
  auto request = Bending("morph_weights: 0.5");
  request.clear_turns();
  *request.mutable_moves() = PointArray({{10, 0, 0}, {0, 0, 0}});
  v1::Rig& rig = *request.mutable_rig();
  *rig.add_morphs()->mutable_offsets() = rig.mesh().positions();
  const std::vector<double> binds = {1, 0, 0, 0, 0, 1, 0, 7, 0, 0, 1, 4, 0, 0, 0, 1,
                                     1, 0, 0, 0, 0, 1, 0, 7, 0, 0, 1, 0, 0, 0, 0, 1};
  *rig.mutable_inverse_bind_matrices() = EncodeReals(Precision::kFloat, {2, 4, 4}, binds.data());
  const v1::Bounds bounds = Must(client_.SkinRig(request)).result().measures().bounds();
  EXPECT_NEAR(bounds.max().x(), 10.75, 1e-12);
  EXPECT_NEAR(bounds.max().y(), 7.75, 1e-12);
  EXPECT_NEAR(bounds.max().z(), 6, 1e-12);

  const auto fine = Must(client_.SkinRig(Bending("levels: 1 weld: true")));
  EXPECT_EQ(fine.result().measures().faces(), 4 * 12 * kCells * kCells);
  EXPECT_NEAR(fine.result().measures().volume(), fine.volumes().rest(), 1e-10);
}

TEST_F(Rigs, FaultyArraysAreNamed) {
  const auto fails = [&](const char* text, const std::function<void(v1::SkinRigRequest&)>& spoil) {
    v1::SkinRigRequest request = Bending();
    spoil(request);
    EXPECT_THAT(client_.SkinRig(request), FailsWith(kInvalidArgument, text));
  };
  fails("cycle", [](auto& r) { r.mutable_rig()->mutable_joints(0)->set_parent(1); });
  fails("parent", [](auto& r) { r.mutable_rig()->mutable_joints(0)->set_parent(UINT32_MAX); });
  fails("joint 1, which is out of range",
        [](auto& r) { r.mutable_rig()->mutable_joints()->RemoveLast(); });
  fails("skin_weights has 3", [](auto& r) {
    *r.mutable_rig()->mutable_skin_weights() = PointArray({{1, 1, 1}});
  });
  fails("turns has 1", [](auto& r) { *r.mutable_turns() = PointArray({{1, 1, 1}}); });
  fails("NaN", [](auto& r) { *r.mutable_turns() = PointArray({{0, 0, 0}, {NAN, 0, 0}}); });
  fails("morph_weights has 1", [](auto& r) { r.add_morph_weights(1); });
  fails("sum", [](auto& r) {
    r.mutable_rig()->mutable_settings()->mutable_all()->mutable_shares()->set_x(2);
  });
  fails("knee", [](auto& r) {
    (*r.mutable_rig()->mutable_settings()->mutable_joints())["knee"].set_spread(1);
  });
  fails("zero", [](auto& r) {
    *r.mutable_rig()->mutable_weights() =
        EncodeNumbers(std::vector(Bar(kCells).positions.size(), 0.0), Precision::kFloat);
  });
}

TEST_F(Rigs, APackedRigIsAShapeThatPosesAsItsArraysDo) {
  const v1::ObjectRef object = OpenBar();
  const v1::RigInfo rig =
      Must(client_.DescribeRig(About<v1::DescribeRigRequest>(Stored(object)))).rig();
  ASSERT_EQ(rig.joints_size(), 2);
  EXPECT_EQ(rig.joints(0).move_parameters_size(), 3);
  EXPECT_THAT(rig.joints(1).turn_parameters(),
              testing::ElementsAre("elbow.rx", "elbow.ry", "elbow.rz"));
  EXPECT_GT(rig.effects().at("muscle").profile().points_size(), 1);

  auto request = About<v1::PoseRigRequest>(Stored(object), bent_ + "include_frame: true");
  const auto posed = Must(client_.PoseRig(request));
  EXPECT_NEAR(posed.measures().volume(), 8, 1e-9);
  EXPECT_NEAR(posed.volumes().before(), Must(client_.SkinRig(Bending())).volumes().before(), 1e-6);
  EXPECT_NEAR(posed.measures().bounds().min().y(), -4, 1e-6);
  EXPECT_TRUE(posed.frame().topology().has_source_vertices());
  request.set_known_topology_id(posed.frame().topology_id());
  EXPECT_FALSE(Must(client_.PoseRig(request)).frame().has_topology());
  (*request.mutable_values())["subdivision"].set_number(1);
  EXPECT_EQ(Must(client_.PoseRig(request)).measures().faces(), 4 * posed.measures().faces());
  EXPECT_EQ(NumberOf(Must(client_.GetSession(object.session_id())), "elbow.rx"), 0);

  v1::ShapeRef saved =
      Inline(Must(client_.ExportRig(About<v1::ExportRigRequest>(Stored(object), bent_))).content());
  saved.mutable_inline_shape()->mutable_file()->set_name("bent.glb");
  const v1::Measures read = Must(client_.Evaluate(About<v1::EvaluateRequest>(saved))).measures();
  EXPECT_NEAR(read.volume(), 8, 1e-5);
  EXPECT_NEAR(read.bounds().min().y(), -4, 1e-5);
}

TEST_F(Rigs, WatchersSeeTheSkeletonAndTheVolumes) {
  const v1::ObjectRef object = OpenBar();
  Watching watching(client_, FromText<v1::WatchRequest>(kInDoubles), object);
  EXPECT_TRUE(
      Must(client_.SetParameters(SetNumber(object, "elbow.rx", 90))).objects(0).shape().has_rig());
  const v1::LiveRig live =
      watching.Until([](const auto& seen) { return seen.rig().volume_before() < 7.9; }).rig();
  EXPECT_NEAR(live.rest_volume(), 8, 1e-9);
  EXPECT_NEAR(live.volume_after(), 8, 1e-9);
  EXPECT_EQ(PointsIn(live.joint_positions())[0], Eigen::Vector3d(0, 0, -4));
}

TEST_F(Rigs, EditsOfSettingsAddUpAndAreUndoneOneByOne) {
  const v1::ObjectRef object = OpenBar();
  const auto edit = [&](const std::string& fields) {
    return client_.EditRig(In<v1::EditRigRequest>(object, fields));
  };
  const std::vector<double> even = WeightsOf(object);
  Must(edit("joints { key: 'elbow' value { effect: 'folds' limits { max { x: 40 } } } }"));
  const std::vector<double> folded = WeightsOf(object);
  EXPECT_NE(folded, even);
  const v1::Session painted = Must(edit("strokes { points { x: 0.5 z: -0.5 } radius: 1 }"));
  const v1::RigInfo& rig = painted.objects(0).shape().rig();
  EXPECT_EQ(rig.settings().joints().at("elbow").limits().max().x(), 40);
  EXPECT_EQ(rig.stroke_count(), 1);
  EXPECT_NE(WeightsOf(object), folded);

  EXPECT_THAT(edit("joints { key: 'knee' value { spread: 1 } }"),
              FailsWith(kInvalidArgument, "no joint \"knee\"; it has base, elbow"));
  EXPECT_THAT(edit("all { shares { x: 0.2 } }"), FailsWith(kInvalidArgument, "sum"));
  EXPECT_THAT(edit("strokes { points {} radius: nan }"), FailsWith(kInvalidArgument, "stroke"));
  EXPECT_EQ(Must(client_.GetSession(object.session_id())).revision(), painted.revision());

  Must(client_.Undo(In<v1::UndoRequest>(object)));
  EXPECT_EQ(WeightsOf(object), folded);
  Must(edit("joints { key: 'elbow' value {} }"));
  EXPECT_EQ(WeightsOf(object), even);
}

TEST_F(Rigs, OtherShapesAndUnknownNamesAreRefused) {
  const auto no_rig = FailsWith(kFailedPrecondition, "is no rig");
  EXPECT_THAT(client_.PoseRig(About<v1::PoseRigRequest>(Inline("cube(1);"))), no_rig);
  EXPECT_THAT(client_.EditRig(In<v1::EditRigRequest>(OpenSession(client_, Inline("cube(1);")))),
              no_rig);
  const v1::ShapeRef bar = Stored(OpenBar());
  EXPECT_THAT(
      client_.PoseRig(About<v1::PoseRigRequest>(bar, "values { key: 'q' value { number: 1 } }")),
      FailsWith(kInvalidArgument, "q"));
  EXPECT_THAT(client_.GetRigWeights(About<v1::GetRigWeightsRequest>(bar, "joint: 'knee'")),
              FailsWith(kInvalidArgument, "knee"));
  EXPECT_THAT(client_.ExportRig(About<v1::ExportRigRequest>(bar, "frame_rate: 30")),
              FailsWith(kInvalidArgument, "animation"));
}

}  // namespace
}  // namespace pliant
