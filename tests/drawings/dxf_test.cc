#include <numbers>
#include <random>

#include "absl/strings/str_join.h"
#include "server/language/drawing_program.h"
#include "tests/drawings/drawings.h"

namespace pliant {
namespace {

using testing::HasSubstr;

constexpr double kPi = std::numbers::pi;
constexpr const char* kUnitSquare =
    "0 LWPOLYLINE 90 4 70 1 10 0 20 0 10 1 20 0 10 1 20 1 10 0 20 1 ";

std::shared_ptr<const Shape> Imported(const std::string& dxf, const std::string& arguments = "") {
  return ShapeWith("import(\"a.dxf\"" + arguments + ");", {{"a.dxf", dxf}});
}

std::string Block(const std::string& name, const std::string& entities) {
  return "0 BLOCK 2 " + name + " " + entities + " 0 ENDBLK ";
}

TEST(Dxf, EntitiesHaveTheAreaAndBoundsOfTheirClosedForms) {
  struct Case {
    std::string entities;
    double area;
    std::array<double, 4> bounds;
  };
  const std::string blocks = Block("Unit", absl::StrCat("10 1 20 0 ", kUnitSquare)) +
                             Block("Two", "0 INSERT 2 unit 0 INSERT 2 UNIT 10 2");
  for (const auto& [entities, area, bounds] : std::vector<Case>{
           {"0 CIRCLE 10 1 20 2 40 3", 9 * kPi, {-2, -1, 4, 5}},
           {"0 CIRCLE 10 1 20 2 40 3 230 -1", 9 * kPi, {-4, -1, 2, 5}},
           {"0 CIRCLE 40 3 0 CIRCLE 40 2", 5 * kPi, {-3, -3, 3, 3}},
           {"0 ARC 40 2 50 270 51 90 0 LINE 20 -2 21 2", 2 * kPi, {0, -2, 2, 2}},
           {"0 ELLIPSE 10 1 21 4 40 0.5 41 0 42 6.283185307179586", 8 * kPi, {-1, -4, 3, 4}},
           {"0 ELLIPSE 11 4 40 0.5 41 0 42 3.141592653589793 230 -1 0 LINE 10 4 11 -4",
            4 * kPi,
            {-4, -2, 4, 0}},
           {"0 LWPOLYLINE 70 1 10 0 20 0 42 1 10 2 20 0", kPi / 2, {0, -1, 2, 0}},
           {"0 LWPOLYLINE 70 1 10 0 20 0 10 0 20 1 42 -0.41421356237309503 10 1 20 0",
            kPi / 4,
            {0, 0, 1, 1}},
           {"0 POLYLINE 10 9 20 9 70 1 0 VERTEX 10 0 20 0 0 VERTEX 10 2 20 0 42 1 0 SEQEND",
            kPi / 2,
            {0, 0, 2, 1}},
           {"0 INSERT 2 Unit 10 5 20 5 41 2 42 3 50 90", 6, {2, 3, 5, 5}},
           {"0 INSERT 2 Unit 70 2 71 3 44 5 45 2", 6, {-1, 0, 5, 5}},
           {"0 INSERT 2 Two 41 -1", 2, {-2, 0, 1, 1}}}) {
    SCOPED_TRACE(entities);
    const auto shape = Imported(Dxf(entities, blocks), ", $fn = 2000");
    ExpectFlat(*shape, area, bounds, 1e-5);
    EXPECT_EQ(MessagesOf(*shape), "");
  }
}

TEST(Dxf, ARationalSplineDrawsACircle) {
  const auto shape = Imported(
      Dxf("0 SPLINE 71 2 40 0 40 0 40 0 40 1 40 1 40 2 40 2 40 2 41 1 41 0.7071067811865476 41 1 "
          "41 0.7071067811865476 41 1 10 1 20 0 10 1 20 1 10 0 20 1 10 -1 20 1 10 -1 20 0 "
          "0 LINE 10 -1 11 1"));
  ASSERT_EQ(shape->mesh().positions.size(), 41);
  for (const Eigen::Vector3d& point : shape->mesh().positions) EXPECT_NEAR(point.norm(), 1, 1e-9);
}

TEST(Dxf, LinesJoinInAnyOrderAndDirectionAcrossSmallGaps) {
  std::mt19937 random(3);
  std::uniform_real_distribution<double> unit(0, 1);
  for (int round = 0; round < 30; ++round) {
    const int count = 3 + round;
    std::vector<Eigen::Vector2d> star;
    for (int i = 0; i < count; ++i) {
      const double angle = 2 * kPi * i / count;
      star.emplace_back((5 + 5 * unit(random)) * Eigen::Vector2d(std::cos(angle), std::sin(angle)));
    }
    double area = 0;
    std::vector<std::string> lines;
    for (int i = 0; i < count; ++i) {
      Eigen::Vector2d a = star[i];
      Eigen::Vector2d b = star[(i + 1) % count];
      area += (a.x() * b.y() - a.y() * b.x()) / 2;
      if (random() % 2 == 0) std::swap(a, b);
      a.x() += 5e-4 * unit(random);
      lines.push_back(
          absl::StrCat("0 LINE 10 ", a.x(), " 20 ", a.y(), " 11 ", b.x(), " 21 ", b.y()));
    }
    std::ranges::shuffle(lines, random);
    const auto shape = Imported(Dxf(absl::StrJoin(lines, " ")));
    EXPECT_NEAR(shape->measures().area, area, 2e-4 * area);
    EXPECT_EQ(shape->mesh().positions.size(), count);
    EXPECT_EQ(MessagesOf(*shape), "");
  }
}

TEST(Dxf, OriginAndScaleMoveALayerAndCanBeDragged) {
  const Files files = {{"a.dxf", Dxf(absl::StrCat(kUnitSquare, "8 cut 0 CIRCLE 8 other 40 9"))}};
  const auto shape = ShapeWith(
      "o = [1, 2]; s = 3;\nimport(\"a.dxf\", layer = \"cut\", origin = o, scale = s);", files);
  ExpectFlat(*shape, 9, {-3, -6, 0, -3});
  ExpectExactJacobians(*shape, 3);
  EXPECT_THAT(TryWith(R"(import("a.dxf", "Cut");)", files),
              FailsWith(absl::StatusCode::kInvalidArgument, R"(include: "cut", "other")"));
}

TEST(Dxf, ACircleGetsMoreSidesAsTheScaleGrows) {
  const auto small =
      ShapeWith("s = 1.0;\nimport(\"a.dxf\", scale = s);", {{"a.dxf", Dxf("0 CIRCLE 40 1")}});
  EXPECT_EQ(small->mesh().positions.size(), 5);
  EXPECT_EQ(Must(Shape::Build(Changed(*small, {{"s", 20.0}})))->mesh().positions.size(), 30);
}

TEST(Dxf, DimensionsAndCrossesAreRead) {
  const auto shape = ShapeWith(
      R"(function dim(name) = dxf_dim(file = "a.dxf", name = name, origin = [1, 0], scale = 2);
         echo([for (name = ["wide", "long", "turn", "r", "x"]) dim(name)],
              dxf_cross(file = "a.dxf", layer = "c", origin = [1, 0], scale = 2));
         square(1);)",
      {{"a.dxf", Dxf(R"(0 DIMENSION 1 wide 70 32 14 3 24 4   0 DIMENSION 1 long 70 1 14 3 24 4
                        0 DIMENSION 1 turn 70 2 10 1 14 1 24 1   0 DIMENSION 1 r 70 4 15 7
                        0 DIMENSION 1 x 70 70 13 5 23 9
                        0 LINE 8 c 10 2 20 5 11 6 21 5   0 LINE 8 c 10 4 20 0 11 4 21 9)")}});
  EXPECT_THAT(MessagesOf(*shape), HasSubstr("[6, 10, 45, 14, 8], [6, 10]"));
}

TEST(Dxf, WarnsOfWhatItLeavesOutOrCloses) {
  const auto shape = Imported(Dxf("0 TEXT 1 a 0 TEXT 0 INSERT 2 b 0 LINE 11 4 0 LINE 10 4 21 3"));
  ExpectFlat(*shape, 6, {0, 0, 4, 3});
  EXPECT_THAT(
      MessagesOf(*shape),
      AllOf(HasSubstr(R"(a.dxf:6: an entity of the type "TEXT" is left out, here and in 1)"),
            HasSubstr(R"(a.dxf:12: the unknown block "B")"), HasSubstr("loose ends")));
}

TEST(Dxf, ReadsTheSameInEverySpelling) {
  const std::string dxf = Dxf(absl::StrCat("999 caf\xE9 ", kUnitSquare, "8 d\xE9t 0 CIRCLE 40 5"));
  for (const auto& [spelling, bytes] : SpellingsOf(dxf)) {
    SCOPED_TRACE(spelling);
    ExpectFlat(*ShapeWith(R"(import("A.DXF", "d\u00e9t");)", {{"A.DXF", bytes}}), 1, {0, 0, 1, 1});
  }
}

TEST(Dxf, AFaultIsRefusedWithItsPlace) {
  std::string bomb = Block("b0", kUnitSquare);
  std::string deep = bomb;
  for (int i = 1; i < 1200; ++i) {
    const std::string insert = absl::StrCat("0 INSERT 2 b", i - 1, " ");
    if (i < 60) bomb += Block(absl::StrCat("b", i), insert + insert);
    deep += Block(absl::StrCat("b", i), insert);
  }
  for (const auto& [dxf, message] : std::vector<std::pair<std::string, std::string>>{
           {Dxf("0 CIRCLE 40 1,5"), "decimal comma"},
           {Dxf("0 CIRCLE 40 nan"), "a.dxf:8"},
           {Dxf("0 CIRCLE 40 1e300"), "too large"},
           {Dxf("0 CIRCLE radius 1"), "a.dxf:7"},
           {Dxf("0 LWPOLYLINE 90 1000000000 10 0 20 0"), "claims 1e+09 vertices, but has 1"},
           {Dxf("0 SPLINE 10 0 20 0 40 1"), "knots"},
           {Dxf("0 INSERT 2 a", Block("a", "0 INSERT 2 a")), "inserts itself"},
           {Dxf("0 INSERT 2 a 70 1e9 71 1e9", Block("a", "")), "mesh_faces"},
           {Dxf("0 INSERT 2 b59", bomb), "mesh_faces"},
           {Dxf("0 INSERT 2 b1199", deep), "nesting"},
           {"AutoCAD Binary DXF\r\n\x1a", "ASCII DXF"}}) {
    EXPECT_THAT(
        OpenDrawing("a.dxf", std::make_shared<std::string>(dxf), nullptr).status().message(),
        HasSubstr(message));
  }
}

TEST(Dxf, AFileThatIsCutShortIsNeverRead) {
  const std::string dxf = Dxf(absl::StrCat(kUnitSquare, "0 CIRCLE 40 55"), Block("a", kUnitSquare));
  for (size_t size = 0; size < dxf.rfind("ENDSEC") + 6; ++size) {
    EXPECT_THAT(TryWith(R"(import("a.dxf");)", {{"a.dxf", dxf.substr(0, size)}}),
                FailsWith(absl::StatusCode::kInvalidArgument, "a.dxf:"));
  }
}

}  // namespace
}  // namespace pliant
