// Compares Pliant with the `openscad` program.

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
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

  std::string Export(const std::string& source, const std::string& extension) {
    const fs::path in = folder_ / "in.scad";
    const fs::path out = folder_ / ("out." + extension);
    std::ofstream(in) << source;
    fs::remove(out);
    EXPECT_TRUE(Shell("openscad -o '" + out.string() + "' '" + in.string() + "'"));
    return ReadTestFile(out);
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
  const std::string source = ReadTestFile("tests/language/echoes.scad");
  std::vector<std::string> expected;
  for (const absl::string_view line : absl::StrSplit(Export(source, "echo"), '\n')) {
    if (line.substr(0, 6) == "ECHO: ") expected.emplace_back(line.substr(6));
  }
  ASSERT_GT(expected.size(), 70U);
  const std::vector<std::string> echoes = Echoes(source);
  ASSERT_EQ(echoes.size(), expected.size());
  for (size_t i = 0; i < echoes.size(); ++i) EXPECT_EQ(echoes[i], expected[i]);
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
  for (const std::string child :
       {"if (false) cube(3);", "if (true);", "group();", "%cube(3);", "*cube(3);", "#cube(3);",
        "for (i = []) cube(3);", "echo();", "assert(true);", "cube(0);", "let (a = 1);",
        "if (true) %cube(3);", "for (i = [2, 3]) cube(i);", "children();", "children(0);",
        "children(3);", "children([0]);"}) {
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
    ExpectSameShape(ReadTestFile(file.path()));
    ++examples;
  }
  EXPECT_GE(examples, 10);
}

}  // namespace
}  // namespace pliant
