#include "server/geometry/curves/toolbox/arc_length.h"
#include "server/geometry/curves/toolbox/subdivision.h"
#include "tests/curves/figures.h"

namespace pliant::curves {
namespace {

using Eigen::Vector3d;

constexpr absl::StatusCode kInvalid = absl::StatusCode::kInvalidArgument;

Points3 Scattered(int count, unsigned seed) {
  std::mt19937 random(seed);
  Points3 points;
  for (const Eigen::Vector2d& point : RandomPoints(random, count)) {
    points.emplace_back(point.x(), point.y(), RandomPoint(random).x());
  }
  return points;
}

Bezier AnyBezier(int degree, unsigned seed) {
  const Points3 points = Scattered(degree + 1, seed);
  return {points.begin(), points.end()};
}

TEST(Bezier, TheCoursesExampleHasItsPolynomials) {
  const Bezier curve = {{0, 5, 0}, {10, 5, 0}, {1, 4, 0}, {5, 0, 0}};
  for (const double t : {0.0, 0.3, 1.0}) {
    const Vector3d point(30 * t - 57 * t * t + 32 * t * t * t, 5 - 3 * t * t - 2 * t * t * t, 0);
    EXPECT_LT((Evaluate(curve, t) - point).norm(), 1e-14);
    EXPECT_LT((Evaluate(Derivative(curve), t) -
               Vector3d(30 - 114 * t + 96 * t * t, -6 * t - 6 * t * t, 0))
                  .norm(),
              1e-13);
    EXPECT_LT((Evaluate(Derivative(Derivative(curve)), t) - Vector3d(192 * t - 114, -6 - 12 * t, 0))
                  .norm(),
              1e-13);
  }
}

TEST(Bezier, SplittingAndElevatingKeepTheCurve) {
  for (int degree = 0; degree < 9; ++degree) {
    const Bezier curve = AnyBezier(degree, degree);
    const auto [before, after] = Split(curve, 0.3);
    const Bezier higher = Elevate(curve, degree + 3);
    ASSERT_EQ(higher.size(), degree + 4);
    for (const double t : {0.0, 0.2, 0.9, 1.0}) {
      EXPECT_LT((Evaluate(before, t) - Evaluate(curve, 0.3 * t)).norm(), 1e-14);
      EXPECT_LT((Evaluate(after, t) - Evaluate(curve, 0.3 + 0.7 * t)).norm(), 1e-14);
      EXPECT_LT((Evaluate(higher, t) - Evaluate(curve, t)).norm(), 1e-14);
    }
  }
}

TEST(Bezier, JoinsHaveTheirContinuityAndKeepTheFarEnd) {
  const Bezier first = AnyBezier(4, 1);
  for (const int degree : {1, 2, 5}) {
    const Bezier second = AnyBezier(degree, 2);
    for (const auto& [continuity, order] :
         {std::pair(Continuity::kC0, 0), {Continuity::kC1, 1}, {Continuity::kC2, 2}}) {
      Bezier a = first;
      Bezier b = Must(Join(first, second, continuity));
      EXPECT_EQ(b.back(), second.back());
      for (int k = 0; k <= order + 1; ++k, a = Derivative(a), b = Derivative(b)) {
        EXPECT_EQ((a.back() - b.front()).norm() < 1e-12, k <= order);
      }
    }
    const Vector3d velocity = Derivative(Must(Join(first, second, Continuity::kG1))).front();
    EXPECT_LT((velocity - Derivative(second).front().norm() * Derivative(first).back().normalized())
                  .norm(),
              1e-13);
  }
  EXPECT_THAT(Join({{1, 1, 1}}, first, Continuity::kG1),
              FailsWith(absl::StatusCode::kFailedPrecondition, "no direction"));
}

TEST(Interpolation, ParametersFollowTheirFormulas) {
  const Points3 points = {{0, 0, 0}, {1, 0, 0}, {1, 0, 4}};
  const auto middle = [&](Spacing spacing) {
    return Must(ParametersOf(points, false, spacing))[1];
  };
  EXPECT_DOUBLE_EQ(middle(Spacing::kUniform), 0.5);
  EXPECT_DOUBLE_EQ(middle(Spacing::kChordLength), 0.2);
  EXPECT_DOUBLE_EQ(middle(Spacing::kCentripetal), 1.0 / 3);
  EXPECT_DOUBLE_EQ(middle(Spacing::kLogarithmic), std::log(2) / std::log(10));
  EXPECT_THAT(Interpolate({{0, 0, 0}, {1, 0, 0}, {1, 0, 0}}),
              FailsWith(kInvalid, "points 1 and 2 are in the same place"));
  EXPECT_THAT(Interpolate({{0, 0, 0}}), FailsWith(kInvalid, "at least 2"));
}

TEST(Interpolation, OneBezierPassesThroughThePoints) {
  for (const int count : {2, 4, 9}) {
    const Points3 points = Scattered(count, 3);
    const Interpolation result = Must(Interpolate(points, {.single = true}));
    for (int i = 0; i < count; ++i) {
      EXPECT_LT((Evaluate(result.path.segments.at(0), result.parameters[i]) - points[i]).norm(),
                1e-10);
    }
  }
}

TEST(Interpolation, ASplinePassesThroughThePointsAndIsC2) {
  for (const bool closed : {false, true}) {
    for (const int count : {3, 4, 50}) {
      const Points3 points = Scattered(count, 4);
      const auto [path, at] = Must(Interpolate(points, {Spacing::kChordLength, closed}));
      const int segments = closed ? count : count - 1;
      ASSERT_EQ(path.segments.size(), segments);
      const auto rates = [&, &path = path, &at = at](int i, double t) {
        const double step = at[i + 1] - at[i];
        const Bezier velocity = Derivative(path.segments[i]);
        return Points3{Evaluate(path.segments[i], t), Evaluate(velocity, t) / step,
                       Evaluate(Derivative(velocity), t) / (step * step)};
      };
      for (int i = 0; i < segments; ++i) {
        EXPECT_EQ(path.segments[i].front(), points[i]);
        if (closed || i > 0) {
          EXPECT_LT(Gap(rates(i, 0), rates(Wrap(i - 1, count), 1)), 1e-8);
        } else {
          EXPECT_LT(rates(0, 0)[2].norm() + rates(segments - 1, 1)[2].norm(), 1e-8);
        }
      }
    }
  }
}

TEST(Resampling, StepsAreEqualOnAParabolaAndThroughACusp) {
  const Resampled parabola = Must(Resample({{{{0, 0, 0}, {1, 0, 0}, {2, 0, 4}}}}, 11));
  const auto along = [](double x) { return x * std::hypot(1, 2 * x) / 2 + std::asinh(2 * x) / 4; };
  EXPECT_NEAR(parabola.length, along(2), 1e-13);
  for (int i = 0; i < 11; ++i) EXPECT_NEAR(along(parabola.points[i].x()), along(2) * i / 10, 1e-13);

  // Out to 1/3 and back to -1.
  const Resampled folded = Must(Resample({{{{0, 0, 0}, {1, 0, 0}, {-1, 0, 0}}}}, 6));
  for (int i = 0; i < 6; ++i) EXPECT_NEAR(folded.points[i].x(), (1 - std::abs(i - 1)) / 3.0, 1e-11);
}

TEST(Resampling, AClosedPathDoesNotRepeatItsStart) {
  const Points3 square = {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}};
  EXPECT_LT(Gap(Must(Resample(Polyline(square, true), 4)).points, square), 1e-15);
  EXPECT_THAT(Resample(Polyline(square, true), 1e9),
              FailsWith(absl::StatusCode::kResourceExhausted, "1000000000 points"));
}

TEST(CurveSubdivision, BSplinesHaveBinomialMasks) {
  for (int degree = 1; degree < 8; ++degree) {
    Points3 pulse(12, Vector3d::Zero());
    pulse[6].z() = 1 << degree;
    const Points3 fine = Must(SubdivideCurve(pulse, {CurveScheme::kBSpline, true, 1, degree}));
    ASSERT_EQ(fine.size(), 24);
    Points3 expected(24, Vector3d::Zero());
    for (int k = 0, binomial = 1; k <= degree + 1;
         binomial = binomial * (degree + 1 - k) / (k + 1), ++k) {
      expected[12 - (degree + 2) / 2 + k].z() = binomial;
    }
    EXPECT_EQ(fine, expected) << degree;
  }
}

TEST(CurveSubdivision, FourPointsAndSederbergFollowTheCourse) {
  const Points3 p = Scattered(5, 5);
  const std::vector<double> d = {1, 2, 0.5, 3, 1};
  const Points3 dyn =
      Must(SubdivideCurve(p, {.scheme = CurveScheme::kFourPoint, .closed = true, .tension = 0.1}));
  const Points3 knots =
      Must(SubdivideCurve(p, {.scheme = CurveScheme::kSederberg, .closed = true, .intervals = d}));
  for (int i = 0; i < 5; ++i) {
    const int j = (i + 1) % 5;
    EXPECT_EQ(dyn[2 * i], p[i]);
    EXPECT_LT(
        (dyn[2 * i + 1] - 0.6 * (p[i] + p[j]) + 0.1 * (p[(i + 4) % 5] + p[(i + 2) % 5])).norm(),
        1e-15);
    EXPECT_LT((knots[2 * i] * 2 * (d[i] + d[j]) - (d[i] + 2 * d[j]) * p[i] - d[i] * p[j]).norm(),
              1e-14);
    EXPECT_LT(
        (knots[2 * i + 1] * 2 * (d[i] + d[j]) - d[j] * p[i] - (2 * d[i] + d[j]) * p[j]).norm(),
        1e-14);
  }
}

TEST(CurveSubdivision, EverySchemeTendsToItsLimitPointsAndKeepsOpenEnds) {
  for (const int count : {3, 6}) {
    const Points3 points = Scattered(count, 6);
    for (const bool closed : {false, true}) {
      for (const auto& [scheme, degree] : {std::pair(CurveScheme::kChaikin, 0),
                                           {CurveScheme::kFourPoint, 0},
                                           {CurveScheme::kSederberg, 0},
                                           {CurveScheme::kBSpline, 1},
                                           {CurveScheme::kBSpline, 3},
                                           {CurveScheme::kBSpline, 4},
                                           {CurveScheme::kBSpline, 11}}) {
        const CurveSubdivisionOptions options{scheme, closed, 9, degree};
        const Points3 fine = Must(SubdivideCurve(points, options));
        const BezierPath edges = Polyline(fine, closed);
        for (const Vector3d& limit : Must(LimitPoints(points, options))) {
          double nearest = INFINITY;
          for (const Bezier& edge : edges.segments) {
            nearest = std::min({nearest, (edge[0] - limit).norm(), (edge[1] - limit).norm(),
                                ((edge[0] + edge[1]) / 2 - limit).norm()});
          }
          EXPECT_LT(nearest, 2e-5) << static_cast<int>(scheme) << " " << degree << " " << closed;
        }
        EXPECT_EQ(fine.front() == points.front() && fine.back() == points.back(), !closed);
      }
    }
  }
}

TEST(CurveSubdivision, ClosedLevelsComposeAndAgreeWithTheWavelets) {
  const Points3 points = Scattered(5, 7);
  Points flat;
  for (const Vector3d& point : points) flat.emplace_back(point.head<2>());
  for (const Family& family : Families()) {
    const Points3 fine =
        Must(SubdivideCurve(points, {CurveScheme::kBSpline, true, 3, family.degree}));
    const Points expected = Synthesise(family, {flat, {Zeros(5), Zeros(10), Zeros(20)}});
    for (int i = 0; i < 40; ++i) EXPECT_LT((fine.at(i).head<2>() - expected[i]).norm(), 1e-15);
  }
}

TEST(CurveSubdivision, InverseChaikinGivesThePolygonBack) {
  for (const bool closed : {false, true}) {
    for (const int levels : {0, 1, 3}) {
      const Points3 points = Scattered(closed ? 3 : 2 + levels, 8);
      Points3 fine = Must(SubdivideCurve(points, {.closed = closed, .levels = levels}));
      const Unsubdivided back = Must(InverseChaikin(fine, closed, levels));
      EXPECT_LT(Gap(back.points, points), 1e-13);
      EXPECT_LT(back.error, 1e-13);
      fine[1].x() += 0.5;
      EXPECT_EQ(Must(InverseChaikin(fine, closed, levels)).error > 0.1, levels > 0);
    }
  }
  EXPECT_THAT(InverseChaikin(Scattered(7, 1), true, 1),
              FailsWith(kInvalid, "no polygon has 7 points"));
}

TEST(CurveSubdivision, RefusesBadOptions) {
  const Points3 points = Scattered(4, 9);
  EXPECT_THAT(SubdivideCurve(points, {.closed = true, .levels = 21}),
              FailsWith(absl::StatusCode::kResourceExhausted, "8388608 points"));
  EXPECT_THAT(SubdivideCurve(points, {.levels = -1}), FailsWith(kInvalid, "levels"));
  EXPECT_THAT(SubdivideCurve({}, {}), FailsWith(kInvalid, "at least 2"));
  EXPECT_THAT(SubdivideCurve(points, {.scheme = CurveScheme::kBSpline, .degree = 0}),
              FailsWith(kInvalid, "degree"));
  EXPECT_THAT(
      SubdivideCurve(points, {.scheme = CurveScheme::kSederberg, .intervals = {1, 0, 1, 1}}),
      FailsWith(kInvalid, "knot interval 1"));
}

}  // namespace
}  // namespace pliant::curves
