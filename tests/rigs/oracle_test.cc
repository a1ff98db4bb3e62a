// Real files beside three.js, and written files beside Khronos's validator.

#include <cstdlib>
#include <cstring>
#include <set>

#include "absl/strings/str_format.h"
#include "server/geometry/formats/gltf/document.h"
#include "tests/rigs/rigs.h"
#include "tests/support/folder.h"

namespace pliant::rig {
namespace {

using Eigen::Vector3d;
using Moment = std::pair<std::string, double>;  // An animation, and seconds into it.

class RigOracle : public testing::Test {
 protected:
  void SetUp() override {
    if (!std::filesystem::exists("web/node_modules/three"))
      GTEST_SKIP() << "the page's packages are absent";
  }

  std::string Saved(const std::string& bytes) {
    const std::string path = folder_.path() / (std::to_string(++files_) + ".glb");
    std::ofstream(path, std::ios::binary) << bytes;
    return "'" + path + "'";
  }

  void ExpectValid(const std::vector<std::string>& files) {
    std::string command = "node tests/formats/validate_gltf.cjs";
    for (const std::string& bytes : files) command += " " + Saved(bytes);
    EXPECT_EQ(std::system(command.c_str()), 0);
  }

  // The corners of every moment in turn.
  std::vector<Vector3d> CornersByThree(const std::string& bytes,
                                       const std::vector<Moment>& moments) {
    const std::string out = folder_.path() / "corners";
    std::string command = "node tests/rigs/pose_with_three.mjs " + Saved(bytes) + " '" + out + "'";
    for (const auto& [name, seconds] : moments)
      absl::StrAppendFormat(&command, " %s %.17g", name, seconds);
    EXPECT_EQ(std::system(command.c_str()), 0);
    const std::string numbers = ReadTestFile(out);
    std::vector<Vector3d> corners(numbers.size() / sizeof(Vector3d));
    for (size_t i = 0; i < corners.size(); ++i) {
      std::memcpy(corners[i].data(), &numbers[i * sizeof(Vector3d)], sizeof(Vector3d));
    }
    return corners;
  }

  // The furthest that `program` puts a corner from where three.js puts that of `bytes`, as a part
  // of the size.
  double Miss(const std::shared_ptr<const Program>& program, NamedValues values,
              const std::string& bytes, const std::vector<Moment>& moments) {
    const std::vector<Vector3d> theirs = CornersByThree(bytes, moments);
    size_t next = 0;
    double worst = 0;
    for (const auto& [name, seconds] : moments) {
      values["animation"] = name;
      values["time"] = seconds;
      const auto shape = PosedAs(program, values);
      for (const Triangle& triangle : shape->mesh().triangles) {
        for (const uint32_t vertex : triangle) {
          worst = std::max(
              worst, (shape->mesh().positions[vertex] - theirs.at(next++)).norm() / shape->size());
        }
      }
    }
    EXPECT_EQ(next, theirs.size());
    return worst;
  }

 private:
  TemporaryFolder folder_;
  int files_ = 0;
};

std::string SharedRig(const std::string& name) {
  return ReadTestFile("../shared/data/rigs/" + name);
}

TEST_F(RigOracle, RealRigsAreSkinnedAsThreeJsDoes) {
  SKIP_WITHOUT_SHARED_FILES();
  for (const char* name : {"CesiumMan.glb", "Fox.glb"}) {
    const auto program = Must(TryOpening(SharedRig(name)));
    std::vector<Moment> moments = {{"none", 0}};
    for (const Animation& animation : OutlineOf(*program)->rig->animations) {
      for (int i = 0; i <= 14; ++i)
        moments.emplace_back(animation.name, animation.Duration() * i / 13);
    }
    const double miss = Miss(program, {{"correct_volume", false}}, SharedRig(name), moments);
    EXPECT_LT(miss, 1e-5) << name;
    std::printf("%s: %.2g of its size from three.js, in %zu poses\n", name, miss, moments.size());
  }
}

TEST(RealRigs, KeepTheirRestVolumeInEveryFrame) {
  SKIP_WITHOUT_SHARED_FILES();
  for (const char* name : {"CesiumMan.glb", "Fox.glb"}) {
    const auto program = Must(TryOpening(SharedRig(name)));
    const auto rest = PosedAs(program);
    ASSERT_TRUE(rest->measures().closed);
    const auto error = [&](const NamedValues& values) {
      const auto shape = rest->MovedTo(
          Must(Instance::Create(program, Must(WithChanges(*program, rest->values(), values)))));
      return std::abs(*shape->measures().volume / *rest->measures().volume - 1);
    };
    double skinned = 0;
    double corrected = 0;
    for (const Animation& animation : OutlineOf(*program)->rig->animations) {
      // Every key, and a moment after each.
      std::set<double> times;
      for (const Track& track : animation.tracks) {
        for (const double time : track.times) times.insert({time, time + 0.017});
      }
      for (const double time : times) {
        skinned = std::max(
            skinned,
            error({{"animation", animation.name}, {"time", time}, {"correct_volume", false}}));
        for (const std::string_view effect : kEffects) {
          corrected = std::max(corrected, error({{"animation", animation.name},
                                                 {"time", time},
                                                 {"effect", std::string(effect)}}));
        }
      }
    }
    EXPECT_GT(skinned, 0.01) << name;
    EXPECT_LT(corrected, 1e-10) << name;
    std::printf("%s: volume off by %.2g when skinned, and %.2g when corrected\n", name, skinned,
                corrected);
  }
}

TEST_F(RigOracle, AnExportedSequencePlaysTheCorrectedPoses) {
  const auto puppet = Puppet();
  const NamedValues values = {
      {"animation", std::string("wave")}, {"time", 0.7}, {"spine.rx", 20.0}};
  const auto instance = PosedAs(puppet, values)->instance();
  const std::string sequence = Must(ExportRig(*instance, {.frame_rate = 4.8})).bytes;
  EXPECT_LT(Miss(puppet, values, sequence, {{"wave", 0}, {"wave", 3 / 4.8}, {"wave", 2}}), 1e-6);
  // It opens as a rig of morphs.
  EXPECT_LT(Miss(Must(TryOpening(sequence)), {}, sequence, {{"wave", 0.33}, {"wave", 1.9}}), 1e-6);

  const std::string pose = Must(ExportRig(*instance, {})).bytes;
  const auto still = PosedAs(Must(TryOpening(pose)));
  EXPECT_EQ(OutlineOf(still->program()), nullptr);
  EXPECT_NEAR(*still->measures().volume / *PosedAs(puppet)->measures().volume, 1, 1e-6);
  EXPECT_LT(
      (still->measures().bounds.max() - PosedAs(puppet, values)->measures().bounds.max()).norm(),
      1e-6);
  ExpectValid({ReadTestFile("examples/puppet.glb"), sequence, pose});
}

TEST_F(RigOracle, ExportsOfRealRigsAreValidAndKeepTheirTextures) {
  SKIP_WITHOUT_SHARED_FILES();
  const SiblingReader none;
  const auto image_of = [&](const std::string& bytes) {
    const auto document = Must(gltf::Document::Open(bytes, none));
    EXPECT_TRUE(document->root()["materials"].At(0)["pbrMetallicRoughness"]["baseColorTexture"]);
    return std::string(Must(document->ReadImage(document->root()["images"].At(0))));
  };
  std::vector<std::string> files;
  for (const auto& [name, animation] :
       {std::pair("CesiumMan.glb", "Anim_0"), std::pair("Fox.glb", "Run")}) {
    const auto program = Must(TryOpening(SharedRig(name)));
    const auto shape = PosedAs(program, {{"animation", std::string(animation)}, {"time", 0.4}});
    files.push_back(Must(ExportRig(*shape->instance(), {.frame_rate = 3})).bytes);
    files.push_back(Must(ExportRig(*shape->instance(), {})).bytes);
    EXPECT_TRUE(image_of(files.back()) == image_of(SharedRig(name)));
    const std::vector<Eigen::Vector2d>& uvs = OutlineOf(*program)->rig->mesh.uvs;
    EXPECT_FALSE(uvs.empty());
    EXPECT_TRUE(Must(TryOpening(files.back()))->mesh()->uvs == uvs);
  }
  ExpectValid(files);
}

TEST_F(RigOracle, ARigOfArraysBecomesAFileThatOthersPlay) {
  Rig rig = Tube({.joints = 6, .rings = 25, .sides = 6});
  rig.joints[0].rest = {Vector3d(1, 2, 3), RotationBy({10, 20, 30}), Vector3d(1, 2, 0.5)};
  rig.morphs.push_back({"dent", 0.5, {7, 60}, {Vector3d(1, 0, 0), Vector3d(0, 0, 2)}});
  const auto cubic = Track::Interpolation::kCubicSpline;
  rig.animations.push_back(
      {"all",
       {Track{Track::Kind::kRotation, 2, cubic, {0, 1}, {0, 0, 0, 0, 0,   0, 0, 1,   1, 0, 0, 0,
                                                         0, 1, 0, 0, 0.6, 0, 0, 0.8, 0, 0, 0, 0}},
        Track{Track::Kind::kTranslation,
              3,
              Track::Interpolation::kStep,
              {0, 0.5},
              {0, 8, 0, 1, 9, 0}},
        Track{Track::Kind::kScale, 4, Track::Interpolation::kLinear, {0, 1}, {1, 1, 1, 2, 1, 0.5}},
        Track{Track::Kind::kWeight, 0, Track::Interpolation::kLinear, {0, 1}, {0, 1}}}});
  const std::string simple = GlbOf(rig);
  EXPECT_LT(Miss(Must(TryOpening(simple)), {{"correct_volume", false}}, simple,
                 {{"none", 0}, {"all", 0.3}, {"all", 0.8}}),
            1e-6);

  // Six influences, two roots, colours and weights of the correction.
  rig.joints[5].parent = kNone;
  for (uint32_t joint = 0; joint < 6; ++joint) rig.influences.push_back({joint, 0.1});
  rig.influence_starts.back() = rig.influences.size();
  rig.sigma.assign(rig.mesh.polygons.positions.size(), 0.5);
  rig.mesh.colors.assign(rig.mesh.polygons.corners.size(), {200, 100, 0, 128});
  const Settings settings{.all = {.effect = "folds"}};
  const std::string rich = GlbOf(rig, settings);
  ExpectValid({simple, rich});
  const RigFile read = *Must(ReadRig(rich, nullptr));
  EXPECT_EQ(read.settings, settings);
  EXPECT_EQ(read.rig.sigma, rig.sigma);
  EXPECT_EQ(read.rig.mesh.colors, rig.mesh.colors);
  EXPECT_EQ(read.rig.InfluencesOf(read.rig.mesh.polygons.corners.back()).size(), 6);
}

}  // namespace
}  // namespace pliant::rig
