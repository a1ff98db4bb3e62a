// Compares Pliant with the `openscad` program.

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "server/language/presets.h"
#include "server/shape/shape.h"
#include "tests/language/programs.h"
#include "tests/support/files.h"

namespace pliant {
namespace {

namespace fs = std::filesystem;

// NOLINTNEXTLINE(concurrency-mt-unsafe): the tests have one thread.
bool Shell(const std::string& command) {
  return std::system((command + " >/dev/null 2>&1").c_str()) == 0;
}

class OpenScadOracle : public testing::Test {
 protected:
  void SetUp() override {
    if (!Shell("command -v openscad")) GTEST_SKIP() << "openscad is not installed";
    std::string pattern = fs::temp_directory_path() / "pliant-oracle-XXXXXX";
    ASSERT_NE(mkdtemp(pattern.data()), nullptr);
    folder_ = pattern;
  }

  void TearDown() override {
    if (!folder_.empty()) fs::remove_all(folder_);
  }

  std::string Export(const std::string& source, const std::string& extension,
                     const std::string& flags = "") {
    const fs::path in = folder_ / "in.scad";
    const fs::path out = folder_ / ("out." + extension);
    std::ofstream(in) << source;
    fs::remove(out);
    EXPECT_TRUE(Shell("openscad " + flags + " -o '" + out.string() + "' '" + in.string() + "'"));
    return ReadTestFile(out);
  }

  const fs::path& folder() const { return folder_; }

  void ExpectSameEchoes(const std::string& source, const Contents& files, size_t fewest) {
    for (const auto& [path, content] : files) {
      fs::create_directories((folder_ / path).parent_path());
      std::ofstream(folder_ / path) << content;
    }
    std::vector<std::string> expected;
    for (const absl::string_view line : absl::StrSplit(Export(source, "echo"), '\n')) {
      if (line.substr(0, 6) == "ECHO: ") expected.emplace_back(line.substr(6));
    }
    ASSERT_GE(expected.size(), fewest);
    EXPECT_THAT(Echoes(source, files), testing::ElementsAreArray(expected));
  }

  void ExpectSameShape(const std::string& source) {
    SCOPED_TRACE(source);
    TriangleMesh mesh;
    std::istringstream words(Export(source, "stl"));
    for (std::string word; words >> word;) {
      if (word != "vertex") continue;
      Eigen::Vector3d& point = mesh.positions.emplace_back();
      words >> point.x() >> point.y() >> point.z();
    }
    double volume = 0;
    Eigen::Vector3d moment = Eigen::Vector3d::Zero();
    Eigen::AlignedBox3d bounds;
    for (size_t i = 0; i < mesh.positions.size(); i += 3) {
      Accumulate(mesh.positions[i], mesh.positions[i + 1], mesh.positions[i + 2], volume, moment);
      for (size_t j = 0; j < 3; ++j) bounds.extend(mesh.positions[i + j]);
    }

    const auto program = Load(source);
    const auto built = Shape::Build(program, DefaultValues(*program));
    ASSERT_TRUE(built.ok()) << built.status();
    const TriangleMesh& ours = (*built)->mesh();
    double our_volume = 0;
    Eigen::Vector3d our_moment = Eigen::Vector3d::Zero();
    for (const Triangle& t : ours.triangles) {
      Accumulate(ours.positions[t[0]], ours.positions[t[1]], ours.positions[t[2]], our_volume,
                 our_moment);
    }
    // OpenSCAD writes six digits.
    const double tolerance = 1e-4 * bounds.diagonal().norm();
    EXPECT_NEAR(our_volume, volume, 2e-4 * volume);
    EXPECT_LT((our_moment / our_volume - moment / volume).norm(), tolerance);
    EXPECT_LT(((*built)->measures().bounds.min() - bounds.min()).norm(), tolerance);
    EXPECT_LT(((*built)->measures().bounds.max() - bounds.max()).norm(), tolerance);
  }

  void ExpectSameShapes(std::initializer_list<const char*> sources) {
    for (const char* source : sources) ExpectSameShape(source);
  }

 private:
  static void Accumulate(const Eigen::Vector3d& a, const Eigen::Vector3d& b,
                         const Eigen::Vector3d& c, double& volume, Eigen::Vector3d& moment) {
    const double part = a.dot(b.cross(c)) / 6;
    volume += part;
    moment += part * (a + b + c) / 4;
  }

  fs::path folder_;
};

TEST_F(OpenScadOracle, EchoesTheSame) {
  ExpectSameEchoes(ReadTestFile("tests/language/echoes.scad"), {}, 70);
}

TEST_F(OpenScadOracle, IncludesAndUsesFilesTheSame) {
  const Contents files = {
      {"a.scad", R"(use <sub/b.scad>
          $fn = 7; $q = 1; angle = $fa; k = 5; literal = function(x) x;
          function f(x = $q) = [x, $fn, angle, k]; function who() = "a"; function sin(x) = "own";
          function blind() = [z, outer()]; function through() = from_b();
          module m(x = $q) { echo(x, $fn, angle, literal(k)); children(); } module n() m();
          echo("not run");)"},
      {"sub/b.scad", R"(use <../a.scad> include <c.scad>
          function who() = "b"; function from_b() = c; function back() = f();)"},
      {"sub/c.scad", "c = 3;"},
      {"c.scad", "c = 4;"},
      {"set.scad", "size = 1; twice = 2 * size; early = late; late = 1; echo(\"set\", twice);"},
      {"part.scad", "1 +"},
      {"self.scad", "echo(\"self\"); include <self.scad>"},
      {"broken.scad", "function lost() = 1; a = ;"}};
  ExpectSameEchoes(R"(use <a.scad>
      z = 1; $fn = 3; $q = 2; function outer() = 1;
      echo(f(), f($q), f($fn = 9, $fa = 4), let ($fa = 5) f(), [for ($fa = [1:40]) f()[2]], $fn);
      m($q) echo($fn, $q); m($fn = 9); n($fn = 11);
      echo(sin(1), k, literal(1), from_b(), through(), blind());)",
                   files, 6);
  ExpectSameEchoes(R"(use <sub/b.scad> use <a.scad> use <sub/b.scad> use <broken.scad> use <no.scad>
      include <set.scad> include <self.scad> include <none.scad>
      size = 4; late = 2; x = include <part.scad> 2;
      module inner() { include <c.scad> echo(c); } inner();
      echo(who(), back(), lost(), twice, early, x, c);)",
                   files, 4);
}

TEST_F(OpenScadOracle, ReadsThePresetsThatPliantWrites) {
  const std::string source = R"(n = 1; v = [1, 2]; s = "a"; b = true; c = 2; // [1, 2, 3]
      /* [Hidden] */ h = 1;
      echo(n == 1 / 3, v == [-1e-30, 0.1 + 0.2], s, b, c, h);)";
  const auto program = Load(source);
  const ParameterValues values = {1.0 / 3, -1e-30, 0.1 + 0.2, std::string("\"é\\"),
                                  false,   3.0,    7.0};
  std::ofstream(folder() / "sets.json") << Must(WithPreset(*program, {}, "größer", values));
  EXPECT_EQ(Export(source, "echo", "-P größer -p '" + (folder() / "sets.json").string() + "'"),
            "ECHO: true, true, \"\"é\\\", false, 3, 7\n");
}

TEST_F(OpenScadOracle, PrimitivesTakeTheSameArguments) {
  ExpectSameShapes({
      "cube();",
      "cube([1, 2, 3], true);",
      "cube(center = 1, size = 2);",
      "cube([1, 2]);",
      "sphere();",
      "sphere(d = 9, r = 1, $fn = 7);",
      "sphere(10, $fa = 30, $fs = 0.1);",
      "cylinder();",
      "cylinder(2, 3);",
      "cylinder(2, 3, 4, true);",
      "cylinder(r = 2, d1 = 1, d = 6, h = 2, $fs = 0.5);",
      "cylinder(h = 3, r1 = 2, d2 = 0, $fn = 2);",
      R"(polyhedron([[0, 0], [1, 0, 0], [0, 2, 0], [0, 0, 3]],
                    triangles = [[0, 1, 2], [0, 3, 1], [0, 2, 3], [1, 3, 2]]);)",
      R"(polyhedron([[0, 0, 0], [2, 0, 0], [2, 2, 0], [0, 2, 0], [1, 1, 3]],
                    [[0, 1, 2, 3], [0, 4, 1], [1, 4, 2], [2, 4, 3], [3, 4, 0]], 2);)",
      "linear_extrude(1) { square(); translate([5, 0]) square([2, 3], true); }",
      "linear_extrude(1) { circle(); translate([9, 0]) circle(d = 7, $fn = 9); }",
      "linear_extrude(1) polygon([[0, 0], [0, 3], [1, 1], [4, 0]]);",
      "cube([2, 3, undef]);",
      "cylinder(r = 0 / 0, r1 = 1, r2 = 2);",
      "sphere(9, $fn = 0 / 0); translate([30, 0]) sphere(9, $fa = 0 / 0);",
      "sphere(9, $fs = 0 / 0); translate([30, 0]) sphere(9, $fs = 1 / 0);",
      "linear_extrude(1) polygon([[0, 0], [1, 0], [0, 2]], [[undef, 1, 2, -1, 7]]);",
      "cube(); linear_extrude(5) polygon([[0, 0], [9, 0], [0, 9]], [0, 1, 2]);",
      R"(polyhedron([[0, 0, 0], [1, 0, 0], [0, 2, 0], [0, 0, 3], undef],
                    [[0, 1, 2, 9], ["a", 3, 1], [0, 2, 3, 0 / 0], [1.7, 3, 2], 5]);)",
      R"(linear_extrude(1) polygon([[0, 0], [9, 0], [0, 9], [1, 1], [3, 1], [1, 3]],
         [[0, 1, 2], [3, 4, 5]]);)",
  });
}

TEST_F(OpenScadOracle, TransformsTakeTheSameArguments) {
  for (const std::string transform :
       {"translate([1, 2])",
        "translate(v = [1, 2, 3])",
        "translate([1])",
        "translate([1, undef, 3])",
        "scale(2)",
        "scale([2, 3])",
        "scale([-1, 2, 3])",
        "scale([2])",
        "scale([2, undef, 3])",
        "translate([0 / 0, 1, 2])",
        "rotate([undef, 70, 0])",
        "rotate(1 / 0)",
        "rotate(90, [1, undef, 0])",
        "mirror([0, 1, undef])",
        "rotate(30)",
        "rotate([30])",
        "rotate([10, 20])",
        "rotate([10, 20, 30])",

        "rotate(40, [1, 2, 3])",
        "rotate(a = 90, v = [1, 0])",
        "rotate(90, [0, 0, 0])",
        "rotate([10, 0, 0], [0, 1, 0])",
        "mirror()",
        "mirror([0, 1])",
        "mirror([1, 2, 3])",
        "mirror([0, 0, 0])",
        "multmatrix([[1, 0.5, 0, 2], [0, 1, 0, 3], [0.2, 0, 1, 4]])",
        "multmatrix(m = [[1, 0, 0, 2], [0, 2], [0, 0, 1], [0, 0, 0, 2]])",
        "color(\"red\", 0.5) render(2) group()"}) {
    ExpectSameShape(transform + " cube([1, 2, 3]);");
  }
  ExpectSameShape(
      "linear_extrude(1) translate([1, 2, 3]) rotate([60, 0, 20]) mirror([1, 1]) square([1, 2]);");
}

TEST_F(OpenScadOracle, ExtrusionsTakeTheSameArguments) {
  ExpectSameShapes({
      "linear_extrude() square();",
      "linear_extrude(2, true) square();",
      "linear_extrude(center = true, 3) square();",
      "linear_extrude(2, undef, 3, undef, 2, true) square();",
      "linear_extrude(0 / 0, scale = [2, 0 / 0]) square();",
      "rotate_extrude() { $fn = 7; translate([5, 1]) circle(2); }",
      "cube(); rotate_extrude(90) square(5);",
      "linear_extrude(height = 2, center = true, convexity = 3, scale = 2) square([1, 2]);",
      "linear_extrude(2, scale = 0) circle(3);",
      "linear_extrude(2, scale = [2, -1]) square();",
      "linear_extrude(2, scale = [2, 3]) square([1, 2]);",
      "linear_extrude(9, twist = 90, slices = 6) square([1, 2]);",
      "linear_extrude(9, twist = -200, $fn = 20) translate([2, 0]) circle(1);",
      "linear_extrude(9, twist = 100) square([1, 2]);",
      "linear_extrude(1) { cube(5); square(); }",
      "rotate_extrude() translate([5, 1]) circle(2);",
      "rotate_extrude($fn = 5) square();",
      "rotate_extrude(angle = 400, $fn = 5) square();",
      "rotate_extrude(angle = 100, $fn = 12) translate([2, 0]) square();",
      "rotate_extrude(angle = -75) translate([-4, 0]) square();",
  });
}

TEST_F(OpenScadOracle, TheSameChildrenCountAsOperands) {
  for (const std::string child : {"if (false) cube(3);",
                                  "if (true);",
                                  "group();",
                                  "%cube(3);",
                                  "*cube(3);",
                                  "#cube(3);",
                                  "for (i = []) cube(3);",
                                  "echo();",
                                  "assert(true);",
                                  "cube(0);",
                                  "let (a = 1);",
                                  "if (true) %cube(3);",
                                  "for (i = [2, 3]) cube(i);",
                                  "children();",
                                  "children(0);",
                                  "children(3);",
                                  "children([0]);",
                                  "children(undef);",
                                  "child();",
                                  "unknown();",
                                  "cube(0 / 0);",
                                  "scale(1 / 0) cube(3);"}) {
    // The box apart keeps the result from being empty.
    ExpectSameShape(absl::StrCat("module m() { difference() { ", child,
                                 " cube(1); } translate([9, 0, 0]) intersection() { cube(1); ",
                                 child,
                                 " } } m() if (false) cube(); translate([0, 9, 0]) cube(1);"));
  }
  ExpectSameShapes({
      "intersection_for (i = [0:2]) rotate(i * 30) cube([4, 2, 1], true);",
      "intersection_for (i = [1, 2]) { cube(i + 1); if (i > 1) translate([1, 0, 0]) cube(i); }",
      "translate([5, 0, 0]) !scale(2) cube(1); !cube(7);",
      "cube(1); square(5);",
      "cube(1); !unknown();",
      "module m() { %children(0); %children([1]); %children(); } m() { cube(1); cube(2); }",
      "union($fn = 4) sphere(5); translate([20, 0]) cylinder(r = 5 / cos(180 / $fn), $fn = 6);",
      R"(difference() { cube(2); square(1); } translate([5, 0, 0]) intersection() {
         cube(2); square(1); })",
      R"(linear_extrude(1) difference() { square(4); circle(2); intersection() {
         square(9); translate([4, 4]) circle(1); } })",
  });
}

TEST_F(OpenScadOracle, TheExamplesAreTheSameShapes) {
  int examples = 0;
  for (const fs::directory_entry& file : fs::directory_iterator("examples")) {
    if (file.path().extension() != ".scad") continue;
    const std::string source = ReadTestFile(file.path());
    // OpenSCAD lacks Pliant's own modules.
    if (source.find("subdivide(") != source.npos || source.find("correct_volume(") != source.npos) {
      continue;
    }
    ExpectSameShape(source);
    ++examples;
  }
  EXPECT_GE(examples, 10);
}

}  // namespace
}  // namespace pliant
