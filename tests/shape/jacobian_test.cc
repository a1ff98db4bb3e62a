#include <random>
#include <regex>
#include <set>

#include "tests/support/operations.h"
#include "tests/support/shapes.h"

namespace pliant {
namespace {

using Eigen::Vector3d;

std::map<std::string, Vector3d> ColumnsAt(const Shape& shape, const Vector3d& point) {
  const Anchor anchor = shape.AnchorNearest(point);
  const JacobianBuffer buffer = ExactJacobians(*shape.instance(), {&anchor, 1});
  std::map<std::string, Vector3d> columns;
  for (int k = 0; k < std::ssize(buffer.parameters); ++k) {
    columns[shape.program().parameters()[buffer.parameters[k]].name] = buffer.At(0).col(k);
  }
  return columns;
}

Vector3d RandomPointOf(const TriangleMesh& mesh, std::mt19937& random) {
  const Triangle& triangle = mesh.triangles[random() % mesh.triangles.size()];
  std::exponential_distribution<double> weight;
  const Vector3d weights(weight(random), weight(random), weight(random));
  Vector3d point = Vector3d::Zero();
  for (int i = 0; i < 3; ++i) point += weights[i] / weights.sum() * mesh.positions[triangle[i]];
  return point;
}

// The same shape, 1,000 units from the origin along each axis.
std::string FarAway(const std::string& source) {
  const auto program = Must(ParseOpenScad("test.scad", source));
  // The parameters stay at the top, and the rest moves into a module.
  std::string far;
  std::string body = source;
  std::set<std::string> names;
  for (const Parameter& parameter : program->parameters()) {
    const std::string name = parameter.name.substr(0, parameter.name.find('['));
    if (!parameter.IsContinuous() || !names.insert(name).second) continue;
    std::smatch assignment;
    if (name[0] == '$') continue;
    const std::regex pattern("\\b" + name + " = [^;]*;( *// *\\[.*\\])?");
    if (!std::regex_search(body, assignment, pattern)) throw std::runtime_error("no " + name);
    far += assignment.str() + "\n";
    body = assignment.prefix().str() + assignment.suffix().str();
  }
  return far + "module whole() {\n" + body + "\n}\ntranslate([1000, 1000, 1000]) whole();";
}

class EveryShape : public testing::TestWithParam<std::string> {
 protected:
  static std::string Source() {
    const auto sample = OperationSamples().find(GetParam());
    return sample != OperationSamples().end() ? sample->second : ExampleSource(GetParam());
  }
};

TEST_P(EveryShape, ExactJacobiansAgreeWithFiniteDifferencesAlsoFarFromTheOrigin) {
  const auto near = ShapeOf(Source());
  const auto far = ShapeOf(FarAway(Source()));
  ASSERT_GT(far->measures().bounds.min().x(), 500);
  ASSERT_EQ(far->jacobians().parameters.size(), near->jacobians().parameters.size());
  for (const auto& shape : {near, far}) {
    const JacobianBuffer& exact = shape->jacobians();
    const JacobianBuffer differences =
        Must(FiniteDifferenceJacobians(*shape->instance(), shape->surface().anchors));
    double largest = 0;
    double error = 0;
    for (size_t i = 0; i < shape->surface().anchors.size(); ++i) {
      largest = std::max(largest, exact.At(i).colwise().norm().maxCoeff());
      error = std::max(error, (exact.At(i) - differences.At(i)).colwise().norm().maxCoeff());
    }
    EXPECT_GT(largest, 0.1);
    EXPECT_LT(error, 1e-4 * largest);
  }
}

TEST_P(EveryShape, AnAnchorIsWhereItWasPickedAndIsOnTheSurface) {
  const auto shape = ShapeOf(Source());
  const Surface& surface = shape->surface();
  const Instance& instance = *shape->instance();
  for (size_t i = 0; i < surface.anchors.size(); ++i) {
    ASSERT_THAT(*instance.Locate(surface.anchors[i]), IsAt(surface.mesh.positions[i], 1e-9));
  }
  std::mt19937 random(2);
  for (int round = 0; round < 200; ++round) {
    const Vector3d point = RandomPointOf(shape->mesh(), random);
    const Anchor anchor = Must(DecodeAnchor(EncodeAnchor(shape->AnchorNearest(point))));
    ASSERT_THAT(*instance.Locate(anchor), IsAt(point, 1e-9));
    ASSERT_TRUE(instance.Keeps(point, 1e-7 * shape->size())) << point.transpose();
  }
}

TEST_P(EveryShape, ARunAlongOneTrailPlacesItsAnchorAsAFullRunDoes) {
  const auto shape = ShapeOf(Source());
  std::mt19937 random(3);
  for (int round = 0; round < 10; ++round) {
    const Anchor anchor = shape->AnchorNearest(RandomPointOf(shape->surface().mesh, random));
    const absl::flat_hash_set<Path> paths = {anchor.path};
    Trail trail;
    Must(shape->program().Run(shape->values(), {.trace = &paths, .trail = &trail}));
    const auto pruned =
        Must(Instance::Create(shape->instance()->program(), shape->values(), {.only = &trail}));
    Jacobian full;
    Jacobian partial;
    ASSERT_EQ(pruned->patches().size(), 1);
    EXPECT_EQ(pruned->Locate(anchor, &partial), shape->instance()->Locate(anchor, &full));
    EXPECT_EQ(partial, full);
  }
}

std::vector<std::string> AllNames() {
  std::vector<std::string> names = ExampleNames();
  for (const auto& [name, source] : OperationSamples()) names.push_back(name);
  return names;
}

INSTANTIATE_TEST_SUITE_P(, EveryShape, testing::ValuesIn(AllNames()), [](const auto& test) {
  return std::regex_replace(test.param, std::regex("-"), "_");
});

TEST(Jacobian, ThePlatesTopFollowsThePlateAndNotTheHole) {
  const auto columns = ColumnsAt(*ShapeOf(ExampleSource("plate")), {60, 10, 6});
  EXPECT_THAT(columns.at("width"), IsAt(Vector3d(0.75, 0, 0), 1e-12));
  EXPECT_THAT(columns.at("thickness"), IsAt(Vector3d(0, 0, 1), 1e-12));
  EXPECT_EQ(columns.at("hole_x"), Vector3d::Zero());
  EXPECT_EQ(columns.at("hole_r"), Vector3d::Zero());
}

TEST(Jacobian, TheHolesWallFollowsTheHoleAndNotThePlate) {
  const auto columns = ColumnsAt(*ShapeOf(ExampleSource("plate")), {25, 28, 3});
  EXPECT_THAT(columns.at("hole_x"), IsAt(Vector3d(1, 0, 0), 1e-12));
  EXPECT_THAT(columns.at("hole_r"), IsAt(Vector3d(0, 1, 0), 1e-12));
  EXPECT_EQ(columns.at("width"), Vector3d::Zero());
}

TEST(Jacobian, TheOutlineOfA2dHoleFollowsTheHole) {
  const auto shape = ShapeOf(R"(w = 20; r = 3;
      difference() { square(w); translate([10, 10]) circle(r, $fn = 32); })");
  for (const Vector3d& point : {Vector3d(12, 10, 0), {10, 13, 0}, {8, 9, 4}}) {
    EXPECT_EQ(ColumnsAt(*shape, point).at("w"), Vector3d::Zero());
    EXPECT_NEAR(ColumnsAt(*shape, point).at("r").norm(), 1, 0.01);
  }
  EXPECT_THAT(ColumnsAt(*shape, {15, 5, 0}).at("w"), IsAt(Vector3d(0.75, 0.25, 0), 1e-12));
}

TEST(Jacobian, ACountHasNoColumn) {
  const auto columns = ColumnsAt(*ShapeOf(ExampleSource("pegboard")), {0, 0, 0});
  EXPECT_THAT(columns, testing::ElementsAre(testing::Key("pitch"), testing::Key("radius"),
                                            testing::Key("thickness")));
}

TEST(Jacobian, FiniteDifferencesStepAwayFromAChangeOfStructure) {
  // At 108 there are six steps, and just above it seven.
  const auto shape = ShapeOf(ExampleSource("stairs"), {{"height", 108.0}});
  const Anchor anchor = shape->AnchorNearest({-12, 40, 90});
  const JacobianBuffer buffer = Must(FiniteDifferenceJacobians(*shape->instance(), {&anchor, 1}));
  EXPECT_THAT(buffer.At(0).col(0), IsAt(Vector3d(0, 0, 5.0 / 6), 1e-8));
}

TEST(Jacobian, SurfaceSpeedIsTheRootMeanSquareOverTheSurface) {
  const auto shape = ShapeOf("x = 1; w = 2;\ntranslate([x, 0, 0]) cube([w, 2, 2]);");
  EXPECT_NEAR(shape->surface_speeds()[0], 1, 1e-12);
  EXPECT_NEAR(shape->surface_speeds()[1], std::sqrt((1 + 4.0 / 3) / 6), 1e-12);
}

TEST(Anchor, StaysOnTheLandingAsStepsAppear) {
  const auto shape = ShapeOf(ExampleSource("stairs"));
  const Anchor anchor = shape->AnchorNearest({30, 40, 100});
  for (const double height : {41.0, 108.0, 109.0, 190.0, 260.0}) {
    EXPECT_THAT(*Changed(*shape, {{"height", height}})->Locate(anchor),
                IsAt(Vector3d(30, 40, height), 1e-12));
  }
}

TEST(Anchor, HoldsWhileTheHoleSlidesOffTheEdge) {
  const auto shape = ShapeOf(ExampleSource("plate"));
  const Anchor left = shape->AnchorNearest({17, 20, 3});
  const Anchor right = shape->AnchorNearest({33, 20, 3});
  const Anchor top = shape->AnchorNearest({60, 20, 6});
  for (const double x : {40.0, 60.0, 75.0, 80.0}) {
    const auto slid = Changed(*shape, {{"hole_x", x}});
    EXPECT_THAT(*slid->Locate(left), IsAt(Vector3d(x - 8, 20, 3), 1e-12));
    EXPECT_THAT(*slid->Locate(right), IsAt(Vector3d(x + 8, 20, 3), 1e-12));
    EXPECT_THAT(*slid->Locate(top), IsAt(Vector3d(60, 20, 6), 1e-12));
    EXPECT_TRUE(slid->Keeps(*slid->Locate(left), 1e-9));
    EXPECT_EQ(slid->Keeps(*slid->Locate(right), 1e-9), x + 8 <= 80);
    EXPECT_EQ(slid->Keeps(*slid->Locate(top), 1e-9), x != 60);
  }
}

TEST(Anchor, StaysOnARoundSurfaceAsItGainsSegments) {
  for (const std::string body : {"sphere(r);", "cylinder(r = r, h = 3);"}) {
    const auto small = ShapeOf("r = 1;\n" + body);
    const auto large = ShapeOf("r = 1;\n" + body, {{"r", 30.0}});
    const Vector3d point = *large->instance()->Locate(small->AnchorNearest({0.4, 0.9, 0.4}));
    EXPECT_THAT(TriangleTree(large->mesh()).Nearest(point).position, IsAt(point, 1e-9));
    EXPECT_NEAR(std::atan2(point.y(), point.x()), std::atan2(0.9, 0.4), 0.2);
  }
}

TEST(Anchor, DamagedBytesAreRefused) {
  Anchor anchor;
  const std::string good = EncodeAnchor(anchor);
  anchor.site.coordinates.x() = NAN;
  for (const std::string& bytes :
       {std::string(), good + "x", "x" + good.substr(1), EncodeAnchor(anchor)}) {
    EXPECT_THAT(DecodeAnchor(bytes), FailsWith(absl::StatusCode::kInvalidArgument, "damaged"));
  }
}

}  // namespace
}  // namespace pliant
