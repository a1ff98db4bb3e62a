#include "server/geometry/curves/figure.h"
#include "server/geometry/curves/files/curve_file.h"
#include "server/geometry/curves/files/point_list.h"
#include "server/geometry/curves/toolbox/arc_length.h"
#include "server/geometry/formats/file_error.h"
#include "tests/curves/figures.h"

namespace pliant::curves {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

constexpr absl::StatusCode kInvalid = absl::StatusCode::kInvalidArgument;

TEST(Figure, HolesAndIslandsCountByTheirNesting) {
  const std::vector<ClosedCurve> outlines = {CurveOf(Circle(16, 2)),
                                             CurveOf(Circle(32, 3), Cubic()), CurveOf(Circle(8, 1)),
                                             CurveOf(Circle(8, 1, {9, 0}))};
  const Nesting nesting = NestingOf(outlines);
  EXPECT_THAT(nesting.depths, ElementsAre(1, 0, 2, 0));
  EXPECT_NEAR(nesting.area, AreaOf(outlines[1]) - AreaOf(outlines[0]) + 2 * AreaOf(outlines[2]),
              1e-13);
  EXPECT_THAT(CrossingsOf(outlines).found, IsEmpty());
}

TEST(Figure, FindsWhereCurvesCross) {
  const Crossings eight = CrossingsOf({{CurveOf({{0, 0}, {2, 2}, {2, 0}, {0, 2}})}});
  ASSERT_EQ(eight.found.size(), 1);
  EXPECT_LT((eight.found[0].point - Eigen::Vector2d(1, 1)).norm(), 1e-4);

  const std::vector<ClosedCurve> rings = {CurveOf(Circle(256, 1)), CurveOf(Circle(256, 1, {1, 0}))};
  const Crossings two = CrossingsOf(rings);
  ASSERT_EQ(two.found.size(), 2);
  for (const Crossing& crossing : two.found) {
    EXPECT_THAT(crossing.outlines, ElementsAre(0, 1));
    EXPECT_NEAR(std::abs(crossing.point.y()), std::sqrt(0.75), 1e-3);
    EXPECT_LT(
        (PointAt(Chaikin(), rings[1].points(), crossing.parameters[1]) - crossing.point).norm(),
        1e-4);
  }
  std::mt19937 random(1);
  EXPECT_TRUE(CrossingsOf({{CurveOf(RandomPoints(random, 512))}}).partial);
}

TEST(Figure, StraightSidesAndRepeatedPointsAreNoCrossings) {
  std::mt19937 random(2);
  for (int trial = 0; trial < 40; ++trial) {
    const Eigen::Vector2d side = RandomPoint(random);
    const Points corners = {{0, 0}, side, side + Eigen::Vector2d(-side.y(), side.x())};
    Points points;
    for (int i = 0; i < 3; ++i) {
      for (int k = -2; k < 30; ++k)
        points.emplace_back(corners[i] +
                            std::max(k, 0) / 30.0 * (corners[(i + 1) % 3] - corners[i]));
    }
    EXPECT_THAT(CrossingsOf({{CurveOf(points, Families()[trial % 2])}}).found, IsEmpty()) << trial;
  }
}

TEST(Fit, KeepsTheAreaAndTheTolerance) {
  const Points polygon = {{0, 0}, {4, 0}, {4, 1}, {2, 1}, {2, 2}, {3, 3}, {1, 3}, {1, 2}, {0, 2}};
  for (const Family& family : Families()) {
    for (const double tolerance : {0.3, 0.01}) {
      const Fit fit = Must(CurveOfList(polygon, {tolerance, &family}));
      EXPECT_TRUE(fit.fitted);
      EXPECT_NEAR(AreaOf(fit.curve) / Shoelace(polygon), 1, 1e-13);
      double error = 0;
      for (const Eigen::Vector2d& corner : polygon) {
        const Points& points = fit.curve.points();
        error = std::max(
            error,
            (PointAt(family, points, NearestParameter(family, points, corner)) - corner).norm());
      }
      for (const Eigen::Vector2d& sample : Sampled(family, fit.curve.points(), 7)) {
        double nearest = INFINITY;
        for (size_t i = 0; i < polygon.size(); ++i) {
          const Eigen::Vector2d edge = polygon[(i + 1) % polygon.size()] - polygon[i];
          const double t =
              std::clamp((sample - polygon[i]).dot(edge) / edge.squaredNorm(), 0.0, 1.0);
          nearest = std::min(nearest, (sample - polygon[i] - t * edge).norm());
        }
        error = std::max(error, nearest);
      }
      EXPECT_LE(error, fit.error);
      EXPECT_LE(fit.error, tolerance);
      EXPECT_GT(error, tolerance / 10) << "it has far more points than it needs";
    }
  }
}

TEST(Fit, TakesControlPointsAsTheyAre) {
  for (const int count : {3, 4, 7, 12, 160}) {
    Points points = Flower(count);
    EXPECT_EQ(Must(CurveOfList(points)).curve.points(), Flower(count));
    points.push_back(points.front());
    EXPECT_EQ(Must(CurveOfList(points)).curve.points(), Flower(count));
  }
  EXPECT_TRUE(Must(CurveOfList(Flower(100))).fitted);
  EXPECT_THAT(CurveOfList({{0, 0}, {1, 0}, {0, 0}}), FailsWith(kInvalid, "this has 2"));
  EXPECT_THAT(CurveOfList(Points(11, {1, 1})), FailsWith(kInvalid, "in one place"));
  EXPECT_THAT(CurveOfList(Flower(9), {.tolerance = 0}), FailsWith(kInvalid, "tolerance"));
}

TEST(PointList, ReadsAlikeHoweverItIsSaved) {
  const Points3 expected = {{1.5, -2, 0}, {1234.25, 0.125, 0}, {3, 4, 0}};
  for (const std::string text : {
           "1.5,-2\n1234.25,0.125\n3,4",
           "\xEF\xBB\xBFx,y\r\n1.5, -2\r\n\r\n,\r\n1234.25, .125\r\n3, 4,\r\n",
           "sep=;\nX (mm);Y (mm)\n1,5;-2\n1234,25;0,125\n;\n3;4\n",
           "1,5\t-2\r1.234,25\t0,125\r3\t4\r",
           "1,5 -2\n 1234,25   1,25E-1\n3 4\n",
           "\"x\",\"y\"\n\"1,5\",\"\u22122\"\n\"1\u00A0234,25\",\"0,125\"\n3,4\n",
           "1.5,-2\n\"1,234.25\",0.125\n3,4\n",
           "# a comment\nMy outline\n1.5 -2\n1234.25\t0.125\n3 4\n",
           ",x,y\n0,1.5,-2\n1,1234.25,0.125\n2,3,4\n",
           ",0,1\n0,1.5,-2\n1,1234.25,0.125\n2,3,4\n",
           "name,y,x\nleft corner,-2,1.5\nright one,0.125,1234.25\nc,4,3\n",
           "```\n1.5,(2.00)\n1234.25,0.125\n3,4\n```\n",
           "(1.5, -2)\n(1234.25, 0.125)\n(3, 4)\n",
           "[[1.5, -2],\n [1234.25, 0.125],\n [3, 4]]\n",
           "L\xE4nge;H\xF6he\n1.5;-2\n1234.25;0.125\n3;4\n",
       }) {
    const absl::StatusOr<PointLists> file = ReadPointLists(text);
    ASSERT_TRUE(file.ok()) << text << file.status();
    EXPECT_EQ(file->lists.at(0).points, expected) << text;
  }
}

TEST(PointList, RefusesWithTheLineWhatItCouldMisread) {
  for (const auto& [text, line, message] : std::vector<std::tuple<std::string, int, std::string>>{
           {"1,5,2,5\n3,5,4,5\n", 1, "semicolons"},
           {"1,2\n3,5,4\n", 2, "semicolons"},
           {"x,y\n3,5,4\n", 2, "semicolons"},
           {"1,5,2\n3,4\n", 2, "has no z"},
           {"1,2\n\n3\n", 3, "has no y"},
           {"1,2\n3,abc\n", 2, "\"abc\""},
           {"nan,nan\n1,2\n", 1, "NaN"},
           {"1,2\n#DIV/0!,4\n", 2, "#DIV/0!"},
           {"1,5;2\n3.5;4\n", 2, "decimal comma"},
           {"1,234;2\n3.456;4\n", 0, "either could be"},
           {"1,1e31\n", 1, "beyond 1e30"},
           {"x,y\n", 0, "no row of numbers"}}) {
    const absl::Status status = ReadPointLists(text).status();
    EXPECT_THAT(status, FailsWith(kInvalid, message)) << text;
    EXPECT_EQ(LineOf(status), line) << text;
  }
}

TEST(CurveFile, FiguresComeBackFromEitherFormat) {
  std::mt19937 random(3);
  for (const Family& family : Families()) {
    for (const int count : {1, 3}) {
      std::vector<ClosedCurve> outlines;
      outlines.reserve(count);
      for (int i = 0; i < count; ++i)
        outlines.push_back(CurveOf(RandomPoints(random, 12 << i), family));
      const FileFigure list =
          Must(ReadFigure(CurveFormat::kPointList, WriteFigure(CurveFormat::kPointList, outlines)));
      const FileFigure svg =
          Must(ReadFigure(CurveFormat::kSvg, WriteFigure(CurveFormat::kSvg, outlines)));
      for (int i = 0; i < count; ++i) {
        EXPECT_EQ(list.outlines.at(i).curve.points(), outlines[i].points());
        EXPECT_EQ(&svg.outlines.at(i).curve.family(), &family);
        EXPECT_LT(Gap(svg.outlines.at(i).curve.points(), outlines[i].points()), 1e-14);
      }
    }
  }
}

TEST(CurveFile, HighDegreesAreWrittenAsCubics) {
  const BezierPath path = {{{{0, 0, 0}, {1, 3, 0}, {2, -2, 0}, {3, 4, 0}, {1, 1, 0}, {5, 0, 0}}}};
  const BezierPath read = Must(ReadSvgPaths(WriteSvgPaths({{path}}))).paths.at(0).path;
  EXPECT_FALSE(read.closed);
  EXPECT_LT(Gap(Must(Resample(read, 20)).points, Must(Resample(path, 20)).points), 1e-7);
}

double SvgArea(const std::string& page, const std::string& body) {
  const FileFigure figure =
      Must(ReadFigure(CurveFormat::kSvg, "<svg " + page + ">" + body + "</svg>"));
  EXPECT_EQ(figure.outlines.size(), 1);
  EXPECT_THAT(figure.warnings, IsEmpty());
  return std::abs(AreaOf(figure.outlines[0].curve));
}

TEST(CurveFile, SvgShapesHaveTheirAreas) {
  EXPECT_NEAR(SvgArea("", R"(<circle cx="3" r="2"/>)"), 4 * kPi, 1e-7);
  EXPECT_NEAR(SvgArea("", R"(<path d="M0 0a3 2 30 016 0 3 2 30 01-6 0"/>)"),
              6 * kPi * (0.75 + 9.0 / 16), 1e-6);
  EXPECT_NEAR(SvgArea("", R"(<rect width="10" height="4" rx="1"/>)"), 36 + kPi, 1e-7);
  EXPECT_NEAR(SvgArea("", R"(<path d="M0 0Q1 3 2 0z"/>)"), 2, 1e-12);
  EXPECT_NEAR(
      SvgArea(
          "",
          R"x(<g transform="scale(2 3)"><polygon transform="skewX(30)" points="0,0 4,0 0,1"/></g><rect width="1" height="1" display="none"/>)x"),
      12, 1e-12);
  const std::string rect = R"(<rect width="50%" height="10"/>)";
  EXPECT_NEAR(SvgArea(R"(viewBox="0 0 200 100")", rect), 1000, 1e-9);
  EXPECT_NEAR(SvgArea(R"(width="2cm" viewBox="0 0 200 100")", rect), 10, 1e-9);
  EXPECT_NEAR(SvgArea(R"(width="400px" height="400" viewBox="0 0 200 100")", rect), 4000, 1e-9);
  EXPECT_NEAR(SvgArea(R"(width="1in" height="1in")", R"(<rect width="96" height="1mm"/>)"), 25.4,
              1e-9);
}

TEST(CurveFile, OpenPathsAreRefusedOrLeftOutWithAWarning) {
  const std::string open = "<svg>\n<path d='M0 0L4 0 4 4'/>";
  const absl::Status alone = ReadFigure(CurveFormat::kSvg, open + "</svg>").status();
  EXPECT_THAT(alone, FailsWith(kInvalid, "the curve is open"));
  EXPECT_EQ(LineOf(alone), 2);
  const FileFigure mixed = Must(ReadFigure(CurveFormat::kSvg, open + "<circle r='1'/></svg>"));
  ASSERT_EQ(mixed.warnings.size(), 1);
  EXPECT_THAT(mixed.warnings[0].message, HasSubstr("an open path is left out"));
  EXPECT_THAT(ReadFigure(CurveFormat::kSvg, "<svg><text>a</text></svg>"),
              FailsWith(kInvalid, "convert it to paths"));
}

}  // namespace
}  // namespace pliant::curves
