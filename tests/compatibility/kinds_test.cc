// Kinds of model on which two programs can easily differ, with `openscad` as the oracle.

#include "tests/compatibility/figures.h"

namespace pliant::compatibility {
namespace {

class LikeOpenScad : public testing::Test {
 protected:
  void SetUp() override {
    if (!Succeeds("command -v openscad")) GTEST_SKIP() << "openscad is not installed";
  }

  static void Expect(std::initializer_list<std::string> sources, double tolerance = 1e-4) {
    for (const std::string& source : sources) {
      EXPECT_TRUE(Matches(*ShapeOf(source), OpenScadFigures(source), tolerance)) << source;
    }
  }
};

TEST_F(LikeOpenScad, ExtrusionsGetAsManySlices) {
  for (const char* arguments :
       {"twist = 400", "twist = 90, $fn = 10", "twist = 90, $fa = 1, $fs = 1",
        "twist = 90, scale = 3, $fa = 1, $fs = 1", "twist = 90, scale = 0.2, $fa = 1, $fs = 1",
        "twist = 30, scale = [1, 3], $fa = 3, $fs = 0.7", "scale = [3, 0.5]",
        "scale = [3, 0.5], $fn = 4.5"}) {
    Expect({absl::StrCat("linear_extrude(10, ", arguments,
                         ") polygon([[0, 0], [0, 6], [2, 2], [7, 0]]);")});
  }
}

TEST_F(LikeOpenScad, AStraightRunOfEdgesTwistsAsOneWall) {
  Expect({
      "linear_extrude(10, twist = 90, slices = 2) { square(3); translate([2, -3]) square([1, 8]); "
      "}",
      "linear_extrude(10, twist = -90, slices = 2) { square(4, true); translate([2, -2]) "
      "square(4); }",
      R"(linear_extrude(2, twist = 400, scale = 0)
         polygon([[-3, -3], [0, -3], [3, -3], [3, 3], [-3, 3]]);)",
      R"(linear_extrude(10, twist = 90, slices = 2)
         difference() { square(10, true); square(4, true); })",
  });
}

TEST_F(LikeOpenScad, AScaleOfZeroLeavesNoFins) {
  Expect({
      "linear_extrude(10, scale = [2, 0], slices = 5) circle(5);",
      "linear_extrude(10, scale = [0, 1], twist = 30, slices = 1) square(6, true);",
      R"(linear_extrude(10, scale = [2, 0], slices = 1)
         difference() { circle(6, $fn = 8); circle(3, $fn = 6); })",
  });
}

TEST_F(LikeOpenScad, RevolutionsGetTheSameSegments) {
  Expect({
      "rotate_extrude(angle = 359.5, $fn = 7) translate([3, 0]) square(2);",
      "rotate_extrude(angle = -360, $fn = 7) translate([-9, 0]) circle(2);",
      "rotate_extrude(angle = 1) polygon([[0, 0], [4, 1], [0, 3]]);",
      "rotate_extrude(angle = 270, $fa = 5, $fs = 0.7) translate([-2, 0]) square([2, 3]);",
  });
}

TEST_F(LikeOpenScad, EqualDiagonalsAreChosenAlikeOnOutlinesAndHoles) {
  for (const char* twist : {"30", "-30"}) {
    Expect({absl::StrCat("linear_extrude(20, slices = 2, twist = ", twist, R"() {
        difference() { translate([-1, -1]) square(10); square(8); }
        translate([-9, 0]) square(4); })")});
  }
}

// Fusing every wall would give these 0.7% to 8% less area.
TEST_F(LikeOpenScad, PegsFuseWithTheSameWallsOfTurnedSlots) {
  for (const char* values :
       {"n = 5; r = 33; size = [4, 4]; a = 0;", "n = 9; r = 20; size = [8, 4]; a = 0;",
        "n = 3; r = 33; size = [4, 2]; a = 10;"}) {
    Expect({absl::StrCat(values, R"(
        module around() for (i = [1:n]) rotate(a + 360 * i / n) translate([r, 0]) children();
        linear_extrude(5) difference() { square(2 * r + 30, true); around() square(size, true); }
        around() translate([0, 0, 4]) cube([size.x, size.y, 8], true);)")},
           1e-3);
  }
}

TEST_F(LikeOpenScad, BentFacesAreSplitAlongTheSameDiagonals) {
  // Pyramids on a rectangle from two of its corners, and on a hexagon.
  for (const char* base : {"[[0, 0, 0], [4, 0, 0], [4, 6, 1], [0, 6, 0]]",
                           "[[4, 0, 0], [4, 6, 0], [0, 6, 1], [0, 0, 0]]",
                           "[[0, 0, 0], [4, -1, 1], [9, 0, 0], [8, 4, 2], [5, 6, 0], [1, 3, 1]]"}) {
    for (const char* axes : {"[p.x, p.y, p.z]", "[-p.z, p.y, p.x]"}) {
      Expect({absl::StrCat("base = ", base, "; function place(p) = ", axes, R"(; n = len(base);
          polyhedron([for (p = concat(base, [[2, 2, 9]])) place(p)],
                     [[each [0:n - 1]], for (i = [0:n - 1]) [(i + 1) % n, i, n]]);)")});
    }
  }
  // This base leans between two axes.
  Expect(
      {R"(polyhedron([[4.9, 0.8, -0.4], [3.4, 4.93, 1.91], [-3.4, 2.76, 3.67], [-5.2, -0.36, -0.52],
      [-3.4, -3.82, -3.08], [2.5, -3.46, -3.56], [0, -5.36, 7.23]],
      [[each [0:5]], for (i = [0:5]) [(i + 1) % 6, i, 6]]);)"});
}

TEST_F(LikeOpenScad, DegenerateOutlinesFillAlike) {
  for (const char* outline : {
           "polygon([[0, 0], [4, 4], [4, 0], [0, 5]]);",
           "polygon([[0, 0], [4, 0], [4, 0], [4, 4], [9, 9], [4, 4], [0, 4], [0, 0]]);",
           "polygon([for (i = [0:4]) 5 * [cos(144 * i), sin(144 * i)]]);",
           "polygon([[0, 0], [6, 0], [6, 6], [0, 6], [0, 0], [2, 2], [2, 4], [4, 4], [2, 2]]);",
           "{ square(2); translate([2, 2]) square(2); polygon([[0, 0], [9, 9], [5, 5]]); }",
           "difference() { square(4); square([2, 4]); scale([0, 1]) circle(9); }",
       }) {
    Expect({absl::StrCat("linear_extrude(2) ", outline)});
  }
}

TEST_F(LikeOpenScad, CoincidentFacesFuseAndCancel) {
  Expect({
      "for (a = [0:90:720]) rotate(a) cube([3, 2, 1]);",
      "difference() { cube(4); for (i = [1, 2]) cylinder(r = 2, h = 4, $fn = 8); }",
      "cylinder(r = 3, h = 2, $fn = 7); translate([0, 0, 2]) cylinder(2, 3, 1, $fn = 7);",
      "rotate([20, 30, 40]) difference() { cube(4); translate([2, 0, 1]) cube([2, 4, 3]); }",
  });
}

TEST(AwkwardModel, StaysClosedWhereSnappingMakesAFaceTouchItself) {
  const auto shape = ShapeOf(R"(
      difference() {
        union() {
          translate([0.1, 0, 0]) rotate([0, 120, 0]) cylinder(r = 1, h = 2, $fn = 6);
          translate([1, 0.5, -1]) rotate([30, 90, 0]) linear_extrude(1) {
            rotate(30) square(2, true);
            rotate(120) translate([1, 0]) circle(1, $fn = 6);
          }
          translate([0.1, 0.1, -1]) rotate([90, 90, 0]) cylinder(r = 1, h = 2, $fn = 6);
        }
        union() {
          translate([0.3, 0.5, 0.5]) rotate([90, 30, 30]) cube([3, 1, 2], true);
          translate([-1, 0, 0]) rotate([30, 30, 30]) sphere(1.3, $fn = 8);
        }
      }
      union() {
        translate([0.1, -1, 0]) rotate([45, 0, 120]) linear_extrude(2, twist = 40, slices = 3) {
          square(1);
          translate([1, 0]) square([0.5, 2]);
        }
        translate([0.3, 1, 0]) rotate([30, 45, 0]) cylinder(r = 1, h = 2, $fn = 6);
      })");
  EXPECT_TRUE(CheckHealth(shape->mesh()).closed);
}

}  // namespace
}  // namespace pliant::compatibility
