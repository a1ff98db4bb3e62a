// Skinning and correction of rigs that are given as arrays.

#include <random>

#include "server/geometry/health.h"
#include "server/geometry/rig/rates.h"
#include "server/geometry/rig/refine.h"
#include "server/geometry/rig/seams.h"
#include "tests/rigs/rigs.h"
#include "tests/support/limits.h"

namespace pliant::rig {
namespace {

using Eigen::Vector3d;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;

struct Figure {
  explicit Figure(Rig rig, const Settings& settings = {}, std::string_view effect = "even")
      : body(Must(Body::Create(std::move(rig)))),
        flesh(Must(Flesh::Create(body, settings, effect))) {}

  Pose Turned(uint32_t joint, const Vector3d& degrees) const {
    Pose pose = body->rest();
    pose.joints[joint].rotation *= RotationBy(degrees);
    return pose;
  }
  std::vector<Vector3d> Skinned(const Pose& pose) const {
    return Posed(body, nullptr, pose).positions();
  }
  std::vector<Vector3d> Corrected(const Pose& pose) const {
    return Posed(body, flesh, pose).positions();
  }
  double Volume(const std::vector<Vector3d>& positions) const {
    return VolumeWithin(body->triangles(), positions);
  }

  std::shared_ptr<const Body> body;
  std::shared_ptr<const Flesh> flesh;
};

Vector3d Anywhere(std::mt19937& random, double reach) {
  std::uniform_real_distribution<double> any(-reach, reach);
  return {any(random), any(random), any(random)};
}

// A tube on a forest of stretched joints in any order, with six influences at some vertices, and a
// morph.
Rig TangledRig(std::mt19937& random, bool open) {
  constexpr int kJoints = 7;
  Rig rig = Tube({.joints = kJoints, .rings = 22, .sides = 5, .bone = 2, .blend = 1, .open = open});
  for (int i = 0; i < kJoints; ++i) {
    Joint& joint = rig.joints[i];
    joint.parent = i + 1 == kJoints || random() % 6 == 0
                       ? kNone
                       : i + 1 + static_cast<int>(random() % (kJoints - i - 1));
    joint.rest = {Anywhere(random, 2), RotationBy(Anywhere(random, 90)),
                  Vector3d::Ones() + Anywhere(random, 0.3)};
  }
  const Rig plain = rig;
  rig.influences.clear();
  rig.influence_starts = {0};
  rig.morphs.push_back({.name = "lump", .weight = 0.25});
  for (uint32_t vertex = 0; vertex < rig.mesh.polygons.positions.size(); ++vertex) {
    for (const Influence& influence : plain.InfluencesOf(vertex))
      rig.influences.push_back(influence);
    for (uint32_t k = 0; vertex % 53 == 2 && k < 6; ++k) rig.influences.push_back({k, 0.02});
    rig.influence_starts.push_back(rig.influences.size());
    if (vertex < 30 || vertex > 45) continue;
    rig.morphs[0].vertices.push_back(vertex);
    rig.morphs[0].offsets.push_back(Anywhere(random, 0.2));
  }
  return rig;
}

// It leaves a third of the joints at rest.
Pose AnyPose(const Body& body, std::mt19937& random) {
  Pose pose = body.rest();
  for (Transform& joint : pose.joints) {
    if (random() % 3 == 0) continue;
    joint.rotation *= RotationBy(Anywhere(random, 8));
    joint.translation += Anywhere(random, 0.1);
  }
  return pose;
}

TEST(Skinning, BlendsThePlacesThatTheJointsGive) {
  const Figure tube(Tube());
  const std::vector<Vector3d> bent = tube.Skinned(tube.Turned(1, {0, 0, 90}));
  // The first vertex of the first ring, of the ring at the joint, and of the last ring.
  EXPECT_LT((bent[0] - Vector3d(1, 0, 0)).norm(), 1e-14);
  EXPECT_LT((bent[20 * 12] - Vector3d(0.5, 8.5, 0)).norm(), 1e-14);
  EXPECT_LT((bent[40 * 12] - Vector3d(-8, 9, 0)).norm(), 1e-14);
}

TEST(Correction, ABentTubeKeepsItsVolumeWhileItsFarEndsStayPut) {
  const double prism = 16 * 3;  // A regular 12-gon of radius 1 has area 3.
  for (const std::string_view effect : kEffects) {
    const Figure tube(Tube(), {}, effect);
    for (const Vector3d& turn : {Vector3d(90, 0, 0), Vector3d(-20, 0, 120), Vector3d(0, 80, 0)}) {
      SCOPED_TRACE(testing::Message() << effect << " " << turn.transpose());
      const Pose pose = tube.Turned(1, turn);
      const std::vector<Vector3d> skinned = tube.Skinned(pose);
      const Posed posed(tube.body, tube.flesh, pose);
      EXPECT_LT(tube.Volume(skinned), 0.98 * prism);
      EXPECT_NEAR(tube.Volume(posed.positions()), prism, 1e-13 * prism);
      EXPECT_NEAR(posed.volumes()->rest, prism, 1e-12);
      EXPECT_NEAR(posed.volumes()->before, tube.Volume(skinned), 1e-12);
      EXPECT_NEAR(posed.volumes()->after, prism, 1e-12);
      for (size_t i = 0; i < skinned.size(); ++i) {
        const double y = tube.body->rest_positions()[i].y();
        EXPECT_LE((posed.positions()[i] - skinned[i]).norm(), y < 0.1 || y > 12 ? 0 : 0.9) << i;
      }
    }
  }
}

TEST(Correction, EachJointMakesUpForItsOwnChange) {
  const Figure tube(Tube({.joints = 4, .rings = 81}));
  const Pose one = tube.Turned(1, {70, 0, 0});
  Pose two = one;
  two.joints[3].rotation = RotationBy({0, 0, 100});
  const std::vector<Vector3d> after_one = tube.Corrected(one);
  const std::vector<Vector3d> after_two = tube.Corrected(two);
  for (size_t i = 0; i < after_one.size(); ++i) {
    if (tube.body->rest_positions()[i].y() > 20) continue;
    EXPECT_EQ(after_two[i], after_one[i]) << i;
  }
  EXPECT_EQ(tube.Corrected(tube.body->rest()), tube.body->rest_positions());
}

TEST(Correction, GoesWithTheJointsFrameHoweverFarFromTheOrigin) {
  const Figure tube(Tube(), {}, "muscle");
  Pose pose = tube.Turned(1, {100, 10, 0});
  const std::vector<Vector3d> here = tube.Corrected(pose);
  pose.joints[0] = {Vector3d(1e6, -1e6, 3e5), RotationBy({40, -70, 15})};
  const std::vector<Vector3d> there = tube.Corrected(pose);
  for (size_t i = 0; i < here.size(); ++i) {
    EXPECT_LT((there[i] - pose.joints[0].ToMatrix() * here[i]).norm(), 1e-8) << i;
  }
  EXPECT_NEAR(tube.Volume(there) / 48, 1, 1e-9);
}

TEST(Correction, KeepsTheVolumeOfAnySkeletonWithOrWithoutHoles) {
  std::mt19937 random(1);
  for (int round = 0; round < 40; ++round) {
    const Figure figure(TangledRig(random, round % 2 == 1));
    const Posed posed(figure.body, figure.flesh, AnyPose(*figure.body, random));
    EXPECT_THAT(posed.notices(), IsEmpty());
    const double volume = round % 2 == 1 ? figure.body->enclosure()->Volume(posed.positions())
                                         : figure.Volume(posed.positions());
    EXPECT_NEAR(volume / figure.body->rest_volume(), 1, 1e-12) << round;
  }
}

TEST(Correction, LeavesWhatScalesAndMorphsAreMeantToChange) {
  Rig rig = Tube();
  rig.morphs.push_back({"tip", 0, {41 * 12 + 1}, {Vector3d(0, 3, 0)}});  // A pyramid of volume 3.
  const Figure tube(rig);
  Pose pose = tube.Turned(1, {90, 0, 0});
  pose.morphs[0] = 1;
  pose.joints[0].scale = {2, 1, 1.5};
  EXPECT_NEAR(tube.Volume(tube.Corrected(pose)), 3 * 51, 1e-11);
  EXPECT_NEAR(Posed(tube.body, tube.flesh, pose).volumes()->rest, 3 * 51, 1e-11);
}

TEST(Correction, TheEffectsSwellWhereTheySay) {
  // The sums of how far the skin moves along X, and along Z inside and outside of the bend.
  const auto swelling = [](std::string_view effect) {
    const Figure tube(Tube(), {.all = {.hinge = Vector3d(1, 0, 0)}}, effect);
    const Pose pose = tube.Turned(1, {60, 0, 0});  // Towards +Z.
    const std::vector<Vector3d> skinned = tube.Skinned(pose);
    const std::vector<Vector3d> corrected = tube.Corrected(pose);
    Vector3d sums = Vector3d::Zero();
    for (size_t i = 0; i < skinned.size(); ++i) {
      const Vector3d move = (corrected[i] - skinned[i]).cwiseAbs();
      sums[0] += move.x();
      sums[tube.body->rest_positions()[i].z() > 0 ? 1 : 2] += move.z();
    }
    return sums;
  };
  const Vector3d even = swelling("even");
  EXPECT_NEAR(even[0] / (even[1] + even[2]), 1, 0.4);
  const Vector3d muscle = swelling("muscle");
  EXPECT_GT(muscle[1], 3 * muscle[2]);
  const Vector3d rubber = swelling("rubber");
  EXPECT_GT(rubber[0], 5 * (rubber[1] + rubber[2]));
}

TEST(Correction, SettingsAndPaintSayWhereItActs) {
  const auto sigma_at = [](const Settings& settings, uint32_t ring) {
    return Figure(Tube(), settings).flesh->Sigma(1)[ring * 12];
  };
  EXPECT_NEAR(sigma_at({.all = {.falloff = 2}}, 20), 9.0 / 16, 1e-12);
  EXPECT_EQ(sigma_at({.all = {.falloff = 2}}, 15), 0);
  EXPECT_NEAR(sigma_at({.all = {.falloff = 0, .bone_distance = 2}}, 10), 0.5, 1e-12);
  const JointSettings drawn{.profile = std::vector<Eigen::Vector2d>{{0, 0}, {0.25, 1}, {0.5, 0}}};
  EXPECT_NEAR(sigma_at({.joints = {{"j1", drawn}}}, 5), std::exp(-0.5), 1e-3);
  EXPECT_EQ(sigma_at({.joints = {{"j1", drawn}}}, 20), 0);

  Rig rig = Tube();
  for (const Vector3d& position : rig.mesh.polygons.positions)
    rig.sigma.push_back(position.x() > 0 ? 1 : 0);
  const Figure half(rig, {.strokes = {volume::Stroke{{Vector3d(1, 8, 0)}, 0.3, 0}}});
  const Pose pose = half.Turned(1, {90, 0, 0});
  const std::vector<Vector3d> skinned = half.Skinned(pose);
  const std::vector<Vector3d> corrected = half.Corrected(pose);
  EXPECT_NEAR(half.Volume(corrected), 48, 1e-11);
  for (size_t i = 0; i < skinned.size(); ++i) {
    if (rig.sigma[i] > 0 && i != 20 * 12) continue;
    EXPECT_EQ(corrected[i], skinned[i]) << i;
  }
}

TEST(Correction, SaysWhereItCannotAct) {
  Rig rig = Tube();
  for (const Vector3d& position : rig.mesh.polygons.positions)
    rig.sigma.push_back(position.y() < 1 ? 1 : 0);
  const Figure tube(rig);
  const Posed posed(tube.body, tube.flesh, tube.Turned(1, {90, 0, 0}));
  EXPECT_THAT(posed.notices(),
              ElementsAre(HasSubstr("not kept at the joint j1: every weight is zero")));
  EXPECT_EQ(posed.volumes()->after, posed.volumes()->before);

  Rig sheet = Tube({.open = true});
  for (Vector3d& position : sheet.mesh.polygons.positions) position.z() = 0;
  const Figure flat(sheet);
  EXPECT_THAT(flat.body->notices(), ElementsAre(HasSubstr("encloses no volume")));
  EXPECT_EQ(flat.Corrected(flat.Turned(1, {50, 0, 0})), flat.Skinned(flat.Turned(1, {50, 0, 0})));
}

TEST(Derivatives, MatchFiniteDifferencesOnAnySkeleton) {
  constexpr double kStep = 1e-6;
  std::mt19937 random(2);
  for (int round = 0; round < 8; ++round) {
    const JointSettings own{.effect = std::string(kEffects.at(round / 2))};
    const Figure figure(TangledRig(random, round % 2 == 1),
                        {.joints = {{"j1", own}, {"j2", own}, {"j4", own}}});
    const Pose pose = AnyPose(*figure.body, random);
    std::vector<Lever> levers = {{.morph = 0}};
    for (int joint = 0; joint < std::ssize(pose.joints); ++joint) {
      levers.push_back({.joint = joint, .spin = Anywhere(random, 1)});
      levers.push_back({.joint = joint, .shift = Anywhere(random, 1)});
    }
    const Posed posed(figure.body, figure.flesh, pose);
    const SkinRates skin(posed, levers, 0);
    const CorrectionRates correction(posed, levers, 0);
    const std::vector<Vector3d> skinned = figure.Skinned(pose);
    std::vector<Eigen::Matrix3Xd> exact(skinned.size(),
                                        Eigen::Matrix3Xd::Zero(3, std::ssize(levers)));
    for (uint32_t i = 0; i < skinned.size(); ++i) {
      skin.Add(i, posed.positions()[i] - skinned[i], 1, exact[i]);
      correction.Add(i, 1, exact[i]);
    }
    for (int k = 0; k < std::ssize(levers); ++k) {
      const auto nudged = [&](double step) {
        Pose near = pose;
        if (k == 0) {
          near.morphs[0] += step;
          return figure.Corrected(near);
        }
        Transform& joint = near.joints[levers[k].joint];
        joint.rotation *= RotationBy(levers[k].spin * (step * 180 / std::numbers::pi));
        joint.translation += step * levers[k].shift;
        return figure.Corrected(near);
      };
      const std::vector<Vector3d> ahead = nudged(kStep);
      const std::vector<Vector3d> behind = nudged(-kStep);
      double worst = 0;
      for (size_t i = 0; i < ahead.size(); ++i) {
        const Vector3d slope = (ahead[i] - behind[i]) / (2 * kStep);
        worst = std::max(worst, (slope - exact[i].col(k)).norm() / (1 + slope.norm()));
      }
      EXPECT_LT(worst, 1e-6) << "round " << round << ", lever " << k;
    }
  }
}

TEST(Preparing, RefusesWhatCannotBeARig) {
  const auto after = [](void (*spoil)(Rig&)) {
    Rig rig = Tube({.joints = 3});
    spoil(rig);
    return Body::Create(std::move(rig));
  };
  EXPECT_THAT(
      after([](Rig& rig) { rig.joints[1].parent = 2; }),
      FailsWith(
          kInvalid,
          R"(has a cycle: joint 2 ("j2") has the parent joint 1 ("j1"), which has the parent joint 2)"));
  EXPECT_THAT(after([](Rig& rig) { rig.joints[0].parent = 0; }),
              FailsWith(kInvalid, "cycle: joint 0"));
  EXPECT_THAT(after([](Rig& rig) { rig.joints[2].parent = 3; }),
              FailsWith(kInvalid, "parent of joint 2: joint 3 is out of range: there are 3"));
  EXPECT_THAT(after([](Rig& rig) { rig.influences[10].binding = 9; }),
              FailsWith(kInvalid, "vertex 5: joint 9 is out of range: there are 3"));
  EXPECT_THAT(after([](Rig& rig) { rig.influences[2].weight = -1; }),
              FailsWith(kInvalid, "vertex 1 has the skin weight -1"));
  EXPECT_THAT(after([](Rig& rig) { rig.influences[2].weight = NAN; }),
              FailsWith(kInvalid, "vertex 1 has"));
  EXPECT_THAT(after([](Rig& rig) { rig.influence_starts.pop_back(); }),
              FailsWith(kInvalid, "do not fit"));
  EXPECT_THAT(after([](Rig& rig) { rig.sigma.assign(41 * 12 + 2, 0); }),
              FailsWith(kInvalid, "every weight of the correction is zero"));
  EXPECT_THAT(after([](Rig& rig) { rig.joints[1].rest.scale.x() = 0; }),
              FailsWith(kInvalid, "joint 1 has a scale of 0"));

  const auto body = Must(Body::Create(Tube()));
  EXPECT_THAT(
      Flesh::Create(body, {.joints = {{"j1", JointSettings{.shares = Vector3d(0.5, 0.5, 0.5)}}}}),
      FailsWith(kInvalid, R"(joint "j1": the shares 0.5, 0.5 and 0.5 sum to 1.5)"));
  EXPECT_THAT(Flesh::Create(body, {.strokes = {volume::Stroke{{Vector3d(0, 0, 0)}, 1e12, 0}}}),
              FailsWith(kInvalid, "every weight zero"));
}

TEST(Preparing, RenormalisesWeightsAndNamesOnce) {
  Rig rig = Tube({.joints = 4});
  const std::vector<Vector3d> expected = Figure(rig).Skinned(Figure(rig).Turned(1, {50, 0, 0}));
  for (size_t i = 200; i < 300; ++i) rig.influences[i].weight *= 3;
  rig.influences[0].weight = 0;
  rig.joints[0].name = "mixamorig:Left Arm";
  rig.joints[1].name = rig.joints[2].name = "肘";
  rig.joints[3].name = "";
  std::vector<std::string> notices;
  Must(Prepare(rig, notices));
  EXPECT_THAT(notices,
              ElementsAre(HasSubstr("50 of 494 vertices did not sum to 1, and were renormalised"),
                          HasSubstr("1 of 494 vertices had no skin weight")));
  const Figure figure(rig);
  EXPECT_THAT(figure.body->notices(), IsEmpty());
  EXPECT_EQ(figure.body->rig().influences, rig.influences);
  std::vector<std::string> names;
  for (const Joint& joint : figure.body->rig().joints) names.push_back(joint.name);
  EXPECT_THAT(names, ElementsAre("mixamorig_Left_Arm", "肘", "肘_2", "joint3"));
  const std::vector<Vector3d> skinned = figure.Skinned(figure.Turned(1, {50, 0, 0}));
  for (size_t i = 0; i < skinned.size(); ++i) EXPECT_LT((skinned[i] - expected[i]).norm(), 1e-13);
}

// Every corner has a vertex of its own, whose weight on the second joint `shift` changes.
Rig Shattered(const Rig& whole, double shift) {
  Rig rig{.joints = whole.joints};
  const std::vector<uint32_t>& corners = whole.mesh.polygons.corners;
  for (uint32_t i = 0; i < corners.size(); ++i) {
    rig.mesh.polygons.positions.push_back(whole.mesh.polygons.positions[corners[i]]);
    rig.mesh.uvs.emplace_back(i, 0);
    if (i % 3 == 2) rig.mesh.polygons.AddFace({i - 2, i - 1, i});
    double weight = whole.InfluencesOf(corners[i])[1].weight;
    if (weight > 0.3 && weight < 0.7) weight += shift * (i / 3 % 3);
    rig.influences.insert(rig.influences.end(), {{0, 1 - weight}, {1, weight}});
    rig.influence_starts.push_back(rig.influences.size());
  }
  std::vector<std::string> notices;
  Must(Prepare(rig, notices));
  return rig;
}

TEST(Seams, CloseAndKeepTextureCoordinatesAndEachVertexsWeights) {
  for (const double shift : {0.0, 0.05}) {
    const Rig loose = Shattered(Tube(), shift);
    Rig rig = loose;
    std::vector<std::string> notices;
    const std::vector<uint32_t> numbers = Weld(rig, {}, notices);
    const Health health = CheckHealth(rig.mesh.polygons);
    EXPECT_TRUE(health.closed);
    EXPECT_EQ(health.misoriented_edges, 0);
    EXPECT_EQ(rig.mesh.polygons.positions.size() == 41 * 12 + 2, shift == 0);
    EXPECT_EQ(notices.size(), shift == 0 ? 0 : 1);
    for (uint32_t i = 0; i < numbers.size(); ++i) {
      EXPECT_EQ(rig.mesh.polygons.corners[i], numbers[i]);
      EXPECT_EQ(rig.mesh.uvs[i].x(), i);
      EXPECT_TRUE(std::ranges::equal(rig.InfluencesOf(numbers[i]), loose.InfluencesOf(i)));
    }
    const Figure figure(rig);
    EXPECT_NEAR(figure.Volume(figure.Corrected(figure.Turned(1, {90, 0, 0}))), 48, 1e-11);
  }
}

TEST(Holes, AreCappedVirtuallyAndReported) {
  // The joint is so near the ends that their rims bend too.
  const Figure tube(Tube({.rings = 11, .bone = 2, .blend = 3, .open = true}));
  EXPECT_THAT(tube.body->notices(), ElementsAre(HasSubstr("2 holes, capped virtually")));
  std::vector<Vector3d> positions = tube.Corrected(tube.Turned(1, {70, 0, 0}));
  EXPECT_EQ(positions.size(), 11 * 12);
  for (const size_t first : {0, 10 * 12}) {
    Vector3d sum = Vector3d::Zero();
    for (size_t i = first; i < first + 12; ++i) sum += positions[i];
    positions.emplace_back(sum / 12);
  }
  EXPECT_NEAR(Figure(Tube({.rings = 11})).Volume(positions), 4 * 3, 1e-12);
}

TEST(Refining, SubdividesWeightsAndMorphsAsItDoesPositions) {
  // Weights that are linear in the place stay so, as do such offsets.
  Rig rig = Tube({.rings = 9, .sides = 6});
  rig.morphs.push_back({.name = "double"});
  for (uint32_t i = 0; i < rig.mesh.polygons.positions.size(); ++i) {
    const Vector3d& position = rig.mesh.polygons.positions[i];
    rig.influences[2 * i + 1].weight = 0.1 + position.y() / 20;
    rig.influences[2 * i].weight = 1 - rig.influences[2 * i + 1].weight;
    rig.morphs[0].vertices.push_back(i);
    rig.morphs[0].offsets.push_back(position);
  }
  std::vector<std::string> notices;
  Must(Prepare(rig, notices));
  const Figure fine(Must(Refine(rig, 2, notices)));
  const Rig& own = fine.body->rig();
  EXPECT_EQ(own.mesh.polygons.face_count(), 16 * rig.mesh.polygons.face_count());
  for (uint32_t i = 0; i < own.mesh.polygons.positions.size(); ++i) {
    const Vector3d& position = own.mesh.polygons.positions[i];
    EXPECT_NEAR(own.InfluencesOf(i)[1].weight, 0.1 + position.y() / 20, 1e-14);
    EXPECT_LT((own.morphs[0].OffsetOf(i) - position).norm(), 1e-14);
  }
  EXPECT_NEAR(fine.Volume(fine.Corrected(fine.Turned(1, {40, 0, 0}))) / fine.body->rest_volume(), 1,
              1e-12);
  const ScopedLimit limit(&Limits::mesh_faces, 1000);
  EXPECT_THAT(Refine(rig, 2, notices), FailsWith(absl::StatusCode::kResourceExhausted, "1728"));
}

TEST(Animations, InterpolateAsGltfSays) {
  Rig rig = Tube();
  const auto at = [&](Track track, double seconds) {
    track.times = {1, 3};
    return PoseAt(rig, {"a", {track}}, seconds).joints[0];
  };
  Track moving{.kind = Track::Kind::kTranslation, .values = {2, 0, 0, 6, 0, 0}};
  EXPECT_EQ(at(moving, -5).translation.x(), 2);
  EXPECT_EQ(at(moving, 1.5).translation.x(), 3);
  EXPECT_EQ(at(moving, 9).translation.x(), 6);
  moving.interpolation = Track::Interpolation::kStep;
  EXPECT_EQ(at(moving, 2.9).translation.x(), 2);
  // The cube of the time.
  moving.interpolation = Track::Interpolation::kCubicSpline;
  moving.values = {9, 9, 9, 1, 0, 0, 3, 0, 0, 27, 0, 0, 27, 0, 0, 9, 9, 9};
  EXPECT_NEAR(at(moving, 2.5).translation.x(), 15.625, 1e-13);
  // A third of the short way to a quarter turn, which is written with the other sign.
  const Track turning{.values = {0, 0, 0, 1, 0, 0, -1, -1}};
  EXPECT_LT(at(turning, 1 + 2.0 / 3).rotation.angularDistance(RotationBy({0, 0, 30})), 1e-14);
}

}  // namespace
}  // namespace pliant::rig
