// Files with rigs, as shapes.

#include "absl/strings/str_replace.h"
#include "tests/rigs/rigs.h"
#include "tests/rigs/samples.h"
#include "tests/support/limits.h"

namespace pliant::rig {
namespace {

using Eigen::Vector3d;
using testing::ElementsAre;
using testing::HasSubstr;

constexpr auto kBadInput = absl::StatusCode::kInvalidArgument;

const Parameter& ParameterNamed(const Program& program, const std::string& name) {
  return program.parameters()[Must(FindParameter(program, name))];
}

std::vector<std::string> WarningsOf(const Shape& shape) {
  std::vector<std::string> messages;
  for (const Diagnostic& warning : shape.instance()->scene().diagnostics)
    messages.push_back(warning.message);
  return messages;
}

TEST(RigFiles, JoinTheirPrimitivesSkinsAndRigidParts) {
  const auto program = Must(TryOpening(RigArrays().Glb(kRigScene)));
  std::vector<std::string> joints;
  for (const RigJoint& joint : OutlineOf(*program)->joints) joints.push_back(joint.name);
  EXPECT_THAT(joints, ElementsAre("a", "b", "c", "d", "joint4"));
  EXPECT_EQ(ParameterNamed(*program, "b.rx").max, 2);

  const auto rest = PosedAs(program);
  EXPECT_EQ(rest->measures().vertices, 8);
  EXPECT_EQ(rest->measures().health.orientation, Orientation::kOutward);
  EXPECT_NEAR(*rest->measures().volume, 2 * 8.0 / 6, 1e-12);
  EXPECT_THAT(WarningsOf(*rest), ElementsAre(HasSubstr("renormalised; the worst sum was 5")));

  // "b" has risen by 2.5 before the stand's scale. It holds a fifth of the top, and all the copy.
  const auto lifted = PosedAs(program, {{"animation", std::string("lift_up")},
                                        {"time", 0.5},
                                        {"correct_volume", false},
                                        {"a.tx", 7.0}});
  EXPECT_LT((lifted->mesh().positions[7] - Vector3d(7, 0, 3)).norm(), 1e-12);
  EXPECT_LT((lifted->mesh().positions[3] - Vector3d(7, 10, 7)).norm(), 1e-12);
  EXPECT_LT((PoseOf(*lifted->instance())->joints[1] - Vector3d(7, 0, 5)).norm(), 1e-12);
  EXPECT_NEAR(*PosedAs(program, {{"morph.grow", 1.0}})->measures().volume, 9 * 8.0 / 6, 1e-12);

  const WrittenFile written = Must(ExportRig(*rest->instance(), {}));
  ASSERT_EQ(written.warnings.size(), 1);
  EXPECT_THAT(written.warnings[0].message, HasSubstr(R"("skin.png", which is missing)"));
  EXPECT_EQ(Must(TryOpening(written.bytes))->mesh()->colors.back(), (Color{255, 0, 0, 255}));
}

TEST(RigFiles, FaultsNameTheirPlace) {
  const auto with = [](const char* from, const char* to) {
    return TryOpening(RigArrays().Glb(absl::StrReplaceAll(kRigScene, {{from, to}})));
  };
  EXPECT_THAT(
      TryOpening(RigArrays(5).Glb(kRigScene)),
      FailsWith(kBadInput,
                "a.glb: meshes[0].primitives[0], vertex 3: joint 5 is out of range: there are 5"));
  EXPECT_THAT(with(R"({"name":"c"})", R"({"children":[1]})"),
              FailsWith(kBadInput,
                        "nodes[1] is a child twice, of nodes[0] and of nodes[3]; nodes must form a "
                        "tree, without a cycle"));
  EXPECT_THAT(with(R"({"name":"c"})", R"({"children":[0]})"),
              FailsWith(kBadInput, "cycle of nodes"));
  EXPECT_THAT(with("[1,2,3,4,5]", "[1,2,3,4,50]"),
              FailsWith(kBadInput, "skins[0].joints[4] = 50 is out of range"));
  EXPECT_THAT(with(R"("sampler":1)", R"("sampler":2)"),
              FailsWith(kBadInput, "channels[1].sampler = 2"));
  EXPECT_THAT(with("STEP", "CUBICSPLINE"),
              FailsWith(kBadInput, "samplers[1] has 2 values for 2 times"));

  const auto lacking = TryOpening(RigArrays().Json(kRigScene, R"(,"uri":"a.bin")"));
  EXPECT_THAT(DiagnosticOf(lacking.status())->missing_files,
              ElementsAre(MissingFile{"a.bin", "a.glb"}));
  EXPECT_NE(OutlineOf(*Must(TryOpening(RigArrays().Json(kRigScene, R"(,"uri":"a.bin")"),
                                       {{"a.bin", RigArrays().buffer()}}))),
            nullptr);
  const ScopedLimit limit(&Limits::parameters, 20);
  EXPECT_THAT(TryOpening(RigArrays().Glb(kRigScene)),
              FailsWith(absl::StatusCode::kResourceExhausted, "24 parameters"));
}

TEST(RigShapes, BendingAnElbowSwellsNothingButTheArm) {
  const auto puppet = Puppet();
  const auto rest = PosedAs(puppet);
  const auto skinned = PosedAs(puppet, {{"elbow_l.rz", 120.0}, {"correct_volume", false}});
  const Volumes volumes = *PoseOf(*skinned->instance())->volumes;
  EXPECT_NEAR(volumes.after, *skinned->measures().volume, 1e-15);
  EXPECT_LT(volumes.after, 0.998 * volumes.rest);
  for (const std::string_view effect : kEffects) {
    const auto bent = PosedAs(puppet, {{"elbow_l.rz", 120.0}, {"effect", std::string(effect)}});
    EXPECT_NEAR(*bent->measures().volume / *rest->measures().volume, 1, 1e-13);
    const std::vector<double> sigma =
        FleshOf(*bent->instance())->Sigma(OutlineOf(*puppet)->joints[6].index);
    for (size_t i = 0; i < sigma.size(); ++i) {
      const Vector3d& place = rest->mesh().positions[i];
      const bool moved = bent->mesh().positions[i] != skinned->mesh().positions[i];
      EXPECT_TRUE(!moved || (sigma[i] > 0 && place.x() > 0.17))
          << effect << " " << place.transpose();
    }
  }
}

TEST(RigShapes, AnEffectForAllJointsLeavesTheTrunkEven) {
  const auto puppet = Puppet();
  const auto differs = [&](const char* parameter) {
    return PosedAs(puppet, {{parameter, 30.0}, {"effect", std::string("muscle")}})
               ->mesh()
               .positions != PosedAs(puppet, {{parameter, 30.0}})->mesh().positions;
  };
  EXPECT_TRUE(differs("elbow_l.rz"));
  EXPECT_TRUE(differs("knee_r.rx"));
  EXPECT_FALSE(differs("spine.rx"));
  EXPECT_FALSE(differs("shoulder_l.rz"));
}

TEST(RigShapes, JacobiansMatchFiniteDifferences) {
  const auto puppet = Puppet();
  const NamedValues posed = {{"animation", std::string("wave")},
                             {"time", 0.8},
                             {"hips.ry", 100.0},
                             {"hips.tx", 0.3},
                             {"shoulder_l.ry", -40.0},
                             {"shoulder_l.rx", 25.0},
                             {"spine.rx", 0.2},
                             {"morph.belly", 0.4}};
  NamedValues plain = posed;
  plain["correct_volume"] = false;
  for (const NamedValues& values : {NamedValues(), posed, plain}) {
    const auto shape = PosedAs(puppet, values);
    const JacobianBuffer& exact = shape->jacobians();
    ASSERT_EQ(exact.parameters.size(), 3 * 17 + 3 + 1);
    for (int k = 0; k < std::ssize(exact.parameters); ++k) {
      constexpr double kStep = 1e-4;
      const auto nudged = [&](double step) {
        ParameterValues near = shape->values();
        std::get<double>(near[exact.parameters[k]]) += step;
        return shape->MovedTo(Must(Instance::Create(puppet, near)))->drawn_positions();
      };
      const std::vector<Vector3d> ahead = nudged(kStep);
      const std::vector<Vector3d> behind = nudged(-kStep);
      double worst = 0;
      double fastest = 0;
      for (size_t i = 0; i < ahead.size(); ++i) {
        const Vector3d slope = (ahead[i] - behind[i]) / (2 * kStep);
        worst = std::max(worst, (slope - exact.At(i).col(k)).norm());
        fastest = std::max(fastest, slope.norm());
      }
      EXPECT_LT(worst, 1e-6 * fastest) << puppet->parameters()[exact.parameters[k]].name;
    }
  }
}

TEST(RigShapes, SubdivideAndStillKeepTheirVolume) {
  const auto puppet = Puppet();
  const auto rest = PosedAs(puppet, {{"subdivision", 1.0}});
  const auto posed =
      PosedAs(puppet, {{"subdivision", 1.0}, {"animation", std::string("wave")}, {"time", 1.0}});
  EXPECT_EQ(posed->measures().faces, 4 * PosedAs(puppet)->measures().faces);
  EXPECT_NEAR(*posed->measures().volume / *rest->measures().volume, 1, 1e-12);
  EXPECT_NE(rest->MovedTo(posed->instance()), nullptr);
}

TEST(RigShapes, RefuseValuesThatMakeNoSense) {
  const auto puppet = Puppet();
  EXPECT_THAT(TryPosing(puppet, {{"animation", std::string("run")}}),
              FailsWith(kBadInput, R"(no animation "run"; use wave or none)"));
  EXPECT_THAT(TryPosing(puppet, {{"effect", std::string("jelly")}}),
              FailsWith(kBadInput, "use even, muscle"));
  EXPECT_THAT(TryPosing(puppet, {{"subdivision", 0.5}}), FailsWith(kBadInput, "whole number"));
  EXPECT_THAT(TryPosing(puppet, {{"subdivision", 12.0}}),
              FailsWith(absl::StatusCode::kResourceExhausted, "mesh_faces"));
  EXPECT_THAT(TryPosing(puppet, {{"head.rx", 1e300}}), FailsWith(kBadInput, "infinitely far"));
  EXPECT_THAT(ExportRig(*PosedAs(puppet)->instance(), {.frame_rate = 30}),
              FailsWith(kBadInput, "needs an animation"));
  const auto waving = PosedAs(puppet, {{"animation", std::string("wave")}})->instance();
  EXPECT_THAT(ExportRig(*waving, {.frame_rate = 0}), FailsWith(kBadInput, "above 0"));
  EXPECT_THAT(ExportRig(*waving, {.frame_rate = 1e5}),
              FailsWith(absl::StatusCode::kResourceExhausted, "200001 frames"));
}

TEST(RigShapes, WarnOfATimeThatChangesNothing) {
  const auto puppet = Puppet();
  const std::string wave = "wave";
  EXPECT_THAT(WarningsOf(*PosedAs(puppet, {{"time", 0.3}})),
              ElementsAre(HasSubstr("no animation is chosen")));
  EXPECT_THAT(WarningsOf(*PosedAs(puppet, {{"time", -5.0}, {"animation", wave}})),
              ElementsAre(HasSubstr("before the animation")));
  EXPECT_THAT(WarningsOf(*PosedAs(puppet, {{"time", 0.3}, {"animation", wave}})), ElementsAre());
}

TEST(RigSettings, ComeFromTheSideFileOrElseFromTheRig) {
  EXPECT_EQ(RigSettingsPath("v1.2/man.x.glb"), "v1.2/man.x.rig.json");
  EXPECT_EQ(ParameterNamed(*Puppet(), "elbow_l.rz").max, 130);
  const auto program = Puppet({{"a.rig.json", kSettingsSample}});
  EXPECT_EQ(ParameterNamed(*program, "elbow_l.rz").max, 90);
  EXPECT_EQ(ParameterNamed(*program, "elbow_r.rz").max, 150);
  const Settings& settings = OutlineOf(*program)->settings;
  EXPECT_EQ(settings.Of("elbow_l").falloff, 2.5);
  EXPECT_EQ(Must(ReadSettings(WriteSettings(settings))), settings);
  const auto bent = PosedAs(program, {{"elbow_l.rz", 90.0}});
  EXPECT_NEAR(*bent->measures().volume / *PosedAs(program)->measures().volume, 1, 1e-13);
  EXPECT_GT(std::ranges::max(FleshOf(*bent->instance())->painted()), 1.3);
  EXPECT_THAT(WarningsOf(*PosedAs(Puppet({{"a.rig.json", R"({"joints": {"tail": {}}})"}}))),
              ElementsAre(HasSubstr(R"(no joint "tail")")));
}

TEST(RigSettings, FaultsNameTheirPlace) {
  EXPECT_THAT(TryOpening(ReadTestFile("examples/puppet.glb"), {{"a.rig.json", "{\n\"all\": ,"}}),
              FailsWith(kBadInput, "a.rig.json:2"));
  for (const auto& [json, message] : std::vector<std::pair<const char*, const char*>>{
           {"[]", "must be an object"},
           {R"({"all": {"fallof": 1}})", R"(all has the unknown key "fallof")"},
           {R"({"joints": {"a": {"hinge": [1, 2]}}})", "joints.a.hinge must be a list of 3"},
           {R"({"joints": {"a": {"shares": [1, 1, 0]}}})", "sum to 2"},
           {R"({"all": {"limits": {"min": [9, 0, 0], "max": [1, 1, 1]}}})", "9 and 1 must rise"},
           {R"({"all": {"profile": [[0, 0], [1, 0]]}})", "every weight of the profile is zero"},
           {R"({"strokes": [{"points": [[0, 0, 0]], "value": 1}]})",
            "strokes[0].radius is missing"}}) {
    EXPECT_THAT(ReadSettings(json), FailsWith(kBadInput, message));
  }
  EXPECT_EQ(Must(ReadSettings("\xEF\xBB\xBF{\"all\": {\"spread\": 2}}\r\n")).all.spread, 2);
}

}  // namespace
}  // namespace pliant::rig
