// The module `correct_volume`.

#include <cmath>
#include <string>

#include "absl/strings/str_cat.h"
#include "server/shape/lone_mesh.h"
#include "server/shape/nodes/polyhedron.h"
#include "tests/drag/dragging.h"

namespace pliant {
namespace {

using Eigen::Vector3d;
using testing::ElementsAre;
using testing::Field;
using testing::HasSubstr;
using testing::Key;

double VolumeOfShape(const std::string& source, const NamedValues& values = {}) {
  return ShapeOf(source, values)->measures().volume.value();
}

// The largest gap between the exact Jacobians and central differences, over the largest derivative.
// Every parameter must move some point.
double JacobianError(const Shape& shape) {
  constexpr double kStep = 1e-5;
  const std::vector<Anchor>& anchors = shape.surface().anchors;
  const JacobianBuffer& exact = shape.jacobians();
  double worst = 0;
  for (int column = 0; column < std::ssize(exact.parameters); ++column) {
    const int parameter = exact.parameters[column];
    const std::string& name = shape.program().parameters()[parameter].name;
    const double value = std::get<double>(shape.values()[parameter]);
    const auto before = Changed(shape, {{name, value - kStep}});
    const auto after = Changed(shape, {{name, value + kStep}});
    double largest = 0;
    double error = 0;
    for (size_t i = 0; i < anchors.size(); ++i) {
      const Vector3d slope =
          (after->Locate(anchors[i]).value() - before->Locate(anchors[i]).value()) / (2 * kStep);
      largest = std::max(largest, slope.norm());
      error = std::max(error, (slope - exact.At(i).col(column)).norm());
    }
    EXPECT_GT(largest, 1e-4) << name;
    worst = std::max(worst, error / largest);
  }
  return worst;
}

TEST(CorrectVolume, GivesAMeshTheVolumeAskedFor) {
  for (const std::string child :
       {"cube(9);", "sphere(6, $fn = 12);", "mirror([1, 0, 0]) cylinder(10, 5, 6, $fn = 9);",
        "subdivide(levels = 2) cube(13);", "correct_volume(700) cube(9);"}) {
    for (const std::string method : {"even", "axes", "normals"}) {
      const std::string source =
          absl::StrCat("correct_volume(1000, method = \"", method, "\") ", child);
      EXPECT_NEAR(VolumeOfShape(source), 1000, 1e-9) << source;
    }
  }
}

TEST(CorrectVolume, AlongOneAxisStretchesTheMiddleOfAnOctahedron) {
  // Only the tips have a gradient along z, and the volume is 2/3 of the distance between them.
  const auto shape = ShapeOf(R"(correct_volume(4, shares = [1, 0, 0],
                                               axes = [[0, 0, 5], [1, 0, 0], [0, 1, 0]])
      polyhedron([[1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]],
                 [for (i = [0:3]) each [[4, (i + 1) % 4, i], [5, i, (i + 1) % 4]]]);)");
  EXPECT_THAT(shape->measures().bounds.max(), IsAt(Vector3d(1, 1, 3), 1e-14));
  EXPECT_THAT(shape->measures().bounds.min(), IsAt(Vector3d(-1, -1, -3), 1e-14));
}

TEST(CorrectVolume, SwellsEvenlyWhicheverWayQuadsAreSplit) {
  // The creases keep it a box, whose top should rise as one.
  const auto spread = [](const std::string& method) {
    const auto shape =
        ShapeOf("correct_volume(4000, shares = [0, 0, 1], method = \"" + method + R"(")
        subdivide(levels = 2, crease_angle = 45) cube([20, 15, 10]);)");
    Eigen::AlignedBox3d top;
    for (const Vector3d& p : shape->mesh().positions) {
      if (p.z() > 9 && p.x() > 1 && p.x() < 19 && p.y() > 1 && p.y() < 14) top.extend(p);
    }
    EXPECT_GT(top.min().z(), 10.5);
    return top.sizes().z();
  };
  EXPECT_LT(spread("even"), 1e-13);
  EXPECT_GT(spread("axes"), 0.5);
}

TEST(CorrectVolume, TakesAWeightForEachPointOfAPolyhedron) {
  // No face uses the first point.
  const auto shape = ShapeOf(R"(correct_volume(1, shares = [0, 0, 1], weights = [9, 0, 0, 0, 1])
      polyhedron([[7, 7, 7], [0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]],
                 [[1, 2, 3], [1, 4, 2], [2, 4, 3], [3, 4, 1]]);)");
  EXPECT_EQ(shape->measures().bounds.min(), Vector3d::Zero());
  EXPECT_THAT(shape->measures().bounds.max(), IsAt(Vector3d(1, 1, 6), 1e-14));
}

TEST(CorrectVolume, KeepsTheVolumeOfASecondChild) {
  EXPECT_NEAR(VolumeOfShape("correct_volume() { cube([2, 3, 3]); cube([2, 3, 4]); }"), 24, 1e-13);
}

TEST(CorrectVolume, IsAnOperandOfBooleans) {
  EXPECT_NEAR(VolumeOfShape(R"(difference() {
                                 correct_volume(1000) sphere(5, $fn = 10);
                                 cube(2, center = true);
                               })"),
              992, 1e-9);
}

TEST(CorrectVolume, ExportsFacesThatHaveOneVolumeAndKeepsTheColour) {
  const auto shape = ShapeOf(R"(correct_volume(900) color("red") sphere(5, $fn = 8);)");
  const AttributedMesh mesh = PlacedPolygons(*shape->instance());
  EXPECT_EQ(mesh.polygons.corners.size(), 3 * mesh.polygons.face_count());
  EXPECT_EQ(mesh.colors.at(0), (Color{255, 0, 0, 255}));
}

TEST(CorrectVolume, CapsHolesWhenAskedAndSaysSo) {
  const std::string cup = R"(polyhedron([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]],
                                        [[0, 3, 1], [1, 3, 2], [2, 3, 0]]);)";
  EXPECT_THAT(TryShape("correct_volume(1) " + cup),
              FailsWith(absl::StatusCode::kInvalidArgument, "cap_holes = true"));
  const auto shape = ShapeOf(
      "correct_volume(1, cap_holes = true, shares = [0, 0, 1], weights = [0, 0, 0, 1]) " + cup);
  EXPECT_NEAR(shape->measures().bounds.max().z(), 6, 1e-14);
  EXPECT_THAT(AllDiagnostics(shape->instance()->scene()),
              ElementsAre(Field(&Diagnostic::message, HasSubstr("1 hole, capped virtually"))));
}

TEST(CorrectVolume, HasExactDerivativesForEveryArgument) {
  const std::string child = "rotate(tilt) scale([1, 0.8, 1.3]) sphere(r, $fn = 10);";
  for (
      const std::string arguments : {
          R"(v, shares = [a, 0.7 - a, 0.3], axes = [[1, b, 0], [0, 1, 0], [c, 0, 1]])",
          R"(v, method = "normals", falloffs = [[[a, 0, 4], 9 + b], [[0, c, -4], 7]])",
          R"(v, bones = [[[a, 0, -3], [0, b, 3]]], reach = 7 + c)",
          R"(v, profiles = [[[0, 0, -7], [0, a, 7], [[0, 0.1], [0.5 + b, 1], [1, c]], 4, [3, 0, 0]]])",
          R"(v, base = a, strokes = [[[[5, 0, 0], [0, 4, b]], 5, 1, c]])",
          R"(v, weights = [for (i = [0:49]) 1 + a * sin(40 * i) + b * cos(70 * i) + c * i / 50])",
          R"(v, effect = "muscle", limb = [[a, 0, -7], [0, 0, 7], [1, b, 0], 4 + c])",
          R"(v, method = "axes", shares = [0, a, 1 - a], axes = [[1, 0, 0], [b, 1, 0], [c, 0, 1]])",
      }) {
    const auto shape =
        ShapeOf(absl::StrCat("v = 600; r = 5.1; tilt = 20; a = 0.2; b = 0.1; c = 0.4;\n",
                             "correct_volume(", arguments, ") ", child));
    EXPECT_LT(JacobianError(*shape), 1e-6) << arguments;
  }
}

TEST(CorrectVolume, HasExactDerivativesThroughARestShapeAndOtherSteps) {
  for (const char* source : {
           R"(r = 5.1; squash = 0.7; reach = 9; x = 1;
              translate([x, 0, 0]) correct_volume(falloffs = [[[3, 0, 0], reach]]) {
                scale([1, 1, squash]) sphere(r, $fn = 10);
                sphere(r, $fn = 10);
              })",
           "v = 900; w = 9; subdivide(levels = 1) correct_volume(v) subdivide() cube([w, 10, 11]);",
           "v = 900; w = 9; hull() { correct_volume(v) cube([w, 10, 11]); translate([30, 1, 2]) "
           "cube(1); }",
       }) {
    EXPECT_LT(JacobianError(*ShapeOf(source)), 1e-6) << source;
  }
}

TEST(CorrectVolume, FollowsAShareThatStartsFromZero) {
  const auto shape = ShapeOf(R"(a = 0;  // [0:1]
      correct_volume(700, shares = [a, 0, 1 - a]) sphere(5, $fn = 10);)");
  const Anchor anchor = shape->AnchorNearest({9, 0, 0});
  Jacobian jacobian;
  const Vector3d start = shape->instance()->Locate(anchor, &jacobian).value();
  const Vector3d slope = (Changed(*shape, {{"a", 1e-7}})->Locate(anchor).value() - start) / 1e-7;
  EXPECT_GT(slope.x(), 0.5);
  EXPECT_THAT(Vector3d(jacobian.col(0)), IsAt(slope, 1e-5));
}

TEST(CorrectVolume, KeepsAnAnchorAsTheLevelsOfItsChildChange) {
  const auto shape = ShapeOf("n = 3; correct_volume(600) subdivide(levels = n) cube(10);");
  const Anchor anchor = shape->AnchorNearest({9, 8, 12});
  EXPECT_THAT(Changed(*shape, {{"n", 4.0}})->Locate(anchor).value(),
              IsAt(shape->instance()->Locate(anchor).value(), 0.1));
}

TEST(CorrectVolume, LetsADragSquashABallThatKeepsItsVolume) {
  const std::string source = R"(height = 1;  // [0.3:2]
      correct_volume(shares = [0.5, 0.5, 0]) {
        scale([1, 1, height]) subdivide(levels = 2) cube(10, center = true);
        subdivide(levels = 2) cube(10, center = true);
      })";
  const auto round = ShapeOf(source);
  Dragging drag(round, GrabAt(0, 0, 9));
  EXPECT_LT(drag.Slide({0, 0, drag.start().z() / 2}, 5).residual, 1e-2);
  const auto flat = round->MovedTo(drag.step().instance);
  ASSERT_NE(flat, nullptr) << "a move should need no build";
  EXPECT_NEAR(drag.Changed().at("height"), 0.5, 1e-3);
  EXPECT_NEAR(*flat->measures().volume / *round->measures().volume, 1, 1e-13);
  EXPECT_GT(flat->measures().bounds.max().x(), 1.3 * round->measures().bounds.max().x());
}

TEST(CorrectVolume, NamesWhatIsWrongAndWhere) {
  const std::pair<const char*, const char*> cases[] = {
      {"(9, base = 0) cube(2);", "every weight is zero"},
      {"(9, falloffs = [[[9, 9, 9], 1]]) cube(2);", "every weight is zero"},
      {"(9, shares = [0.5, 0.5, 0.5]) cube(2);", "sum to 1.5, but must sum to 1"},
      {"() { cube(2); sphere(2); }", "the rest shape has another topology: it has 28 vertices"},
      {"() cube(2);", "has no volume and 1 child"},
      {"(9) { cube(2); cube(2); }", "has a volume and 2 children"},
      {"() { cube(2); cube(0); }", "the rest shape is empty"},
      {"(9, method = \"normals\", shares = [1, 0, 0]) cube(2);", "takes no 'shares'"},
      {"() { cube(2); hull() cube(2); }", "For a boolean, a hull or an extrusion"},
      {"(0) cube(2);", "'volume' must be above 0"},
      {"(1 / 0) cube(2);", "'volume' must be a number, but is inf"},
      {"(9, shares = [1, 0]) cube(2);", "'shares' must be 3 numbers that sum to 1, but is [1, 0]"},
      {"(9, method = \"up\") cube(2);",
       R"('method' must be "even", "axes" or "normals", but is "up")"},
      {"(9, weights = [1, 1]) cube(2);", "2 weights for 8"},
      {"(9, weights = [1, -2]) cube(2);", "0 or more, but holds -2"},
      {"(9, falloffs = [[0, 0, 0], 1]) cube(2);",
       "a vector of [centre, radius], but holds [0, 0, 0]"},
      {"(9, falloffs = [[[0, 0, 0], 0]]) cube(2);", "falloff 0: its radius"},
      {"(9, reach = 1) cube(2);", "'bones' and 'reach' go together"},
      {"(9, effect = \"muscle\") cube(2);", "'effect' and 'limb' go together"},
      {"(9, effect = 1, limb = [[0, 0, 0], [1, 0, 0], [0, 1, 0], 1]) cube(2);",
       "\"rubber\", but is 1"},
  };
  for (const auto& [call, message] : cases) {
    const absl::Status status = TryShape(std::string("\ncorrect_volume") + call).status();
    EXPECT_THAT(status, FailsWith(absl::StatusCode::kInvalidArgument, message)) << call;
    EXPECT_THAT(std::string(status.message()), HasSubstr("test.scad:2:1: correct_volume(): "));
  }
}

// An example of an effect, with the parameter that bends it.
struct Bent {
  const char* name;
  const char* angle;
  double most;
  Vector3d tip;  // Beyond the end that swings.
};

const Bent kBentExamples[] = {{"muscle", "bend", 115, {5, 0, 99}},
                              {"folds", "bow", 65, {70, 0, 120}},
                              {"rubber", "bend", 100, {99, 0, 55}}};

TEST(EffectExamples, KeepTheirVolumeAtEveryAngleWhileTheSwingingEndIsOnlySkinned) {
  for (const Bent& example : kBentExamples) {
    const std::string source = ExampleSource(example.name);
    const double rest = VolumeOfShape(source, {{example.angle, 0.0}, {"corrected", false}});
    for (const double part : {0.0, 0.5, 1.0}) {
      const double angle = part * example.most;
      const auto corrected = ShapeOf(source, {{example.angle, angle}});
      const auto skinned = ShapeOf(source, {{example.angle, angle}, {"corrected", false}});
      EXPECT_NEAR(*corrected->measures().volume / rest, 1, 1e-12) << example.name;
      if (part == 1) {
        EXPECT_LT(*skinned->measures().volume, 0.95 * rest) << example.name;
      }
      const std::vector<Vector3d>& after = corrected->mesh().positions;
      const std::vector<Vector3d>& before = skinned->mesh().positions;
      size_t still = 0;
      for (size_t i = 0; i < after.size(); ++i) still += after[i] == before.at(i) ? 1 : 0;
      EXPECT_GT(still, after.size() / 4) << example.name;
    }
  }
}

TEST(EffectExamples, BendWhenTheirTipIsDragged) {
  for (const Bent& example : kBentExamples) {
    const auto shape = ShapeOf(ExampleSource(example.name));
    const Anchor anchor = shape->AnchorNearest(example.tip);
    Dragging drag(shape, {.pick = example.tip});
    for (const double angle : {40.0, 35.0, 30.0}) {
      const Vector3d target = Changed(*shape, {{example.angle, angle}})->Locate(anchor).value();
      EXPECT_LT(drag.Slide(target, 4).residual, 1e-6) << example.name;
    }
    EXPECT_THAT(drag.Changed(), ElementsAre(Key(example.angle)));
    EXPECT_NEAR(drag.Changed()[example.angle], 30, 1e-4);
  }
}

}  // namespace
}  // namespace pliant
