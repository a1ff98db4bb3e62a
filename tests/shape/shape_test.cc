#include "server/shape/shape.h"

#include <cmath>
#include <numbers>
#include <random>
#include <sstream>

#include "server/shape/nodes/polyhedron.h"
#include "tests/support/operations.h"
#include "tests/support/shapes.h"

namespace pliant {
namespace {

using Eigen::Vector3d;

double PolygonArea(double radius, int sides) {
  return sides * radius * radius * std::sin(2 * std::numbers::pi / sides) / 2;
}

TEST(Shape, MatchesOpenScadOnTheAcceptanceShapes) {
  SKIP_WITHOUT_SHARED_FILES();
  std::istringstream table(ReadTestFile("../shared/expected/shapes.tsv"));
  table.ignore(1000, '\n');
  int rows = 0;
  for (std::string file; table >> file; ++rows) {
    SCOPED_TRACE(file);
    double volume = 0;
    double area = 0;
    Vector3d min;
    Vector3d max;
    table >> volume >> area >> min.x() >> min.y() >> min.z() >> max.x() >> max.y() >> max.z();
    const Measures measures = ShapeOf(ReadTestFile("../shared/shapes/" + file))->measures();
    ASSERT_TRUE(measures.closed);
    EXPECT_NEAR(*measures.volume, volume, 1e-4 * volume);
    EXPECT_NEAR(measures.area, area, 1e-4 * area);
    EXPECT_LT((measures.bounds.min() - min).cwiseAbs().maxCoeff(), 1e-4);
    EXPECT_LT((measures.bounds.max() - max).cwiseAbs().maxCoeff(), 1e-4);
  }
  EXPECT_GE(rows, 6);
}

TEST(Shape, HasTheVolumeOfTheClosedForms) {
  const auto volume = [](const std::string& source) { return *ShapeOf(source)->measures().volume; };
  EXPECT_NEAR(volume(ExampleSource("plate")), 6 * (80 * 40 - PolygonArea(8, 32)), 1e-9);
  EXPECT_NEAR(volume(ExampleSource("pegboard")), 5 * (2500 - 25 * PolygonArea(3, 32)), 1e-9);
  EXPECT_NEAR(volume(ExampleSource("corner-touch")), 3000, 1e-9);
  EXPECT_NEAR(volume("cylinder(r1 = 3, r2 = 0, h = 6, $fn = 7);"), 2 * PolygonArea(3, 7), 1e-12);
  EXPECT_NEAR(volume("mirror([1, 0, 0]) cube([1, 2, 3]);"), 6, 1e-12);
  EXPECT_NEAR(volume("linear_extrude(6, scale = 0) square(2);"), 8, 1e-12);
  EXPECT_NEAR(volume("rotate_extrude($fn = 9) translate([2, 0]) square([1, 4]);"),
              4 * (PolygonArea(3, 9) - PolygonArea(2, 9)), 1e-12);
  EXPECT_NEAR(volume("rotate_extrude(angle = -90, $fn = 8) translate([-3, 0]) square([3, 4]);"),
              PolygonArea(3, 8), 1e-12);
  EXPECT_NEAR(volume("linear_extrude(2) { square(3); translate([3, 3]) square(3); }"), 36, 1e-12);
}

TEST(Shape, LeavesNoSkinBetweenFacesThatOnlyRoundingParts) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> unit;
  for (int round = 0; round < 30; ++round) {
    const double height = 40 + 220 * unit(random);
    const double going = 18 + 22 * unit(random);
    const double width = 50 + 110 * unit(random);
    const double steps = std::ceil(height / 18);
    const double side = going * height * (steps - 1) / 2 + 60 * height;
    const Measures measures =
        ShapeOf(ExampleSource("stairs"), {{"height", height}, {"going", going}, {"width", width}})
            ->measures();
    EXPECT_NEAR(measures.area, 2 * side + 2 * width * (height + 60 + going * (steps - 1)), 1e-6);
  }
}

TEST(Shape, A2dShapeHasAnAreaAndNoVolume) {
  const auto shape = ShapeOf("difference() { square([10, 4]); translate([1, 1]) square(2); }");
  EXPECT_EQ(shape->dimension(), 2);
  EXPECT_DOUBLE_EQ(shape->measures().area, 36);
  EXPECT_FALSE(shape->measures().closed);
  EXPECT_EQ(shape->measures().bounds.sizes(), Vector3d(10, 4, 0));
  EXPECT_GT(Measure(shape->surface().mesh).bounds.sizes().z(), 0);
}

TEST(Shape, AnOpenPolyhedronShowsAloneAndIsLeftOutOfABooleanWithAWarning) {
  const std::string open = "polyhedron([[0, 0, 0], [2, 0, 0], [0, 2, 0]], [[0, 1, 2]]);";
  EXPECT_FALSE(ShapeOf(open)->measures().closed);
  EXPECT_DOUBLE_EQ(ShapeOf(open)->measures().area, 2);
  EXPECT_TRUE(AllDiagnostics(ShapeOf(open)->instance()->scene()).empty());
  EXPECT_TRUE(
      AllDiagnostics(ShapeOf("hull() { cube(1); " + open + "}")->instance()->scene()).empty());
  const auto combined = ShapeOf("cube(1);\n" + open);
  EXPECT_EQ(combined->measures().volume, 1);
  const Diagnostic warning = AllDiagnostics(combined->instance()->scene()).at(0);
  EXPECT_EQ(warning.line, 2);
  EXPECT_THAT(warning.message, testing::HasSubstr("not closed: it has 3 boundary edges"));
}

TEST(Shape, APolyhedronWithATurnedFaceOrARoundedSeamIsMended) {
  for (const std::string last : {"[1, 2, 3]", "[1, 4, 2]"}) {
    const auto shape = ShapeOf(R"(difference() {
        polyhedron([[0, 0, 0], [6, 0, 0], [0, 6, 0], [0, 0, 6], [1e-9, 0, 6]],
                   [[0, 1, 2], [0, 3, 1], [0, 2, 3], )" +
                               last + "]); cube(1); }");
    EXPECT_NEAR(*shape->measures().volume, 35, 1e-6);
    EXPECT_EQ(AllDiagnostics(shape->instance()->scene()).size(), last == "[1, 2, 3]" ? 1 : 0);
  }
}

TEST(Shape, AnInsideOutPolyhedronIsTurned) {
  const auto shape = ShapeOf(R"(polyhedron([[0, 0, 0], [6, 0, 0], [0, 6, 0], [0, 0, 6]],
                                           [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]]);)");
  EXPECT_DOUBLE_EQ(*shape->measures().volume, 36);
}

TEST(Shape, AnEmptyResultIsAnErrorAndNotAnEmptyMesh) {
  for (const char* source : {"a = 1;", "cube(0);", "difference() { cube(1); cube(2); }",
                             "scale([1, 0, 1]) cube(1);", "polygon([[0, 0], [1, 1], [2, 2]]);"}) {
    EXPECT_THAT(TryShape(source), FailsWith(absl::StatusCode::kInvalidArgument, "no geometry"))
        << source;
  }
}

TEST(Shape, RefusesWhatCannotBeBuilt) {
  EXPECT_THAT(TryShape("\nrotate_extrude() square(2, center = true);"),
              FailsWith(absl::StatusCode::kInvalidArgument, "test.scad:2:1: the profile"));
  EXPECT_THAT(TryShape("scale(1e200) scale(1e200) cube(1);"),
              FailsWith(absl::StatusCode::kInvalidArgument, "farther than"));
  EXPECT_THAT(TryShape("linear_extrude(1, twist = 1e9) square(2);"),
              FailsWith(absl::StatusCode::kResourceExhausted, "limit"));
}

TEST(Shape, ACachedBuildEqualsAFreshOne) {
  const auto program = Must(ParseOpenScad("test.scad", R"(r = 3; x = 12;
      module ring() difference() { cube(10); translate([5, 5, -1]) cylinder(r = r, h = 12); }
      ring(); translate([x, 2, 2]) ring(); linear_extrude(3) circle(r);)"));
  SubtreeCache cache;
  for (const ParameterValues& values :
       std::vector<ParameterValues>{{3., 12.}, {3., 8.}, {2., 8.}}) {
    const auto cached = Must(Shape::Build(program, values, {&cache}));
    const auto fresh = Must(Shape::Build(program, values));
    EXPECT_EQ(cached->mesh().positions, fresh->mesh().positions);
    EXPECT_EQ(cached->jacobians().values, fresh->jacobians().values);
  }
}

TEST(Shape, RefusesToBeAssembledFromADamagedMesh) {
  for (const char* source : {"cube(2); sphere(1);", "square(2); circle(1);"}) {
    const auto instance = ShapeOf(source)->instance();
    const ShapeMesh sound = Must(ShapeMesh::Build(*instance, {}));
    EXPECT_TRUE(Shape::Assemble(instance, sound).ok());
    for (const auto damage : std::initializer_list<void (*)(ShapeMesh&)>{
             [](ShapeMesh& m) { m.sourced.mesh.triangles[1][2] = m.sourced.mesh.positions.size(); },
             [](ShapeMesh& m) { m.sourced.mesh.positions[1].y() = NAN; },
             [](ShapeMesh& m) { m.sourced.sources[1] = 2; },
             [](ShapeMesh& m) { m.sourced.sources.pop_back(); },
             [](ShapeMesh& m) { m.sourced = {}; },
             [](ShapeMesh& m) {
               m.flat.triangles.push_back({0, 1, 1'000});
             },
             [](ShapeMesh& m) { ++m.scene_key; }}) {
      ShapeMesh damaged = sound;
      damage(damaged);
      EXPECT_THAT(Shape::Assemble(instance, damaged),
                  FailsWith(absl::StatusCode::kInternal, "damaged"));
    }
  }
}

TEST(Shape, ItsBytesCoverWhatHasBeenComputed) {
  const auto shape = ShapeOf("r = 1; sphere(r, $fn = 100);");
  const size_t mesh = std::span(shape->mesh().positions).size_bytes() +
                      std::span(shape->mesh().triangles).size_bytes();
  const size_t built = shape->bytes();
  EXPECT_GT(built, mesh);
  EXPECT_LT(built, 4 * mesh);
  const size_t jacobians = std::span(shape->jacobians().values).size_bytes();
  EXPECT_GT(shape->bytes(), built + mesh + jacobians);
}

TEST(Shape, ProgressRisesInSmallStepsThroughOneLargeBoolean) {
  for (const char* source :
       {"difference() { sphere(5, $fn = 30); translate([3, 0, 0]) sphere(5, $fn = 30); }",
        "for (i = [1:12]) translate([i / 9, i / 7, 0]) sphere(3, $fn = 8);",
        "for (i = [1:300]) translate([i, 0]) square(2);"}) {
    std::vector<Progress> reports;
    Must(Shape::Build(ShapeOf(source)->instance(),
                      {.progress = [&](const Progress& now) { reports.push_back(now); }}));
    EXPECT_EQ(reports.back().stage, "Making the mesh");
    reports.pop_back();
    double done = 0;
    for (const Progress& report : reports) {
      const double fraction = report.fraction.value_or(-1);
      EXPECT_GE(fraction, done - 1e-9) << source;
      EXPECT_LE(fraction, done + 0.25) << source;
      done = fraction;
    }
    EXPECT_NEAR(done, 1, 1e-9);
  }
}

TEST(Shape, ABuildCanBeCancelled) {
  const auto instance = ShapeOf(ExampleSource("plate"))->instance();
  EXPECT_THAT(Shape::Build(instance, {.cancelled = [] { return true; }}),
              FailsWith(absl::StatusCode::kCancelled, ""));
}

TEST(Surface, SplitsVerticesAtSharpEdgesOnly) {
  const auto cube = ShapeOf("cube(1);");
  EXPECT_EQ(cube->surface().mesh.positions.size(), 24);
  EXPECT_EQ(cube->surface().feature_edges.size(), 12);
  const auto roof = ShapeOf("linear_extrude(5) polygon([[0, 0], [20, 0], [10, 1]]);");
  EXPECT_EQ(roof->surface().feature_edges.size(), 9);
  const auto rod = ShapeOf("cylinder(r = 1, h = 1, $fn = 32);");
  EXPECT_EQ(rod->surface().mesh.positions.size(), 4 * 32);
  EXPECT_EQ(rod->surface().feature_edges.size(), 2 * 32);
}

TEST(Surface, ColoursEachPrimitive) {
  const auto shape =
      ShapeOf(R"(color("red") color("blue") cube(1); translate([5, 0, 0]) cube(1);)");
  const Surface& surface = shape->surface();
  for (size_t i = 0; i < surface.anchors.size(); ++i) {
    const bool painted = surface.mesh.positions[i].x() < 3;
    EXPECT_EQ(surface.colors[i], painted ? (Color{255, 0, 0, 255}) : (Color{0, 0, 0, 0}));
  }
}

TEST(Preview, IsTheExactMeshWhileConnectivityHolds) {
  const std::vector<std::pair<std::string, NamedValues>> cases = {
      {ExampleSource("plate"), {{"width", 120.0}, {"thickness", 15.0}, {"hole_x", 30.0}}},
      {ExampleSource("pegboard"), {{"pitch", 14.0}, {"radius", 2.0}, {"thickness", 9.0}}},
      {ExampleSource("table"), {{"width", 200.0}, {"leg", 9.0}, {"height", 50.0}}},
      {OperationSamples().at("extrusion"), {{"h", 3.0}, {"w", 22.0}, {"r", 2.9}}}};
  for (const auto& [source, values] : cases) {
    const auto before = ShapeOf(source);
    const auto after = ShapeOf(source, values);
    TriangleMesh preview = before->surface().mesh;
    preview.positions = before->surface().Preview(*after->instance());
    const TriangleTree exact(after->mesh());
    for (const Vector3d& vertex : preview.positions) {
      ASSERT_THAT(exact.Nearest(vertex).position, IsAt(vertex, 1e-6)) << source;
    }
    EXPECT_LT((Measure(preview).bounds.max() - after->measures().bounds.max()).norm(), 1e-6);
  }
}

TEST(Preview, CollapsesPartsThatHaveGone) {
  const auto shape = ShapeOf("x = 5;\ncube(2); if (x > 3) translate([x, 0, 0]) cube(1);");
  TriangleMesh preview = shape->surface().mesh;
  preview.positions = shape->surface().Preview(*Changed(*shape, {{"x", 1.0}}));
  EXPECT_DOUBLE_EQ(Measure(preview).area, 24);
}

}  // namespace
}  // namespace pliant
