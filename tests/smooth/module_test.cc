// What subdivide() makes, and what it refuses.

#include "absl/strings/str_cat.h"
#include "server/geometry/subdivision/subdivision.h"
#include "server/geometry/triangulate.h"
#include "server/shape/appearance.h"
#include "server/shape/operations/convex_faces.h"
#include "tests/smooth/smoothing.h"
#include "tests/support/limits.h"

namespace pliant {
namespace {

using absl::StatusCode;
using Eigen::Vector3d;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

constexpr const char* kOpenSquare =
    "polyhedron([[0, 0, 0], [8, 0, 0], [8, 8, 0], [0, 8, 0]], [[0, 1, 2, 3]]);";

double VolumeOf(const std::string& source) { return ShapeOf(source)->measures().volume.value(); }

std::shared_ptr<const Shape> WithFile(const std::string& source, const std::string& obj) {
  const auto program = Must(ParseOpenScad("test.scad", source, FileSet::Of({{"cage.obj", obj}})));
  return Must(Shape::Build(program, DefaultValues(*program)));
}

TEST(SubdivideModule, MakesOneLevelOfCatmullClarkByDefault) {
  const auto shape = ShapeOf("subdivide() cube(2, center = true);");
  EXPECT_EQ(shape->measures().vertices, 26);
  EXPECT_EQ(shape->measures().faces, 24);
  EXPECT_TRUE(shape->measures().closed);
  for (const Vector3d& point : {Vector3d(5, 5, -5), Vector3d(0, 6.75, 6.75), Vector3d(-9, 0, 0)}) {
    EXPECT_THAT(shape->mesh().positions, testing::Contains(IsAt(Vector3d(point / 9), 1e-15)));
  }
  EXPECT_THAT(WarningsOf(*shape), IsEmpty());
}

TEST(SubdivideModule, GivesWhatTheEngineGivesForAFileWithItsTextureCoordinates) {
  const std::string obj =
      "v 0 0 0\nv 4 0 0\nv 6 5 0\nv 0 3 0\nv 2 2 5\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\n"
      "f 1/1 4/4 3/3 2/2\nf 1/1 2/2 5/3\nf 2/1 3/2 5/3\nf 3/1 4/2 5/3\nf 4/1 1/2 5/3\n";
  AttributedMesh cage;
  AttributedMeshOf(*WithFile(R"(subdivide(levels = 0) import("cage.obj");)", obj), cage);
  ASSERT_EQ(cage.uvs.size(), 16);
  for (const char* scheme : kSchemeNames) {
    SCOPED_TRACE(scheme);
    const AttributedMesh expected =
        Must(subdivision::Subdivide(cage, {.scheme = Must(subdivision::ParseScheme(scheme)),
                                           .levels = 2,
                                           .uv = subdivision::UvRule::kSmooth}))
            .mesh;
    AttributedMesh made;
    AttributedMeshOf(*WithFile(absl::StrCat("subdivide(\"", scheme,
                                            R"(", 2, uv = "smooth") import("cage.obj");)"),
                               obj),
                     made);
    EXPECT_EQ(made.polygons.corners, expected.polygons.corners);
    EXPECT_LT(FarthestApart(made.polygons.positions, expected.polygons.positions), 1e-13);
    EXPECT_EQ(made.uvs, expected.uvs);
  }
}

TEST(SubdivideModule, TwoCallsAreAsOneWithTheirLevelsAdded) {
  EXPECT_LT(FarthestApart(
                ShapeOf("subdivide() translate([1, 0, 0]) subdivide(levels = 2) cube(3);")
                    ->mesh()
                    .positions,
                ShapeOf("translate([1, 0, 0]) subdivide(levels = 3) cube(3);")->mesh().positions),
            1e-13);
}

TEST(SubdivideModule, FacesPointOutwardsUnderMirrorsAndFromAnInsideOutCage) {
  const std::string points = "polyhedron([[0, 0, 0], [3, 0, 0], [0, 3, 0], [0, 0, 3]], ";
  const std::string right = points + "[[0, 1, 2], [0, 3, 1], [0, 2, 3], [1, 3, 2]]);";
  const double volume = VolumeOf("subdivide() " + right);
  ASSERT_GT(volume, 0);
  for (const std::string& source :
       {"subdivide() mirror([1, 0, 0]) " + right, "mirror([1, 0, 0]) subdivide() " + right,
        "subdivide() " + points + "[[2, 1, 0], [1, 3, 0], [3, 2, 0], [2, 3, 1]]);",
        "subdivide() " + points + "[[2, 1, 0], [0, 3, 1], [0, 2, 3], [1, 3, 2]]);"}) {
    const auto shape = ShapeOf(source);
    EXPECT_NEAR(shape->measures().volume.value(), volume, 1e-12) << source;
    EXPECT_NEAR(Measure(shape->mesh()).volume.value(), volume, 1e-12) << source;
  }
}

TEST(SubdivideModule, AnAngleKeepsACubeAndASharpnessRoundsItByDegrees) {
  for (const std::string scheme : {"catmull-clark", "loop"}) {
    const auto volume = [&](const std::string& arguments) {
      return VolumeOf(absl::StrCat("subdivide(\"", scheme, "\", 3", arguments, ") cube(2);"));
    };
    EXPECT_NEAR(volume(", crease_angle = 60"), 8, 1e-12);
    EXPECT_NEAR(volume(", crease_angle = 100"), volume(""), 1e-12);
    double last = volume("");
    for (const double sharpness : {0.5, 1.0, 1.5, 2.5}) {
      const double next =
          volume(absl::StrCat(", crease_angle = 60, angle_sharpness = ", sharpness));
      EXPECT_GT(next, last);
      EXPECT_LT(last = next, 8);
    }
  }
}

TEST(SubdivideModule, CreasesAndCornersNumberThePointsOfThePolyhedron) {
  // No face has point 0.
  const auto shape = ShapeOf(R"(
      subdivide(levels = 3, creases = [[1, 2]], corners = [1, [2, 10]])
        polyhedron([[9, 9, 9], [0, 0, 0], [4, 0, 0], [0, 4, 0], [0, 0, 4]],
                   [[1, 2, 3], [1, 4, 2], [1, 3, 4], [2, 4, 3]]);)");
  for (const double x : {0.0, 1.3, 4.0}) EXPECT_LT(DistanceTo(*shape, {x, 0, 0}), 1e-12);
  EXPECT_GT(DistanceTo(*shape, {0, 4, 0}), 1);
  EXPECT_EQ(shape->surface().feature_edges.size(), 8);
}

TEST(SubdivideModule, CreasesByAngleFollowTheValuesWhicheverRanFirst) {
  const std::string source =
      absl::StrCat("w = 10; h = 7; lean = 0;\nsubdivide(levels = 2, crease_angle = 60)", kHouse);
  const auto low = ShapeOf(source);
  const auto steep = Must(Shape::Build(Changed(*low, {{"h", 30.0}})));
  const auto fresh = ShapeOf(source, {{"h", 30.0}});
  EXPECT_EQ(steep->mesh().positions, fresh->mesh().positions);
  EXPECT_NEAR(steep->measures().bounds.max().z(), 30, 1e-12);
  EXPECT_LT(low->measures().bounds.max().z(), 6.9);
}

TEST(SubdivideModule, SplittingABentQuadMakesNoCrease) {
  const std::string bent =
      ") polyhedron([[0, 0, 0], [4, 0, 2], [4, 4, 0], [0, 4, 2]], [[0, 1, 2, 3]]);";
  EXPECT_EQ(ShapeOf(R"(subdivide("loop", crease_angle = 20)" + bent)->mesh().positions,
            ShapeOf(R"(subdivide("loop")" + bent)->mesh().positions);
}

TEST(SubdivideModule, TheBoundaryRuleKeepsOrRoundsTheCornersOfAnOpenSurface) {
  const auto kept = ShapeOf(absl::StrCat("subdivide() ", kOpenSquare));
  const auto round = ShapeOf(absl::StrCat(R"(subdivide(boundary = "smooth") )", kOpenSquare));
  EXPECT_FALSE(kept->measures().closed);
  EXPECT_NEAR(kept->measures().area, 64, 1e-12);
  EXPECT_THAT(round->mesh().positions[0], IsAt(Vector3d(1, 1, 0), 1e-15));
}

TEST(SubdivideModule, SaysWhatItConvertsOnEveryRunAndOnce) {
  const auto shape =
      ShapeOf("w = 2;\nfor (x = [0, 9]) translate([x, 0]) subdivide(\"loop\") cube(w);");
  const auto split = ElementsAre(AllOf(HasSubstr("subdivide(): 6 faces"), HasSubstr("triangles")));
  EXPECT_THAT(WarningsOf(*shape), split);
  EXPECT_THAT(WarningsOf(*Must(Shape::Build(Changed(*shape, {{"w", 3.0}})))), split);
  EXPECT_THAT(WarningsOf(*ShapeOf(R"(subdivide("kobbelt") hull() cylinder(r = 3, $fn = 5);)")),
              ElementsAre(HasSubstr("quads")));
}

TEST(SubdivideModule, KeepsAColourFromWithinUnlessOneIsOutside) {
  EXPECT_THAT(ShapeOf(R"(subdivide() color("red") cube();)")->surface().colors,
              AllOf(testing::SizeIs(26), testing::Each(Color{255, 0, 0, 255})));
  EXPECT_THAT(ShapeOf(R"(color("blue") subdivide() color("red") cube();)")->surface().colors,
              AllOf(testing::SizeIs(26), testing::Each(Color{0, 0, 255, 255})));
}

TEST(SubdivideModule, ItsLevelsAreACount) {
  EXPECT_THAT(ShapeOf("n = 2; w = 3;\nsubdivide(levels = n) cube(w);")->instance()->Draggable(),
              ElementsAre(1));
}

TEST(SubdivideModule, NamesTheCauseAndThePlaceOfABadArgument) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {R"("catmul")", "catmull-clark"},
      {"3", "'scheme' must be a name in quotes, but is 3"},
      {"levels = -1", "'levels' must be a count"},
      {"levels = 0 / 0", "'levels' must be a count"},
      {R"(boundary = "hard")", "keep-corners"},
      {"creases = [0, 1]", "creases[0] must be"},
      {"creases = [[0, 1, -2]]", "creases[0] must be"},
      {"creases = [[0, 7]]", "no edge to crease between points 0 and 7"},
      {"corners = [8]", "no point 8"},
      {"corners = 1", "'corners' must be a vector"},
      {"crease_angle = 200", "180"},
      {R"("doo-sabin", crease_angle = 30)", "Doo-Sabin has no creases"}};
  for (const auto& [arguments, message] : cases) {
    EXPECT_THAT(TryShape("\n subdivide(" + arguments + ") cube();"),
                AllOf(FailsWith(StatusCode::kInvalidArgument, "test.scad:2:2: subdivide(): "),
                      FailsWith(StatusCode::kInvalidArgument, message)))
        << arguments;
  }
  EXPECT_THAT(TryShape("subdivide(corners = [0]) hull() cube();"),
              FailsWith(StatusCode::kInvalidArgument, "use 'crease_angle'"));
  EXPECT_THAT(TryShape("subdivide() square();"),
              FailsWith(StatusCode::kInvalidArgument, "2D shape is ignored"));
  EXPECT_THAT(TryShape(absl::StrCat("cube();\nsubdivide() ", kOpenSquare)),
              FailsWith(StatusCode::kInvalidArgument, "test.scad:2:1: the surface must be closed"));
}

TEST(SubdivideModule, RefusesTooManyFacesWithTheirCount) {
  for (const std::string child : {"cube();", "hull() cube();"}) {
    const auto refused = TryShape("subdivide(levels = 12) " + child);
    EXPECT_THAT(refused, FailsWith(StatusCode::kResourceExhausted, "test.scad:1:1: subdivide(): "));
    EXPECT_THAT(std::string(refused.status().message()), HasSubstr("100663296"));
  }
  for (const char* scheme : kSchemeNames) {
    EXPECT_FALSE(TryShape(absl::StrCat("subdivide(\"", scheme, "\", 2e9) ", kOpenSquare)).ok());
  }
  const ScopedLimit limit(&Limits::mesh_faces, 10'000);
  EXPECT_THAT(TryShape("for (i = [1:9]) translate([2 * i, 0]) subdivide(levels = 4) cube();"),
              FailsWith(StatusCode::kResourceExhausted, "mesh_faces"));
}

TEST(SubdivideModule, ABuiltBoxIsTheSameCageAsACube) {
  for (const std::string scheme : {"catmull-clark", "doo-sabin", "kobbelt", "midedge"}) {
    const std::string call = "subdivide(\"" + scheme + "\", 2) ";
    const auto plain = ShapeOf(call + "cube([2, 3, 4]);");
    for (const char* built :
         {"linear_extrude(4) square([2, 3]);", "hull() cube([2, 3, 4]);",
          "intersection() { cube([2, 3, 9]); translate([-1, -1, -1]) cube(5); }"}) {
      const auto shape = ShapeOf(call + built);
      EXPECT_EQ(shape->measures().faces, plain->measures().faces) << call << built;
      for (const Vector3d& vertex : shape->mesh().positions) {
        ASSERT_THAT(plain->mesh().positions, testing::Contains(IsAt(vertex, 1e-12)))
            << call << built;
      }
    }
  }
}

TEST(SubdivideModule, ABooleanOfItsResultSplitsItsVolume) {
  for (const std::string child : {"cube(4, center = true);", "hull() cube(4, center = true);"}) {
    const std::string smooth = "subdivide(levels = 2) " + child;
    const std::string both = "{" + smooth + " rotate([10, 20, 30]) cylinder(r = 1, h = 9); }";
    const double inside = VolumeOf("intersection()" + both);
    EXPECT_GT(inside, 1);
    EXPECT_NEAR(inside + VolumeOf("difference()" + both), VolumeOf(smooth), 1e-9);
  }
}

TEST(SubdivideModule, ItsExportKeepsItsQuadsAndNearlyItsVolume) {
  const auto shape = ShapeOf("subdivide(levels = 3) cube(18, center = true);");
  AttributedMesh storage;
  const PolygonMesh& quads = AttributedMeshOf(*shape, storage).polygons;
  EXPECT_EQ(quads.face_count(), 384);
  EXPECT_NEAR(*Measure(Triangulate(quads).mesh).volume / *shape->measures().volume, 1, 1.5e-4);
}

TEST(SubdivideModule, OfNothingIsNothing) {
  EXPECT_NEAR(VolumeOf("cube(2); subdivide(); subdivide() difference() { cube(1); cube(2); }"), 8,
              1e-12);
  EXPECT_THAT(TryShape("subdivide() difference() { cube(1); cube(2); }"),
              FailsWith(StatusCode::kInvalidArgument, "no geometry"));
}

TEST(ConvexFaces, AnLBecomesTwoFacesAndAFoldStays) {
  TriangleMesh ell{{{0, 0, 0}, {3, 0, 0}, {3, 1, 0}, {1, 1, 0}, {1, 3, 0}, {0, 3, 0}},
                   {{0, 1, 2}, {0, 2, 3}, {0, 3, 4}, {0, 4, 5}}};
  EXPECT_THAT(JoinIntoConvexFaces(ell).corners, ElementsAre(0, 1, 2, 3, 0, 3, 4, 5));
  ell.positions[5].z() = 0.01;
  EXPECT_EQ(JoinIntoConvexFaces(ell).face_count(), 3);
}

}  // namespace
}  // namespace pliant
