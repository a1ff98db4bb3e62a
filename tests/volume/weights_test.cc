#include "server/geometry/volume/weights.h"

#include "server/geometry/volume/effects.h"
#include "tests/volume/bodies.h"

namespace pliant::volume {
namespace {

using Eigen::Vector3d;

double WeightAt(const Controls& controls, const Vector3d& point) {
  return Must(WeightsAt(controls, {&point, 1}))[0];
}

TEST(Weights, FallOffToZeroAndTheLargestCounts) {
  const Controls controls{.base = 2, .falloffs = {{{1, 0, 0}, 2}, {{4, 0, 0}, 2}}};
  EXPECT_EQ(WeightAt(controls, {1, 0, 0}), 2);
  EXPECT_EQ(WeightAt(controls, {1, 1, 0}), 2 * 0.75 * 0.75);
  EXPECT_EQ(WeightAt(controls, {3, 0, 0}), 2 * 0.75 * 0.75);
  EXPECT_EQ(WeightAt(controls, {1, 0, 2}), 0);
}

TEST(Weights, RiseWithTheDistanceFromTheNearestBone) {
  const Controls controls{.bone_distance =
                              BoneDistance{{{{0, 0, 0}, {4, 0, 0}}, {{4, 5, 0}, {4, 5, 0}}}, 2}};
  EXPECT_EQ(WeightAt(controls, {3, 0, 0}), 0);
  EXPECT_EQ(WeightAt(controls, {3, 1, 0}), 0.5);
  EXPECT_EQ(WeightAt(controls, {-1, 0, 0}), 0.5);
  EXPECT_EQ(WeightAt(controls, {4, 4, 0}), 0.5);
  EXPECT_EQ(WeightAt(controls, {0, 9, 0}), 1);
}

TEST(Weights, FollowAProfileThatAGaussianSpreads) {
  const Controls controls{.profiles = {{.bone = {{0, 0, 0}, {10, 0, 0}},
                                        .curve = {{0.1, 0}, {0.3, 0.9}, {0.4, 1}, {0.9, 0.2}},
                                        .spread = 0.5,
                                        .offset = {0, 0, 2}}}};
  EXPECT_NEAR(WeightAt(controls, {3, 0, 2}), 0.9, 1e-14);
  EXPECT_EQ(WeightAt(controls, {0.5, 0, 2}), 0);
  const auto gaussian = [](double spreads) {
    return (std::exp(-spreads * spreads / 2) - std::exp(-8)) / (1 - std::exp(-8));
  };
  for (const double spreads : {0.3, 1.0, 3.9}) {
    EXPECT_NEAR(WeightAt(controls, {4, spreads / 2, 2}), gaussian(spreads), 1e-13);
    EXPECT_NEAR(WeightAt(controls, {9 + spreads / 2, 0, 2}), 0.2 * gaussian(spreads), 1e-13);
  }
  EXPECT_EQ(WeightAt(controls, {4, 0, 0}), 0);
  for (int i = 10; i < 90; ++i) {
    const double step =
        WeightAt(controls, {(i + 1) / 10.0, 0, 2}) - WeightAt(controls, {i / 10.0, 0, 2});
    ASSERT_EQ(step > 0, i < 40) << i;
  }
}

TEST(Weights, ArePaintedOverInOrder) {
  const std::vector<Stroke> strokes = {{{{0, 0, 0}, {4, 0, 0}, {4, 4, 0}}, 2, 1, 1},
                                       {{{4, 4, 0}}, 1, 0, 0.25}};
  const Points points = {{2, 0, 0}, {2, 0, 1}, {4, 4, 0}, {0, 4, 0}};
  const std::vector<double> expected = {1, 0.75 * 0.75, 0.75, 0};
  EXPECT_EQ(Must(WeightsAt({.base = 0, .strokes = strokes}, points)), expected);
  std::vector<double> weights(4);
  Paint(strokes, points, weights);
  EXPECT_EQ(weights, expected);
}

// Every number is linear in t.
Controls ChangingControls(double one, double t) {
  const auto v = [&](const Vector3d& at, const Vector3d& rate) -> Vector3d {
    return one * at + t * rate;
  };
  const Bone bone{v({-1, 0, 0}, {1, 2, 0}), v({1, 0.2, 0}, {0, 1, -1})};
  return {.base = one + t,
          .falloffs = {{v({0, 0, 0}, {1, 0, 1}), 2 * one + t}},
          .bone_distance = BoneDistance{{bone}, one - t},
          .profiles = {{bone,
                        {{0.2 * one + t, 0.1 * one + t},
                         {0.4 * one - t, 0.8 * one + t},
                         {0.8 * one + 2 * t, one - t}},
                        0.6 * one + t,
                        v({0, 0, 0.3}, {1, 1, 1})}},
          .strokes = {{{bone.head, bone.tail}, 0.7 * one + t, 2 * one - t, 0.5 * one + t}}};
}

TEST(Weights, HaveRatesThatAgreeWithFiniteDifferences) {
  Chance chance(11);
  const Points points = chance.Vectors(300);
  const Points velocities = chance.Vectors(300);
  const auto at = [&](double t) {
    Points moved = points;
    for (size_t k = 0; k < moved.size(); ++k) moved[k] += t * velocities[k];
    return Must(WeightsAt(ChangingControls(1, t), moved));
  };
  const std::vector<double> rates =
      WeightRatesAt(ChangingControls(1, 0), ChangingControls(0, 1), points, velocities);
  const std::vector<double> before = at(-1e-6);
  const std::vector<double> after = at(1e-6);
  EXPECT_GT(std::ranges::max(rates), 1);
  for (size_t k = 0; k < rates.size(); ++k) {
    ASSERT_NEAR(rates[k], (after[k] - before[k]) / 2e-6, 1e-6);
  }
}

TEST(Weights, NameTheControlThatIsWrong) {
  EXPECT_THAT(CheckControls({.base = -1}), FailsWith(kInvalid, "base"));
  EXPECT_THAT(CheckControls({.falloffs = {{}, {.radius = 0}}}),
              FailsWith(kInvalid, "falloff 1: its radius"));
  EXPECT_THAT(CheckControls({.bone_distance = BoneDistance()}), FailsWith(kInvalid, "one bone"));
  EXPECT_THAT(CheckControls({.profiles = {{{{0, 0, 0}, {1, 0, 0}}, {{0.5, 1}, {0.5, 0}}}}}),
              FailsWith(kInvalid, "profile 0: the places"));
  EXPECT_THAT(CheckControls({.strokes = {{.points = {{0, 0, 0}}, .strength = 2}}}),
              FailsWith(kInvalid, "stroke 0: its strength"));
  EXPECT_THAT(CheckControls({.strokes = {{.points = Points(100'001, Vector3d::Zero())}}}),
              FailsWith(absl::StatusCode::kResourceExhausted, "100001 points"));
  EXPECT_THAT(EffectNamed("jelly"), FailsWith(kInvalid, "muscle, folds or rubber"));
  EXPECT_THAT(volume::SetUp(Effect::kMuscle, {.bone = {{0, 0, 0}, {0, 0, 1}}}),
              FailsWith(kInvalid, "not along it"));
}

// How far the effect moves the skin of a round limb along x that bends towards z.
class Swelling {
 public:
  explicit Swelling(Effect effect) : mesh_(TrianglesOf(Torus(1, 1, kRings, kSides))) {
    for (uint32_t k = 0; k < mesh_.positions.size(); ++k) {
      const uint32_t ring = k / kSides;
      const double angle = 2 * std::numbers::pi * (k % kSides) / kSides;
      mesh_.positions[k] = {ring / 5.0, std::sin(angle), std::cos(angle)};
    }
    mesh_.triangles.resize(size_t{2} * kSides * (kRings - 1));
    const Enclosure enclosure = EnclosureOf(mesh_, Holes::kCap);
    const Setup setup = Must(volume::SetUp(effect, {.bone = {{0, 0, 0}, {6, 0, 0}}}));
    moved_ = mesh_.positions;
    Must(Correct(enclosure, 1.03 * enclosure.Volume(moved_),
                 Must(WeightsAt(setup.controls, moved_)), setup.options, moved_));
  }

  // `quarter` counts from the inside of the bend.
  double At(uint32_t ring, uint32_t quarter) const {
    const uint32_t k = ring * kSides + quarter * kSides / 4;
    return moved_[k].tail<2>().norm() - 1;
  }

  int Bulges(uint32_t quarter) const {
    int count = 0;
    for (uint32_t ring = 1; ring + 1 < kRings; ++ring) {
      const double here = At(ring, quarter);
      if (here > 1e-3 && here > At(ring - 1, quarter) && here >= At(ring + 1, quarter)) ++count;
    }
    return count;
  }

 private:
  static constexpr uint32_t kRings = 61;
  static constexpr uint32_t kSides = 16;

  TriangleMesh mesh_;
  Points moved_;
};

TEST(Effects, LookAsThePaperDescribesThem) {
  const Swelling muscle(Effect::kMuscle);
  EXPECT_EQ(muscle.Bulges(0), 1);
  EXPECT_GT(muscle.At(15, 0), 5 * muscle.At(15, 2));
  EXPECT_EQ(muscle.At(40, 0), 0);
  EXPECT_EQ(Swelling(Effect::kFolds).Bulges(0), 2);
  const Swelling rubber(Effect::kRubber);
  EXPECT_GT(rubber.At(30, 1), 5 * rubber.At(30, 0));
  EXPECT_EQ(rubber.At(5, 0), 0);
}

}  // namespace
}  // namespace pliant::volume
