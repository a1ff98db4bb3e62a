// hull, minkowski, offset, projection and resize.

#include <cstdlib>
#include <fstream>
#include <numbers>
#include <random>

#include "absl/strings/str_cat.h"
#include "server/shape/nodes/polyhedron.h"
#include "tests/drag/dragging.h"
#include "tests/support/folder.h"
#include "tests/support/limits.h"

namespace pliant {
namespace {

using Eigen::Vector3d;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::Pair;

double Volume(const std::string& source) { return ShapeOf(source)->measures().volume.value(); }
double Area(const std::string& source) { return ShapeOf(source)->measures().area; }

double PolygonArea(double radius, int sides) {
  return sides * radius * radius * std::sin(2 * std::numbers::pi / sides) / 2;
}

// The whole surface of each is that of one operation, and no value is at a change of connectivity.
const std::map<std::string, std::string>& Samples() {
  static const auto* const kSamples = new std::map<std::string, std::string>{
      {"hull", R"(w = 20; d = 12; h = 8; r = 2.5;
          hull() for (x = [0, w], y = [0, d], z = [0, h]) translate([x, y, z]) sphere(r, $fn = 10);)"},
      {"hull_of_seams", R"(r = 6.3; tilt = 20; lift = 1.7;
          hull() {
            intersection() {
              sphere(r, $fn = 9);
              rotate([tilt, 7, 0]) translate([0, 0, lift]) cube([9, 8, 4], center = true);
            }
            mirror([1, 0, 0]) translate([12, 1, 0]) cylinder(r = 1, h = 2, $fn = 5);
          })"},
      {"flat_hull", R"(r = 4.1; x = 3.3;
          hull() {
            intersection() { circle(r, $fn = 11); translate([x, 1]) circle(5, $fn = 7); }
            translate([1, 12]) square(1);
          })"},
      {"minkowski", R"(s = [20, 12, 6]; r = 2.5; minkowski() { cube(s); sphere(r, $fn = 10); })"},
      {"hollow_minkowski", R"(w = 20; bore = 4.3; r = 1.1; tilt = 12;
          minkowski() {
            difference() {
              cube([w, 16, 5], center = true);
              rotate([tilt, 0, 9]) cylinder(r = bore, h = 20, center = true, $fn = 5);
            }
            rotate([5, 10, 15]) cube(r);
          })"},
      {"minkowski_of_three", R"(a = 6; r = 1.5;
          minkowski() {
            union() { cube([a, 2, 2]); translate([1, -3, 0.5]) cube([2, 9, 3]); }
            cylinder(r = r, h = 1, $fn = 5);
            rotate([20, 10, 0]) cube(0.5);
          })"},
      {"flat_minkowski", R"(w = 14; r = 1.3; notch = 3.2;
          minkowski() {
            difference() { square([w, 10]); translate([4, notch]) rotate(10) square(4); }
            circle(r, $fn = 7);
          })"},
      {"concave_minkowski", R"(w = 9; a = 2.1;
          minkowski() {
            polygon([[0, 0], [w, 1], [3, 3], [1, 8]]);
            polygon([[0, 0], [a, -1], [0.5, 0.4], [-1, 2]]);
          })"},
      {"round_offset", R"(w = 14; r = 1.3; x = 5.2;
          offset(r, $fn = 14) difference() {
            polygon([[0, 0], [w, 0], [9, 6], [12, 14], [0, 11]]);
            translate([x, 6]) circle(2.5, $fn = 5);
          })"},
      {"inset", R"(w = 14; r = 1.3; y = 2.4;
          offset(-r, $fn = 11) { square([w, 6]); translate([4, y]) rotate(15) square([5, 12]); })"},
      {"miter", R"(w = 14; d = 1.3; offset(delta = d) polygon([[0, 0], [w, 0], [5, 3], [0, 9]]);)"},
      {"chamfer", R"(w = 14; d = 1.3;
          offset(delta = d, chamfer = true) polygon([[0, 0], [w, 0], [5, 3], [0, 9]]);)"},
      {"inner_chamfer", R"(w = 24; d = 0.7;
          offset(delta = -d, chamfer = true) polygon([[0, 0], [w, 0], [7, 6], [0, 19]]);)"},
      {"fillets", R"(w = 20; r = 1.7;
          offset(r, $fn = 13) offset(-2 * r, $fn = 13) offset(r, $fn = 13)
            polygon([[0, 0], [w, 0], [w, 7], [8, 8], [7, 18], [0, 17]]);)"},
      {"shadow", R"(bore = 2.6; tilt = 20;
          projection() rotate([tilt, 12, 0]) difference() {
            cube([12, 10, 4], center = true);
            cylinder(r = bore, h = 9, center = true, $fn = 7);
          })"},
      {"cut", R"(r = 7.2; z = 1.3; bore = 2;
          projection(cut = true) translate([0, 0, z]) rotate([20, 0, 0]) difference() {
            sphere(r, $fn = 9);
            cylinder(r = bore, h = 30, center = true, $fn = 5);
          })"},
      {"resize", R"(length = 30; r = 4.2; x = 6;
          resize([length, 0, 9], auto = [false, true, false])
            hull() { sphere(r, $fn = 9); translate([x, 2, 1]) cube(5); })"},
      {"flat_resize", R"(width = 30; r = 4.2;
          resize([width, 0], auto = true) hull() intersection() {
            circle(r, $fn = 9);
            translate([3, 1]) circle(4, $fn = 8);
          })"},
      {"nested", R"(r = 1.4; h = 5; tilt = 15;
          hull() {
            linear_extrude(h) offset(r, $fn = 9) projection() rotate([tilt, 10, 0]) cube(4);
            translate([9, 0, 2]) resize([2, 3, h + 2]) sphere(1, $fn = 7);
          })"},
  };
  return *kSamples;
}

class EveryOperation : public testing::TestWithParam<std::string> {
 protected:
  static const std::string& Source() { return Samples().at(GetParam()); }
};

// Finite differences of an anchor would agree with a wrong formula. A new build does not know it.
TEST_P(EveryOperation, JacobiansLeadToTheVerticesOfANewBuild) {
  const auto shape = ShapeOf(Source());
  const JacobianBuffer& jacobians = shape->jacobians();
  const std::vector<Vector3d>& vertices = shape->surface().mesh.positions;
  ASSERT_EQ(jacobians.parameters.size(), shape->values().size());
  for (int k = 0; k < std::ssize(jacobians.parameters); ++k) {
    constexpr double kStep = 1e-5;
    const std::string& name = shape->program().parameters()[k].name;
    const auto next = ShapeOf(Source(), {{name, std::get<double>(shape->values()[k]) + kStep}});
    const TriangleTree tree(next->mesh());
    double fastest = 0;
    for (size_t i = 0; i < vertices.size(); ++i) {
      if (shape->dimension() == 2 && vertices[i].z() != 0) continue;
      const Vector3d led = vertices[i] + kStep * jacobians.At(i).col(k);
      fastest = std::max(fastest, jacobians.At(i).col(k).norm());
      double distance = (tree.Nearest(led).position - led).norm();
      if (shape->dimension() == 2) {
        distance = HUGE_VAL;
        for (const Vector3d& vertex : next->mesh().positions) {
          distance = std::min(distance, (vertex - led).norm());
        }
      }
      ASSERT_LT(distance, 1e-3 * kStep) << name << " at " << vertices[i].transpose();
    }
    EXPECT_GT(fastest, 1e-3) << name;
  }
}

TEST_P(EveryOperation, AnAnchorIsWhereItWasPickedAfterItsBytesAreRead) {
  const auto shape = ShapeOf(Source());
  const TriangleMesh& mesh = shape->mesh();
  std::mt19937 random(4);
  std::exponential_distribution<double> weight;
  for (int round = 0; round < 100; ++round) {
    const auto [a, b, c] = mesh.triangles[random() % mesh.triangles.size()];
    const Vector3d w(weight(random), weight(random), weight(random));
    const Vector3d point =
        (w[0] * mesh.positions[a] + w[1] * mesh.positions[b] + w[2] * mesh.positions[c]) / w.sum();
    const Anchor anchor = Must(DecodeAnchor(EncodeAnchor(shape->AnchorNearest(point))));
    ASSERT_THAT(shape->instance()->Locate(anchor).value(), IsAt(point, 1e-8));
  }
}

TEST_P(EveryOperation, HasTheSizeThatOpenScadGives) {
  // NOLINTBEGIN(concurrency-mt-unsafe): the tests have one thread.
  if (std::system("command -v openscad >/dev/null") != 0) GTEST_SKIP() << "there is no openscad";
  const size_t body = Source().find('\n') + 1;
  std::string source = Source();
  if (ShapeOf(source)->dimension() == 2) {
    source.insert(body > 0 ? body : source.find("offset"), "linear_extrude(1) ");
  }
  const TemporaryFolder folder;
  const std::string in = folder.path() / "in.scad";
  const std::string out = folder.path() / "out.stl";
  std::ofstream(in) << source;
  ASSERT_EQ(std::system(("openscad -q -o '" + out + "' '" + in + "'").c_str()), 0);
  // NOLINTEND(concurrency-mt-unsafe)
  TriangleMesh mesh;
  std::ifstream words(out);
  for (std::string word; words >> word;) {
    const auto count = static_cast<uint32_t>(mesh.positions.size());
    if (word == "endloop") mesh.triangles.push_back({count - 3, count - 2, count - 1});
    if (word != "vertex") continue;
    for (double& coordinate : mesh.positions.emplace_back()) words >> coordinate;
  }
  const Measures theirs = Measure(mesh, true);
  const Measures ours = ShapeOf(source)->measures();
  // OpenSCAD writes six digits, and rounds 2D points to 1/65536.
  EXPECT_NEAR(ours.volume.value(), theirs.volume.value(), 5e-5 * *theirs.volume);
  EXPECT_NEAR(ours.area, theirs.area, 5e-5 * theirs.area);
  EXPECT_THAT(ours.bounds.min(), IsAt(theirs.bounds.min(), 5e-4));
  EXPECT_THAT(ours.bounds.max(), IsAt(theirs.bounds.max(), 5e-4));
}

std::vector<std::string> SampleNames() {
  std::vector<std::string> names;
  for (const auto& [name, source] : Samples()) names.push_back(name);
  return names;
}

INSTANTIATE_TEST_SUITE_P(, EveryOperation, testing::ValuesIn(SampleNames()),
                         [](const auto& test) { return test.param; });

TEST(Operations, HaveTheSizesOfTheClosedForms) {
  const double rounded = 10 * 6 + 2 * 2 * (10 + 6) + PolygonArea(2, 16);
  const std::string ring = "difference() { square(10); translate([3, 3]) square(4); }";
  const std::string frame = "linear_extrude(2) " + ring;
  const std::vector<std::pair<std::string, double>> areas = {
      {"offset(2, $fn = 16) square([10, 6]);", rounded},
      {"minkowski() { square([10, 6]); circle(2, $fn = 16); }", rounded},
      {"hull() for (x = [0, 10], y = [0, 6]) translate([x, y]) circle(2, $fn = 16);", rounded},
      {"offset(delta = 1) " + ring, 144 - 4},
      {"offset(delta = 2) " + ring, 196},
      {"offset(delta = -1) " + ring, 64 - 36},
      {"offset(0) " + ring, 84},
      {"offset(delta = 1, chamfer = true) square(2);", 4 + 8 + 8 * (std::numbers::sqrt2 - 1)},
      {"minkowski() { square(5); " + ring + " }", 225},
      {"minkowski() { " + ring + " " + ring + " }", 400},
      {"projection() rotate([90, 0, 0]) " + frame, 20},
      {"projection() rotate(33) { cube([4, 4, 1]); translate([4, 1, 0]) cube(2); }", 20},
      {"projection(cut = true) " + frame, 84},
      {"projection(cut = true) translate([0, 0, -2]) " + frame, 84},
      {"projection(cut = true) translate([0, 0, -3]) linear_extrude(6, scale = 0) square(4);", 4},
      {"resize([20, 0]) " + ring, 168},
      {"resize([20, 0], auto = true) " + ring, 336},
  };
  for (const auto& [source, area] : areas) EXPECT_NEAR(Area(source), area, 1e-9) << source;
  const std::vector<std::pair<std::string, double>> volumes = {
      {"hull() " + frame, 200},
      {"hull() { cube(1); translate([3, 0, 0]) cube(1); }", 4},
      {"hull() polyhedron([[0,0,0], [6,0,0], [0,6,0], [0,0,6], [1,1,1]], [[0, 1, 2, 3, 4]]);", 36},
      {"minkowski() { cube([10, 6, 2]); cylinder(r = 2, h = 1, $fn = 16); }", 3 * rounded},
      {"minkowski() { " + frame + " cube(1); }", 3 * (121 - 9)},
      {"minkowski() { difference() { cube(9); translate([2, 2, 2]) cube(5); } cube(1); }", 936},
      {"minkowski() { cube(2); cube(0); }", 8},
      {"resize([0, 5, 4]) " + frame, 168},
  };
  for (const auto& [source, volume] : volumes) EXPECT_NEAR(Volume(source), volume, 1e-9) << source;
}

TEST(Operations, ThatLeaveNothingAreEmptyShapes) {
  for (const std::string nothing :
       {"hull();", "linear_extrude(1) minkowski() { circle(1); square(0); }",
        "linear_extrude(1) offset(-2) square(3);", "hull() difference() { cube(1); cube(2); }",
        "linear_extrude(1) projection(cut = true) translate([0, 0, 1]) cube(1);",
        "resize([1, 1, 1]) difference() { cube(1); cube(2); }",
        "hull() polyhedron([[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0]], [[0, 1, 3, 2]]);"}) {
    EXPECT_NEAR(Volume(nothing + " translate([9, 9, 9]) cube(2);"), 8, 1e-12) << nothing;
    EXPECT_THAT(TryShape(nothing), FailsWith(absl::StatusCode::kInvalidArgument, "no geometry"));
  }
}

TEST(Operations, TheSumOfRandomBoxesIsTheUnionOfTheirSums) {
  std::mt19937 random(5);
  const auto vector = [&](int most) {
    const auto number = [&] { return std::to_string(1 + random() % most); };
    std::string text = "[" + number();
    for (int i = 0; i < 2; ++i) text += ", " + number();
    return text + "]";
  };
  for (int round = 0; round < 12; ++round) {
    const std::string tool = "rotate(" + vector(90) + ") cube(1);";
    std::string boxes;
    std::string sums;
    for (int i = 0; i < 3; ++i) {
      std::string box = "translate(" + vector(4) + ")";
      if (round % 2 == 1) box += "rotate(" + vector(90) + ")";
      box += "cube(" + vector(5) + ");";
      boxes += box;
      absl::StrAppend(&sums, "minkowski() {", box, tool, "}");
    }
    // The intersection hides that it is a union, so it has to be cut into convex parts.
    const std::string whole = absl::StrCat("minkowski() { intersection() { union() {", boxes,
                                           "} cube(99, true); }", tool, "}");
    EXPECT_NEAR(Volume(whole), Volume(sums), 1e-7) << whole;
    EXPECT_NEAR(Area(whole), Area(sums), 1e-6) << whole;
  }
}

TEST(Operations, AnOffsetOfARandomPolygonLiesAtItsDistance) {
  std::mt19937 random(6);
  std::uniform_real_distribution<double> radius(4, 12);
  for (int round = 0; round < 20; ++round) {
    std::string polygon = "polygon([";
    for (int degrees = 0; degrees < 360; degrees += 30) {
      absl::StrAppend(&polygon, radius(random), " * [cos(", degrees, "), sin(", degrees, ")], ");
    }
    polygon += "]);";
    const auto given = ShapeOf(polygon);
    const double distance = radius(random) / (round % 2 == 0 ? 3 : -5);
    const auto moved = ShapeOf("offset(" + std::to_string(distance) + ", $fn = 100)" + polygon);
    for (const Vector3d& vertex : moved->mesh().positions) {
      ASSERT_NEAR(given->instance()->scene().root->Depth(vertex), -distance, 5e-3) << polygon;
    }
  }
}

TEST(Operations, ARoundedBoxDragsHoweverItIsMade) {
  const std::string corners = "for (x = [r, w - r], y = [r, d - r], z = [r, h - r])";
  for (const std::string& body : std::vector<std::string>{
           "hull() " + corners + " translate([x, y, z]) sphere(r);",
           "translate([r, r, r]) minkowski() { cube([w, d, h] - 2 * [r, r, r]); sphere(r); }",
           "linear_extrude(h) offset(r) offset(delta = -r) square([w, d]);",
           "resize([w, d, h]) minkowski() { cube(9); sphere(r); }"}) {
    SCOPED_TRACE(body);
    const std::string source = "w = 40; d = 30; h = 20; r = 3; $fn = 16;\n" + body;
    Dragging dragging(source, GrabAt(50, 15, 10));
    const Vector3d target = dragging.start() + Vector3d(12, 0, 0);
    EXPECT_LT(dragging.Slide(target, 4).residual, 1e-6);
    EXPECT_FALSE(dragging.step().vanished);
    const Changes changes = dragging.Release();
    ASSERT_THAT(changes, ElementsAre(testing::Key("w")));
    const auto rebuilt = ShapeOf(source, {{"w", changes.at("w")}});
    EXPECT_NEAR(rebuilt->measures().bounds.max().x(), target.x(), 1e-5);
  }
}

TEST(Operations, AnOffsetOfZeroCanBeDraggedOpen) {
  Dragging dragging("d = 0; // [-2:2]\nlinear_extrude(2) offset(d) square(10);", GrabAt(10, 5, 1));
  dragging.Slide({11, 5, 1}, 2);
  EXPECT_THAT(dragging.Release(), ElementsAre(Pair("d", DoubleNear(1, 1e-6))));
}

TEST(Operations, ResizingKeepsColoursAndSeams) {
  const auto shape = ShapeOf(R"(r = 2; resize([20, 20, 4]) difference() {
      color("red") cube([10, 10, 2]);
      color("blue") translate([5, 5, -1]) cylinder(r = r, h = 9, $fn = 4); })");
  const Surface& surface = shape->surface();
  for (size_t i = 0; i < surface.anchors.size(); ++i) {
    EXPECT_NEAR(shape->jacobians().At(i).norm(), surface.colors[i][2] == 255 ? 2 : 0, 1e-12);
  }
}

TEST(Operations, AnOpenSurfaceCanBeResized) {
  const auto shape = ShapeOf(R"(w = 8; mirror([1, 0, 0]) resize([w, 0, 0], auto = true)
      polyhedron([[0, 0, 0], [2, 0, 0], [0, 1, 0], [0, 0, 3]], [[0, 1, 2], [0, 3, 1]]);)");
  EXPECT_EQ(shape->measures().health.boundary_edges, 4);
  EXPECT_THAT(AllDiagnostics(shape->instance()->scene()),
              testing::Each(testing::Field(&Diagnostic::message,
                                           testing::Not(testing::HasSubstr("leave it out")))));
  EXPECT_THAT(shape->measures().bounds.sizes(), IsAt(Vector3d(8, 4, 12), 1e-12));
  Jacobian jacobian;
  shape->instance()->Locate(shape->AnchorNearest({-8, 0, 0}), &jacobian);
  EXPECT_THAT(Vector3d(jacobian.col(0)), IsAt(Vector3d(-1, 0, 0), 1e-12));
}

TEST(Operations, AnAnchorGoesWithTheOperandsThatItNeeds) {
  const auto shape =
      ShapeOf("far = true;\nhull() { cube(1); if (far) translate([5, 0, 0]) cube(1); }");
  const auto changed = Changed(*shape, {{"far", false}});
  EXPECT_EQ(changed->Locate(shape->AnchorNearest({3, 0.5, 1})), std::nullopt);
  EXPECT_THAT(changed->Locate(shape->AnchorNearest({0, 0.3, 0.6})).value(),
              IsAt(Vector3d(0, 0.3, 0.6), 1e-12));
}

TEST(Operations, EqualOnesShareASurveyButMoveOnTheirOwn) {
  const auto shape = ShapeOf(R"(a = 2; b = 2;
      module pill(r) hull() { cube(r); translate([0, 5, 0]) cube(r); }
      pill(a); translate([9, 0, 0]) pill(b);)");
  const std::vector<Patch>& patches = shape->instance()->patches();
  ASSERT_EQ(patches.size(), 2);
  EXPECT_EQ(patches[0].primitive->key(), patches[1].primitive->key());
  Jacobian jacobian;
  shape->instance()->Locate(shape->AnchorNearest({11, 3, 1}), &jacobian);
  EXPECT_EQ(jacobian.row(0), Eigen::RowVector2d(0, 1));
}

TEST(Operations, AnotherProcessNeedsNoBooleanToPickPoints) {
  const auto built = ShapeOf(Samples().at("nested"));
  const auto fresh = [&] { return Changed(*built, {}); };
  ShapeMesh mesh = Must(ShapeMesh::Build(*fresh(), {}));
  const auto first = fresh();
  const auto second = fresh();
  const ScopedLimit limit(&Limits::mesh_faces, 1);  // With this, the offset inside cannot be built.
  const auto assembled = Must(Shape::Assemble(first, mesh));
  EXPECT_EQ(assembled->jacobians().values, built->jacobians().values);
  mesh.surveys.pop_back();
  EXPECT_THAT(Shape::Assemble(second, mesh), FailsWith(absl::StatusCode::kInternal, "damaged"));
}

TEST(Operations, DamagedAnchorsAreRefusedOrHarmless) {
  const auto shape = ShapeOf(Samples().at("nested"));
  const std::string good = EncodeAnchor(shape->AnchorNearest({2, -5, 3}));
  for (size_t size = EncodeAnchor({}).size() + 1; size < good.size(); ++size) {
    ASSERT_FALSE(DecodeAnchor(good.substr(0, size)).ok()) << size;
  }
  std::mt19937 random(7);
  int refused = 0;
  Jacobian jacobian;
  for (int round = 0; round < 3000; ++round) {
    std::string bytes = good;
    bytes[random() % bytes.size()] = static_cast<char>(random());
    const absl::StatusOr<Anchor> anchor = DecodeAnchor(bytes);
    if (anchor.ok()) shape->instance()->Locate(*anchor, &jacobian);
    refused += anchor.ok() ? 0 : 1;
  }
  EXPECT_GT(refused, 100);
}

TEST(Operations, DeepNestsHaveSmallAnchors) {
  const auto shape = ShapeOf(R"(w = 10;
      module grown(n) if (n == 0) square(w); else offset(delta = 1) grown(n - 1);
      grown(200);)");
  const Anchor anchor = shape->AnchorNearest({210, 3, 0});
  EXPECT_LT(EncodeAnchor(anchor).size(), 100'000);
  Jacobian jacobian;
  shape->instance()->Locate(Must(DecodeAnchor(EncodeAnchor(anchor))), &jacobian);
  EXPECT_NEAR(jacobian(0, 0), 1, 1e-9);
}

TEST(Operations, ThatAreTooLargeAreRefusedAtTheirLine) {
  for (const std::string body : {"offset(1, $fn = 1e9) square(1);",
                                 "minkowski() { sphere(1, $fn = 110); sphere(2, $fn = 110); }"}) {
    EXPECT_THAT(TryShape("\n" + body), FailsWith(absl::StatusCode::kResourceExhausted, ":2:1: "));
  }
}

}  // namespace
}  // namespace pliant
