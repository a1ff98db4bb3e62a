#include "server/geometry/curves/editing/edit.h"

#include <algorithm>

#include "server/geometry/curves/forms.h"
#include "tests/curves/figures.h"

namespace pliant::curves {
namespace {

using testing::ElementsAre;

ClosedCurve Edited(ClosedCurve curve, const CurveEdit& edit) {
  Must(EditCurve(edit, curve));
  return curve;
}

ClosedCurve AtLevel(ClosedCurve curve, int level) {
  Must(curve.SetLevel(level));
  return curve;
}

CurveEdit RandomEdit(std::mt19937& random, const ClosedCurve& curve, double reach) {
  const auto below = [&](int count) { return static_cast<int>(random() % count); };
  CurveEdit edit{.level = 3 + below(curve.finest_level() - 2)};
  const int count = curve.ControlCount(edit.level);
  const Eigen::Vector2d by = RandomPoint(random, reach / count);
  if (below(2) == 0) {
    edit.moves = {{below(count), by}};
  } else {
    edit.grab = {static_cast<double>(curve.points().size()) * below(1000) / 1000, by};
  }
  if (below(2) == 0) edit.neighbours = 1 + below(4);
  edit.free_details = below(3) == 0;
  return edit;
}

TEST(CurveEdit, KeepsTheAreaInEveryMannerAndEitherOrientation) {
  std::mt19937 random(11);
  for (int trial = 0; trial < 600; ++trial) {
    Points points = Flower(trial % 3 == 0 ? 96 : 128);
    if (trial % 4 < 2) std::ranges::reverse(points);
    const ClosedCurve before = CurveOf(points, Families()[trial % 2]);
    CurveEdit edit = RandomEdit(random, before, 6);
    if (trial % 5 < 2) edit.alpha = std::pow(10, trial % 7 - 3);
    SCOPED_TRACE(trial);
    const ClosedCurve after = Edited(before, edit);
    EXPECT_NEAR(AreaOf(after) / AreaOf(before), 1, 1e-13);
    EXPECT_LT(Gap(Synthesise(after.family(), after.coefficients()), after.points()), 1e-13);
    const Eigen::Vector2d moved =
        edit.grab ? PointAt(after.family(), after.points(), edit.grab->parameter) -
                        PointAt(after.family(), points, edit.grab->parameter) - edit.grab->by
                  : Eigen::Vector2d(
                        after.coefficients().controls[edit.moves[0].index] -
                        AtLevel(before, edit.level).coefficients().controls[edit.moves[0].index] -
                        edit.moves[0].by);
    EXPECT_LT(moved.norm(), 1e-12);
  }
}

TEST(CurveEdit, DoesNotDriftOverTenThousandEdits) {
  std::mt19937 random(12);
  for (const Family& family : Families()) {
    ClosedCurve curve = CurveOf(Flower(64), family);
    const double area = AreaOf(curve);
    double worst = 0;
    for (int i = 0; i < 10'000; ++i) {
      Must(EditCurve(RandomEdit(random, curve, 0.1), curve));
      worst = std::max(worst, std::abs(AreaOf(curve) / area - 1));
    }
    EXPECT_LT(worst, 1e-13);
    EXPECT_GT(Gap(curve.points(), Flower(64)), 0.05);
  }
}

TEST(CurveEdit, DoesNotDriftWhenOnlyThePointsAreKeptBetweenEdits) {
  std::mt19937 random(13);
  Points points = Flower(32);
  const double area = Area(Chaikin(), points);
  for (int i = 0; i < 10'000; ++i) {
    const ClosedCurve curve = CurveOf(points);
    points = Edited(curve, RandomEdit(random, curve, 0.1)).points();
  }
  EXPECT_NEAR(Area(Chaikin(), points) / area, 1, 1e-12);
}

TEST(CurveEdit, KeepsTheAreaFarFromTheOriginAndAtAnyScale) {
  for (const auto& [scale, shift] : {std::pair(1e-12, 0.0), {1e12, 0.0}, {1.0, 1e3}}) {
    Points points = Flower(64);
    for (Eigen::Vector2d& point : points) point = (scale * point).array() + shift;
    const ClosedCurve before = CurveOf(points);
    const ClosedCurve after =
        Edited(before, {.level = 3, .moves = {{2, {0.3 * scale, 0.4 * scale}}}});
    EXPECT_NEAR(AreaOf(after) / AreaOf(before), 1, 1e-12) << scale;
  }
}

TEST(CurveEdit, NeighboursBoundWhatChangesToTheBit) {
  for (const Family& family : Families()) {
    const ClosedCurve before = AtLevel(CurveOf(Flower(128), family), 4);
    double last_push = INFINITY;
    for (const int neighbours : {1, 2, 5}) {
      ClosedCurve after = before;
      const EditReport report = Must(
          EditCurve({.level = 4, .moves = {{0, {0.5, 0.1}}}, .neighbours = neighbours}, after));
      EXPECT_NEAR(AreaOf(after) / AreaOf(before), 1, 1e-14);
      EXPECT_EQ(after.coefficients().details, before.coefficients().details);
      double push = 0;
      for (int i = 1; i < 16; ++i) {
        const Eigen::Vector2d change =
            after.coefficients().controls[i] - before.coefficients().controls[i];
        EXPECT_EQ(change.norm() > 0, std::min(i, 16 - i) <= neighbours) << i;
        push = std::max(push, change.norm());
      }
      EXPECT_LT(push, last_push) << "more neighbours share the correction";
      last_push = push;
      EXPECT_THAT(report.changed_controls,
                  ElementsAre(IndexRun{16 - neighbours, 2 * neighbours + 1}));
      ASSERT_EQ(report.changed_points.size(), 1);
      const auto [first, count] = report.changed_points[0];
      EXPECT_LT(count, 128);
      for (int i = count; i < 128; ++i) {
        EXPECT_EQ(after.points()[(first + i) % 128], before.points()[(first + i) % 128]);
      }
    }
  }
}

TEST(CurveEdit, TwoNeighboursAtLevelTwoKeepAllDetails) {
  const ClosedCurve before = AtLevel(CurveOf(Flower(128)), 2);
  const ClosedCurve after =
      Edited(before, {.level = 2, .moves = {{1, {0.2, 0.9}}}, .neighbours = 1});
  EXPECT_NEAR(AreaOf(after) / AreaOf(before), 1, 1e-14);
  EXPECT_EQ(after.coefficients().details, before.coefficients().details);
  EXPECT_EQ(after.coefficients().controls[3], before.coefficients().controls[3]);
}

TEST(CurveEdit, ALowAlphaIsSmootherAndAHighOneNearerToTheMove) {
  const ClosedCurve before = CurveOf(Flower(32, 0.1));
  CurveEdit edit{.level = 3,
                 .moves = {{2, {0.1, 0.6}}},
                 .free_details = true,
                 .alpha = 1,
                 .want_uncorrected = true};
  ClosedCurve smooth = before;
  const EditReport report = Must(EditCurve(edit, smooth));
  edit.alpha = 100;
  const ClosedCurve faithful = Edited(before, edit);
  EXPECT_DOUBLE_EQ(report.uncorrected_area, Area(Chaikin(), report.uncorrected));
  EXPECT_GT(report.uncorrected_area, 1.05 * report.area_before);
  EXPECT_LT(Bending(Chaikin(), smooth.points()), 0.7 * Bending(Chaikin(), faithful.points()));
  EXPECT_GT(Gap(smooth.points(), report.uncorrected),
            1.3 * Gap(faithful.points(), report.uncorrected));
}

// At the least of the paper's objective, its gradient is a multiple of that of the area. Both are
// taken here by differences of the whole curve's measures.
TEST(CurveEdit, TheCorrectionIsStationaryForThePapersObjective) {
  for (const Family& family : Families()) {
    for (const bool free_details : {false, true}) {
      const ClosedCurve before = AtLevel(CurveOf(Flower(32), family), 3);
      const CurveEdit edit{
          .level = 3, .moves = {{5, {-0.3, -0.4}}}, .free_details = free_details, .alpha = 0.5};
      Decomposition after = Edited(before, edit).coefficients();
      std::vector<Eigen::Vector2d> rates;  // Of the objective and the area.
      const auto probe = [&](Points& now, const Points& start, int held) {
        for (int i = 0; i < 2 * std::ssize(now); ++i) {
          if (i / 2 == held) continue;
          double& value = now[i / 2][i % 2];
          const double middle = value;
          const auto measure = [&](double at) {
            value = at;
            const Points points = Synthesise(family, after);
            value = middle;
            return Eigen::Vector2d(
                Bending(family, points) + 0.5 * std::pow(at - start[i / 2][i % 2], 2),
                Area(family, points));
          };
          rates.emplace_back((measure(middle + 0.01) - measure(middle - 0.01)) / 0.02);
        }
      };
      probe(after.controls, before.coefficients().controls, 5);
      for (int k = 0; free_details && k < 2; ++k)
        probe(after.details[k], before.coefficients().details[k], -1);
      Eigen::Matrix2d gram = Eigen::Matrix2d::Zero();
      for (const Eigen::Vector2d& rate : rates) gram += rate * rate.transpose();
      EXPECT_GT(gram(0, 1) * gram(0, 1) / (gram(0, 0) * gram(1, 1)), 1 - 1e-5)
          << family.name << free_details;
    }
  }
}

TEST(CurveEdit, SeveralPointsFarApartMoveAtOnce) {
  for (const Family& family : Families()) {
    const ClosedCurve before = CurveOf(Flower(1024), family);
    const ClosedCurve after =
        Edited(before, {.level = 8,
                        .moves = {{1, {0.02, 0}}, {100, {0, 0.03}}, {101, {0, 0.02}}},
                        .keep_length = true,
                        .neighbours = 30,
                        .free_details = true});
    EXPECT_NEAR(AreaOf(after) / AreaOf(before), 1, 1e-13);
    EXPECT_NEAR(Length(family, after.points()) / Length(family, before.points()), 1, 1e-12);
    EXPECT_EQ(after.points()[200], before.points()[200]);
    EXPECT_NE(after.points()[400], before.points()[400]);
  }
}

TEST(CurveEdit, PinsStayWhileTheGrabFollows) {
  for (const Family& family : Families()) {
    for (const std::optional<double> alpha : {std::optional<double>(), std::optional(2.0)}) {
      const ClosedCurve before = AtLevel(CurveOf(Flower(128), family), 4);
      const ClosedCurve after = Edited(before, {.level = 4,
                                                .grab = {{20.3, {0.2, 0.3}}},
                                                .pinned_controls = {7},
                                                .pinned_parameters = {31.5, 31.5, 100, 128},
                                                .free_details = alpha.has_value(),
                                                .alpha = alpha});
      const auto shift = [&](double at) -> Eigen::Vector2d {
        return PointAt(family, after.points(), at) - PointAt(family, before.points(), at);
      };
      EXPECT_LT((shift(20.3) - Eigen::Vector2d(0.2, 0.3)).norm(), 1e-13);
      for (const double pin : {31.5, 100.0, 0.0}) EXPECT_LT(shift(pin).norm(), 1e-13);
      EXPECT_EQ(after.coefficients().controls[7], before.coefficients().controls[7]);
      EXPECT_NEAR(AreaOf(after) / AreaOf(before), 1, 1e-13);
    }
  }
}

TEST(CurveEdit, KeepsTheLengthInsteadOrBoth) {
  std::mt19937 random(14);
  for (int trial = 0; trial < 80; ++trial) {
    const ClosedCurve before = CurveOf(Flower(64), Families()[trial % 2]);
    CurveEdit edit = RandomEdit(random, before, 2);
    edit.neighbours = std::nullopt;
    edit.keep_length = true;
    edit.keep_area = trial % 4 < 2;
    SCOPED_TRACE(trial);
    const ClosedCurve after = Edited(before, edit);
    EXPECT_NEAR(Length(after.family(), after.points()) / Length(after.family(), before.points()), 1,
                1e-12);
    EXPECT_EQ(std::abs(AreaOf(after) / AreaOf(before) - 1) < 1e-12, edit.keep_area);
  }
}

TEST(CurveEdit, ScalesAndSmoothsTheDetailsOfOneLevel) {
  const ClosedCurve before = AtLevel(CurveOf(Flower(128)), 4);
  const std::vector<Points>& details = before.coefficients().details;
  const ClosedCurve scaled = Edited(before, {.level = 4, .detail_scale = 3});
  const ClosedCurve smoothed = Edited(before, {.level = 4, .detail_smoothing = 1});
  for (int i = 0; i < 16; ++i) {
    EXPECT_LT((scaled.coefficients().details[0][i] - 3 * details[0][i]).norm(), 1e-15);
    const Eigen::Vector2d mean =
        (details[0][Wrap(i - 1, 16)] + 2 * details[0][i] + details[0][Wrap(i + 1, 16)]) / 4;
    EXPECT_LT((smoothed.coefficients().details[0][i] - mean).norm(), 1e-15);
  }
  for (const ClosedCurve* after : {&scaled, &smoothed}) {
    EXPECT_EQ(after->coefficients().details[1], details[1]);
    EXPECT_NEAR(AreaOf(*after) / AreaOf(before), 1, 1e-14);
  }
}

TEST(CurveEdit, ReachesAGivenArea) {
  EXPECT_NEAR(AreaOf(Edited(CurveOf(Flower(32)), {.level = 3, .target_area = 9})), 9, 1e-14);
}

TEST(CurveEdit, TheOneControlPointOfLevelZeroMovesTheWholeCurve) {
  const ClosedCurve after = Edited(CurveOf(Flower(32)), {.level = 0, .moves = {{0, {3, -2}}}});
  Points expected = Flower(32);
  for (Eigen::Vector2d& point : expected) point += Eigen::Vector2d(3, -2);
  EXPECT_LT(Gap(after.points(), expected), 1e-14);
}

TEST(CurveEdit, WhatCannotBeDoneIsRefusedAndChangesNothing) {
  const ClosedCurve before = CurveOf(Flower(32));
  const auto refused = [&](const CurveEdit& edit) {
    ClosedCurve curve = before;
    absl::Status status = EditCurve(edit, curve).status();
    EXPECT_EQ(curve.points(), before.points());
    EXPECT_EQ(curve.coefficients().controls, before.coefficients().controls);
    return status;
  };
  const auto cannot = absl::StatusCode::kFailedPrecondition;
  const auto invalid = absl::StatusCode::kInvalidArgument;
  const std::vector<ControlMove> move = {{0, {0.5, 0}}};
  EXPECT_THAT(refused({.level = 3, .moves = move, .neighbours = 0}),
              FailsWith(cannot, "no control point is left free"));
  EXPECT_THAT(refused({.level = 4,
                       .moves = {{0, {30, 0}}},
                       .keep_area = false,
                       .keep_length = true,
                       .neighbours = 1}),
              FailsWith(cannot, "the length cannot be kept"));
  EXPECT_THAT(refused({.level = 3, .keep_length = true, .target_area = 100}),
              FailsWith(cannot, "encloses an area of 100"));
  EXPECT_THAT(refused({.level = 3, .grab = {{4, {1, 0}}}, .pinned_parameters = {4}}),
              FailsWith(cannot, "the grabbed point cannot move"));
  EXPECT_THAT(refused({.level = 0, .moves = move, .pinned_parameters = {4}}),
              FailsWith(cannot, "the pin at the parameter 4 cannot stay"));
  EXPECT_THAT(refused({.level = 6, .moves = move}), FailsWith(invalid, "levels 0 to 5"));
  EXPECT_THAT(refused({.level = 2, .moves = {{4, {1, 0}}}}),
              FailsWith(invalid, "level 2 has 0 to 3"));
  EXPECT_THAT(refused({.level = 2, .moves = move, .pinned_controls = {0}}),
              FailsWith(invalid, "is pinned"));
  EXPECT_THAT(refused({.level = 2, .moves = {{1, {NAN, 0}}}}), FailsWith(invalid, "finite"));
  EXPECT_THAT(refused({.level = 2, .grab = {{33, {1, 0}}}}), FailsWith(invalid, "from 0 to 32"));
  EXPECT_THAT(refused({.level = 2, .alpha = -1}), FailsWith(invalid, "alpha"));
  EXPECT_THAT(refused({.level = 5, .detail_scale = 2}), FailsWith(invalid, "has no details"));
  EXPECT_THAT(refused({.level = 3, .moves = move, .cancelled = [] { return true; }}),
              FailsWith(absl::StatusCode::kCancelled, "cancelled"));
}

}  // namespace
}  // namespace pliant::curves
