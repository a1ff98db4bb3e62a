#include <numbers>

#include "absl/strings/str_format.h"
#include "tests/client/command.h"

namespace pliant {
namespace {

using testing::HasSubstr;
using Rows = std::vector<std::vector<double>>;

class CurveCommand : public Command {
 protected:
  // Clockwise if `turn` is negative.
  void WriteRing(const std::string& name, int count, double turn = 1) {
    std::string text;
    for (int i = 0; i < count; ++i) {
      const double angle = turn * 2 * std::numbers::pi * i / count;
      const double radius = 10 + std::sin(5 * angle);
      absl::StrAppendFormat(&text, "%.17g,%.17g\n", radius * std::cos(angle),
                            radius * std::sin(angle));
    }
    Write(name, text);
  }

  Rows RowsOf(const std::string& name) const {
    Rows rows;
    std::ifstream file(folder_ / name);
    for (std::string line; std::getline(file, line);) {
      std::vector<double>& row = rows.emplace_back();
      for (const absl::string_view cell : absl::StrSplit(line, ','))
        row.push_back(std::stod(std::string(cell)));
    }
    return rows;
  }

  Rows PointsOf(const std::string& line, int path = 0) {
    return Json(line)["paths"][path]["points"];
  }

  static double QuadraticArea(const Rows& p) {
    double sum = 0;
    for (size_t i = 0; i < p.size(); ++i) {
      const auto cross = [&](size_t k) {
        return p[i][0] * p[(i + k) % p.size()][1] - p[i][1] * p[(i + k) % p.size()][0];
      };
      sum += 10 * cross(1) + cross(2);
    }
    return sum / 24;
  }
};

TEST_F(CurveCommand, AnEditMovesItsControlPointAndKeepsTheArea) {
  for (const double turn : {1, -1}) {
    WriteRing("ring.csv", 128, turn);
    const nlohmann::json edit =
        Json("curve-edit @/ring.csv --level 4 --move 2:3,-1.5 --neighbours 1 -o @/out.csv");
    const Rows before = RowsOf("ring.csv");
    const Rows after = RowsOf("out.csv");
    ASSERT_EQ(after.size(), 128);
    EXPECT_NEAR(QuadraticArea(after) / QuadraticArea(before), 1, 1e-13);
    EXPECT_NEAR(edit["area"].get<double>() / QuadraticArea(before), turn, 1e-13);
    EXPECT_NEAR(edit["area_before"].get<double>() / QuadraticArea(before), turn, 1e-13);
    EXPECT_EQ(after[80], before[80]);
    const Rows from = Json("curve @/ring.csv --level 4")["controls"];
    const Rows to = Json("curve @/out.csv --level 4")["controls"];
    ASSERT_EQ(to.size(), 16);
    EXPECT_NEAR(to[2][0] - from[2][0], 3, 1e-12);
    EXPECT_NEAR(to[2][1] - from[2][1], -1.5, 1e-12);
  }
}

TEST_F(CurveCommand, TakesEveryOptionOfAnEdit) {
  WriteRing("ring.csv", 64);
  const nlohmann::json before = Json("curve @/ring.csv --family cubic --levels");
  ASSERT_EQ(before["levels"].size(), 7);
  for (const nlohmann::json& level : before["levels"])
    EXPECT_NEAR(level["area"], before["area"], 1e-10);
  const std::string edit = "curve-edit @/ring.csv --family cubic --level 4 ";
  const nlohmann::json both = Json(
      edit + "--grab 10,0:1,1 --pin 0,11 --pin-control 9 --keep both --free-details --alpha 50");
  EXPECT_NEAR(both["area"], before["area"], 1e-10);
  EXPECT_NEAR(both["outlines"][0]["length"], before["outlines"][0]["length"], 1e-10);
  EXPECT_NE(both["outlines"][0]["bending"], before["outlines"][0]["bending"]);
  EXPECT_NEAR(Json(edit + "--area 400")["area"], 400, 1e-10);
  EXPECT_GT(Json(edit + "--scale-details 4")["outlines"][0]["bending"],
            before["outlines"][0]["bending"]);
  EXPECT_GT(Json(edit + "--move 0:4,0 --keep nothing")["area"], before["area"].get<double>() + 10);
}

TEST_F(CurveCommand, FitsADrawingWithAHoleAndWritesItExactly) {
  Write(
      "washer.SVG",
      R"(<svg viewBox="0 0 40 40"><rect width="40" height="30"/><circle cx="20" cy="15" r="5"/></svg>)");
  const nlohmann::json edit = Json(
      "curve-edit @/washer.SVG --outline 1 --level 2 --move 0:2,0 --tolerance 0.1 -o @/out.svg");
  EXPECT_NEAR(edit["area"], 1200 - 25 * std::numbers::pi, 1e-6);
  EXPECT_EQ(edit["outlines"][1]["hole"], true);
  EXPECT_LE(edit["outlines"][0]["fit_error"], 0.1);
  const nlohmann::json again = Json("curve @/out.svg");
  EXPECT_NEAR(again["area"], edit["area"], 1e-10);
  EXPECT_EQ(again["outlines"][0]["fit_error"], nullptr);
}

TEST_F(CurveCommand, WarnsOfACrossing) {
  WriteRing("ring.csv", 32);
  const Outcome outcome = Run("curve-edit @/ring.csv --level 3 --move 0:-60,0 --keep nothing");
  EXPECT_EQ(outcome.code, 0);
  EXPECT_THAT(outcome.errors, HasSubstr("the curve crosses itself at ("));
}

TEST_F(CurveCommand, ALongListGoesAsAnUpload) {
  WriteRing("long.csv", 1 << 17);
  const nlohmann::json edit = Json("curve-edit @/long.csv --level 5 --move 1:1,1 -o @/out.csv");
  EXPECT_NEAR(edit["area"].get<double>() / edit["area_before"].get<double>(), 1, 1e-13);
  EXPECT_EQ(RowsOf("out.csv").size(), 1 << 17);
}

TEST_F(CurveCommand, RefusesWithTheCauseAndWritesNothing) {
  WriteRing("ring.csv", 32);
  Write("two.csv", "0,0\n1,1\n");
  Write("word.csv", "0,0\n1,1\n2,two\n");
  Write("open.svg", "<svg>\n<path d='M0 0H4V4'/></svg>");
  const std::string move = " --level 2 --move 0:1,0 -o @/out.csv";
  ExpectFailure("curve-edit @/two.csv" + move, "at least 3 points");
  ExpectFailure("curve-edit @/word.csv" + move, "word.csv:3");
  ExpectFailure("curve-edit @/open.svg" + move, "the curve is open");
  ExpectFailure("curve-edit @/none.csv" + move, "none.csv");
  ExpectFailure("curve-edit @/ring.csv --neighbours 0" + move, "the area cannot be kept");
  ExpectFailure("curve-edit @/ring.csv --outline 1" + move, "there is no outline 1");
  ExpectFailure("curve-edit @/ring.csv --level 6 --move 0:1,0 -o @/out.csv", "levels 0 to 5");
  ExpectFailure("curve-edit @/ring.csv --level 2 --move 0,1:0 -o @/out.csv", "INDEX:DX,DY");
  ExpectFailure("curve-edit @/ring.csv --level 2 -o @/out.csv", "nothing to change");
  ExpectFailure("curve @/ring.csv -o @/out.stl", ".csv or .svg");
  EXPECT_THAT(ScratchFiles(),
              testing::UnorderedElementsAre("ring.csv", "two.csv", "word.csv", "open.svg"));
}

TEST_F(CurveCommand, WorksOnBezierCurves) {
  Write("arch.csv", "0;0;0\n1;2;0\n2;0;4\n");
  Write("line.csv", "5,5\n9,9\n");
  const nlohmann::json at = Json("path eval @/arch.csv --at 0,0.5");
  EXPECT_EQ(at["points"].get<Rows>(), (Rows{{0, 0, 0}, {1, 1, 1}}));
  EXPECT_EQ(at["velocities"].get<Rows>(), (Rows{{2, 4, 0}, {2, 0, 4}}));
  EXPECT_EQ(at["accelerations"].get<Rows>(), (Rows{{0, -8, 8}, {0, -8, 8}}));
  EXPECT_EQ(PointsOf("path split @/arch.csv --at 0.5", 1),
            (Rows{{1, 1, 1}, {1.5, 1, 2}, {2, 0, 4}}));
  EXPECT_EQ(PointsOf("path elevate @/line.csv"), (Rows{{5, 5}, {7, 7}, {9, 9}}));
  EXPECT_EQ(PointsOf("path join @/arch.csv @/line.csv --continuity c1", 1),
            (Rows{{2, 0, 4}, {3, -2, 8}, {9, 9, 0}}));
  EXPECT_THAT(Run("path elevate @/arch.csv -o @/flat.svg").errors, HasSubstr("SVG has no z"));
  EXPECT_EQ(Json("path show @/flat.svg")["paths"][0]["degree"], 3);
  ExpectFailure("path eval @/arch.csv --at 1.5", "runs from 0 to 1");
  ExpectFailure("path eval @/arch.csv --degree 3 --at 0", "one more than a multiple of 3");
}

TEST_F(CurveCommand, WorksOnPolygons) {
  Write("square.csv", "x,y\n0,0\n4,0\n4,4\n0,4\n0,0\n");
  const std::string square = " @/square.csv --closed";
  const nlohmann::json through = Json("path interpolate" + square + " --spacing chord-length");
  EXPECT_EQ(through["parameters"], nlohmann::json({0, 0.25, 0.5, 0.75, 1}));
  EXPECT_EQ(through["paths"][0]["count"], 12);
  EXPECT_EQ(PointsOf("path resample" + square + " --degree 1 --count 8")[3],
            (std::vector<double>{4, 2}));
  EXPECT_EQ(PointsOf("path subdivide" + square + " --to-limit")[0], (std::vector{0.5, 0.5}));
  EXPECT_EQ(PointsOf("path subdivide" + square + " --scheme four-point")[1],
            (std::vector{2.0, -0.5}));
  EXPECT_EQ(PointsOf("path subdivide" + square + " --scheme b-spline --degree 3")[0],
            (std::vector{0.5, 0.5}));
  EXPECT_EQ(PointsOf("path subdivide" + square + " --scheme sederberg --intervals 1,3,1,3")[0],
            (std::vector{0.5, 0.0}));
  Json("path subdivide" + square + " --levels 2 -o @/round.csv");
  EXPECT_EQ(PointsOf("path unsubdivide @/round.csv --closed --levels 2"),
            (Rows{{0, 0}, {4, 0}, {4, 4}, {0, 4}}));
  ExpectFailure("path subdivide" + square + " --tension 0.1", "only the four-point scheme");
  ExpectFailure("path subdivide" + square + " --levels 22", "16777216 points");
}

}  // namespace
}  // namespace pliant
