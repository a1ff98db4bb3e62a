#include "server/geometry/curves/forms.h"
#include "tests/curves/figures.h"

namespace pliant::curves {
namespace {

TEST(Wavelets, SynthesisUndoesAnalysisAtEveryLevel) {
  std::mt19937 random(1);
  for (const Family& family : Families()) {
    for (const int count : {4, 6, 32, 40, 448, 4096}) {
      const Points points = RandomPoints(random, count);
      for (int level = 0; level <= FinestLevel(count); ++level) {
        const Decomposition curve = Analyse(family, points, level);
        ASSERT_EQ(curve.controls.size(), count >> (FinestLevel(count) - level));
        EXPECT_LT(Gap(Synthesise(family, curve), points), 1e-12)
            << family.name << count << " " << level;
      }
    }
  }
}

TEST(Wavelets, ChaikinsFollowThePapersEquations) {
  std::mt19937 random(2);
  const Points x = RandomPoints(random, 16);
  const auto [controls, details] = Analyse(Chaikin(), x, 3);
  for (int i = 0; i < 8; ++i) {
    const auto at = [&](int k) { return x[Wrap(2 * i + k, 16)]; };
    EXPECT_LT((controls[i] - (3 * at(-1) + 3 * at(0) - at(-2) - at(1)) / 4).norm(), 1e-15);
    EXPECT_LT((details[0][i] - (at(-2) - 3 * at(-1) + 3 * at(0) - at(1)) / 4).norm(), 1e-15);
  }
}

TEST(Wavelets, RefiningWithoutDetailsKeepsTheCurve) {
  std::mt19937 random(3);
  for (const Family& family : Families()) {
    const Points coarse = RandomPoints(random, 5);
    const Points fine = Synthesise(family, {coarse, {Zeros(5)}});
    const double shift = family.degree == 2 ? -1 : 0;
    for (const double at : {0.0, 0.3, 1.75, 4.9}) {
      EXPECT_LT((PointAt(family, coarse, at) - PointAt(family, fine, 2 * at + shift)).norm(),
                1e-14);
    }
  }
}

TEST(Integrals, TheUnitSquareHasItsClosedForms) {
  const Points square = {{0, 0}, {1, 0}, {1, 1}, {0, 1}};
  EXPECT_DOUBLE_EQ(Area(Chaikin(), square), 5.0 / 6);
  EXPECT_DOUBLE_EQ(Area(Cubic(), square), 61.0 / 90);
  EXPECT_DOUBLE_EQ(Bending(Chaikin(), square), 8);
  EXPECT_NEAR(Length(Chaikin(), square), 2 + std::sqrt(2) * std::asinh(1), 1e-14);
}

TEST(Integrals, AgreeWithDenseSamples) {
  std::mt19937 random(4);
  for (const Family& family : Families()) {
    const Points points = RandomPoints(random, 12);
    constexpr int kEach = 4000;
    const Points samples = Sampled(family, points, kEach);
    EXPECT_NEAR(Area(family, points), Shoelace(samples), 1e-6);
    EXPECT_NEAR(Area(family, points), Area(PathOf(family, points)), 1e-14);
    EXPECT_NEAR(Length(family, points), Perimeter(samples), 1e-6);
    EXPECT_NEAR(Bending(family, points) / (Bending(Chaikin(), samples) * std::pow(kEach, 3)), 1,
                1e-3);
  }
}

TEST(Integrals, AreTheSameAtEveryLevel) {
  std::mt19937 random(5);
  for (const Family& family : Families()) {
    for (const int count : {8, 96, 256}) {
      Points points = Flower(count);
      AddScaled(0.02, RandomPoints(random, count), points);
      for (int level = 0; level <= FinestLevel(count); ++level) {
        const Integrals at_level = IntegralsOf(family, Analyse(family, points, level));
        EXPECT_NEAR(at_level.area / Area(family, points), 1, 1e-12) << family.name << level;
        EXPECT_NEAR(at_level.bending / Bending(family, points), 1, 1e-9) << family.name << level;
      }
    }
  }
}

TEST(Integrals, GradientsMatchDifferences) {
  std::mt19937 random(6);
  for (const Family& family : Families()) {
    const Points points = RandomPoints(random, 7);
    const Points way = RandomPoints(random, 7);
    Points ahead = points;
    Points behind = points;
    AddScaled(1e-6, way, ahead);
    AddScaled(-1e-6, way, behind);
    Points gradient;
    Length(family, points, &gradient);
    EXPECT_NEAR(Dot(gradient, way), (Length(family, ahead) - Length(family, behind)) / 2e-6, 1e-7);
    EXPECT_NEAR(Dot(AreaGradient(family.area, points), way),
                (Area(family, ahead) - Area(family, behind)) / 2e-6, 1e-8);
  }
}

TEST(Spline, FindsTheNearestPoint) {
  std::mt19937 random(7);
  for (const Family& family : Families()) {
    const Points points = RandomPoints(random, 9);
    const Points samples = Sampled(family, points, 500);
    for (int trial = 0; trial < 30; ++trial) {
      const Eigen::Vector2d from = RandomPoint(random);
      double nearest = INFINITY;
      for (const Eigen::Vector2d& sample : samples)
        nearest = std::min(nearest, (sample - from).norm());
      EXPECT_LE((PointAt(family, points, NearestParameter(family, points, from)) - from).norm(),
                nearest + 1e-12);
    }
  }
}

TEST(ClosedCurve, RefusesWhatIsNoCurve) {
  const auto invalid = absl::StatusCode::kInvalidArgument;
  EXPECT_THAT(ClosedCurve::FromPoints(Chaikin(), {{0, 0}, {1, 1}}),
              FailsWith(invalid, "at least 3 points, and this has 2"));
  EXPECT_THAT(ClosedCurve::FromPoints(Chaikin(), {{0, 0}, {1, NAN}, {2, 0}}),
              FailsWith(invalid, "control point 1 is not a finite"));
  EXPECT_THAT(ClosedCurve::FromCoefficients(Chaikin(), {Flower(4), {Zeros(4), Zeros(4)}}),
              FailsWith(invalid, "has 4, and must have 8"));
  EXPECT_THAT(CurveOf(Flower(24)).SetLevel(4), FailsWith(invalid, "24 points has levels 0 to 3"));
}

}  // namespace
}  // namespace pliant::curves
