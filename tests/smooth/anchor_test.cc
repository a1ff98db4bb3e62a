// Anchors and derivatives through subdivide().

#include <map>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "tests/smooth/smoothing.h"

namespace pliant {
namespace {

using Eigen::Vector3d;

constexpr const char* kHouseValues = "w = 10; h = 11; lean = 1.5;\n";

// No value is at a change of connectivity. The first are one subdivided primitive.
std::map<std::string, std::string> SmoothSamples() {
  std::map<std::string, std::string> samples = {
      {"lone_creased", absl::StrCat(kHouseValues, R"(subdivide(levels = 3, corners = [[8, 1.5]],
          creases = [[0, 1], [1, 2, 1.3]], crease_angle = 85, angle_sharpness = 0.5))",
                                    kHouse)},
      {"lone_placed", R"(r = 4; a = 20; s = 1.5;
          rotate([a, 0, 0]) mirror([1, 0, 0]) subdivide() scale([s, 1, -1]) subdivide("doo-sabin")
            rotate([0, a, 0]) cylinder(r1 = r, r2 = 0, h = 6, $fn = 5);)"},
      {"lone_open", R"(h = 3; w = 5;
          subdivide(levels = 2, boundary = "smooth")
            polyhedron([[0, 0, 0], [w, 0, h], [9, 0, 0], [0, 4, 0], [w, 4, 2 * h], [9, 4, 0]],
                       [[0, 1, 4, 3], [1, 2, 5, 4]]);)"},
      {"ball", "r = 2.3;\nsubdivide() sphere(r);"},
      {"bored",
       absl::StrCat(kHouseValues, "bore = 1.1;\ndifference() { subdivide(levels = 2)", kHouse,
                    "translate([5, 4.2, -1]) cylinder(r = bore, h = 20, $fn = 7); }")},
      {"hull", absl::StrCat(kHouseValues, "hull() { cube(1); subdivide()", kHouse, "}")},
      {"resized", absl::StrCat(kHouseValues, "resize([2 * w, 5, 0]) subdivide()", kHouse)},
      {"extruded", R"(h = 5; r = 3; twist = 25;
          subdivide("loop") linear_extrude(h, twist = twist, slices = 2) circle(r, $fn = 5);)"},
      {"between_booleans", R"(w = 8; r = 1.2;
          difference() {
            subdivide() { cube([w, 3, 3]); translate([1, 1, 1]) cube([2.5, 7, 4]); }
            translate([4.4, 1.4, -1]) cylinder(r = r / 2, h = 9, $fn = 5);
          })"}};
  for (const char* scheme : kSchemeNames) {
    const std::string name = absl::StrReplaceAll(scheme, {{"-", "_"}});
    const std::string call = absl::StrCat("subdivide(\"", scheme, "\", 2)");
    samples["lone_" + name] = absl::StrCat(kHouseValues, call, kHouse);
    samples["cut_" + name] = "w = 8; tilt = 17; s = 1.7;\n" + call + R"(
        difference() { cube([w, 5, 4]); translate([w - 1, 3, 2]) rotate([tilt, 9, 0]) cube(s); })";
  }
  return samples;
}

class EverySmoothShape : public testing::TestWithParam<std::string> {
 protected:
  const std::shared_ptr<const Shape> shape_ = ShapeOf(SmoothSamples().at(GetParam()));
};

TEST_P(EverySmoothShape, ExactJacobiansAgreeWithFiniteDifferences) {
  const std::vector<Anchor>& anchors = shape_->surface().anchors;
  const JacobianBuffer& exact = shape_->jacobians();
  const JacobianBuffer differences = Must(FiniteDifferenceJacobians(*shape_->instance(), anchors));
  Eigen::ArrayXd largest = Eigen::ArrayXd::Zero(std::ssize(exact.parameters));
  Jacobian alone;
  for (size_t i = 0; i < anchors.size(); ++i) {
    largest = largest.max(exact.At(i).colwise().norm().transpose().array());
    ASSERT_LT((exact.At(i) - differences.At(i)).norm(), 1e-4) << i;
    ASSERT_THAT(shape_->instance()->Locate(anchors[i], &alone).value(),
                IsAt(shape_->surface().mesh.positions[i], 1e-9));
    ASSERT_LT((alone - exact.At(i)).norm(), 1e-12) << i;
  }
  EXPECT_GT(largest.minCoeff(), 0.01);
}

// Finite differences of anchors could agree with their derivatives, and yet leave the surface.
TEST_P(EverySmoothShape, StoredAnchorsAndPreviewsStayOnTheSurfaceThatIsRebuilt) {
  ParameterValues values = shape_->values();
  for (ParameterValue& value : values) value = std::get<double>(value) * 1.0001;
  const auto nudged = Must(Instance::Create(shape_->instance()->program(), values));
  const std::vector<Vector3d> preview = shape_->surface().Preview(*nudged);
  const auto rebuilt = Must(Shape::Build(Must(Instance::Create(nudged->program(), values))));
  EXPECT_GT(FarthestApart(preview, shape_->surface().mesh.positions), 1e-4);
  std::mt19937 random(1);
  for (int round = 0; round < 40; ++round) {
    const Vector3d point = SomePointOf(*shape_, random);
    const Anchor anchor = Must(DecodeAnchor(EncodeAnchor(shape_->AnchorNearest(point))));
    ASSERT_THAT(shape_->instance()->Locate(anchor).value(), IsAt(point, 1e-9));
    ASSERT_TRUE(shape_->instance()->Keeps(point, 1e-7));
    ASSERT_LT(DistanceTo(*rebuilt, nudged->Locate(anchor).value()), 1e-7);
    ASSERT_LT(DistanceTo(*rebuilt, preview[random() % preview.size()]), 1e-7);
  }
}

TEST_P(EverySmoothShape, IsAssembledFromTheMeshOfAnotherRunAndMovedOnlyIfItIsOnePrimitive) {
  const auto program = Must(ParseOpenScad("test.scad", SmoothSamples().at(GetParam())));
  const auto assembled = Must(Shape::Assemble(Must(Instance::Create(program, shape_->values())),
                                              Must(ShapeMesh::Build(*shape_->instance(), {}))));
  EXPECT_EQ(assembled->surface().topology_id, shape_->surface().topology_id);
  EXPECT_EQ(assembled->drawn_positions(), shape_->drawn_positions());

  ParameterValues values = shape_->values();
  values[0] = std::get<double>(values[0]) + 0.1;
  const auto moved = assembled->MovedTo(Must(Instance::Create(program, values)));
  ASSERT_EQ(moved != nullptr, GetParam().starts_with("lone_"));
  if (moved == nullptr) return;
  const auto built = Must(Shape::Build(shape_->instance()->program(), values));
  EXPECT_EQ(&moved->layout(), &assembled->surface());
  EXPECT_EQ(moved->drawn_positions(), built->surface().mesh.positions);
  const Measures measured = Measure(built->mesh());
  EXPECT_NEAR(moved->measures().area, measured.area, 1e-10);
  EXPECT_NEAR(moved->measures().volume.value_or(-1), measured.volume.value_or(-1), 1e-10);
  EXPECT_TRUE(moved->measures().bounds.isApprox(measured.bounds));
}

std::vector<std::string> SmoothNames() {
  std::vector<std::string> names;
  for (const auto& [name, source] : SmoothSamples()) names.push_back(name);
  return names;
}

INSTANTIATE_TEST_SUITE_P(, EverySmoothShape, testing::ValuesIn(SmoothNames()),
                         [](const auto& test) { return test.param; });

std::string WithLevels(const char* scheme, const char* child) {
  return absl::StrCat("n = 3; ", kHouseValues, "subdivide(\"", scheme, "\", n)", child);
}

TEST(SmoothAnchor, KeepsItsPlaceExactlyAtEveryLevelOfAFlatRegularCage) {
  const std::map<const char*, const char*> cages = {
      {"catmull-clark",
       "polyhedron([[0, 0, 0], [8, 0, 0], [8, 8, 0], [0, 8, 0]], [[0, 1, 2, 3]]);"},
      {"loop", "polyhedron([[0, 0, 0], [8, 0, 0], [1, 8, 0]], [[0, 1, 2]]);"}};
  std::mt19937 random(2);
  for (const auto& [scheme, cage] : cages) {
    const auto shape = ShapeOf(WithLevels(scheme, cage));
    for (const double levels : {0, 1, 2, 4, 5}) {
      const auto other = Changed(*shape, {{"n", levels}});
      for (int round = 0; round < 100; ++round) {
        const Vector3d point = SomePointOf(*shape, random);
        ASSERT_THAT(other->Locate(shape->AnchorNearest(point)).value(), IsAt(point, 1e-12))
            << scheme << " " << levels;
      }
    }
  }
}

TEST(SmoothAnchor, StaysOnItsPartOfTheSurfaceAtOtherLevels) {
  std::mt19937 random(3);
  for (const std::string scheme : kSchemeNames) {
    const bool dual = scheme == "doo-sabin" || scheme == "midedge";
    for (const auto [from, to] : {std::array{3.0, 5.0}, {4.0, 3.0}, {0.0, 2.0}, {2.0, 0.0}}) {
      const auto shape = ShapeOf(WithLevels(scheme.c_str(), kHouse), {{"n", from}});
      const auto other = Must(Shape::Build(Changed(*shape, {{"n", to}})));
      const double share = from * to == 0 ? 0.7 : !dual ? 0.02 : from < to ? 0.25 : 0.7;
      for (int round = 0; round < 30; ++round) {
        const Vector3d point = SomePointOf(*shape, random);
        const Vector3d there = other->instance()->Locate(shape->AnchorNearest(point)).value();
        ASSERT_THAT(there, IsAt(point, share * shape->size())) << scheme << from << to;
        ASSERT_LT(DistanceTo(*other, there), 1e-9) << scheme << from << to;
      }
    }
  }
}

TEST(SmoothAnchor, IsGoneUnderASchemeThatNumbersAsManyVerticesDifferently) {
  const auto shape = ShapeOf("scheme = \"catmull-clark\";\nsubdivide(scheme) cube();");
  const auto loop = Changed(*shape, {{"scheme", std::string("loop")}});
  ASSERT_EQ(Must(Shape::Build(loop))->measures().vertices, shape->measures().vertices);
  EXPECT_EQ(loop->Locate(shape->AnchorNearest({1, 1, 1})), std::nullopt);
}

TEST(SmoothAnchor, AtAPoleOfHundredsOfEdgesCanBeStored) {
  const auto shape =
      ShapeOf("h = 9;\nsubdivide() hull() cylinder(r1 = 5, r2 = 0, h = h, $fn = 300);");
  const Anchor anchor = Must(DecodeAnchor(EncodeAnchor(shape->AnchorNearest({0, 0, 20}))));
  const double top = shape->measures().bounds.max().z();
  EXPECT_THAT(Changed(*shape, {{"h", 18.0}})->Locate(anchor).value(),
              IsAt(Vector3d(0, 0, 2 * top), 1e-9));
}

TEST(SmoothShape, IsSearchedAsByTryingEveryTriangleWhateverTheirOrder) {
  TriangleMesh mesh = ShapeOf(absl::StrCat(kHouseValues, "subdivide(levels = 3)", kHouse))->mesh();
  std::mt19937 random(4);
  std::uniform_real_distribution<double> coordinate(-2, 12);
  for (const bool shuffled : {false, true}) {
    if (shuffled) std::ranges::shuffle(mesh.triangles, random);
    const TriangleTree tree(mesh);
    for (int round = 0; round < 60; ++round) {
      const Vector3d point{coordinate(random), coordinate(random), coordinate(random)};
      const Ray ray{point, Vector3d(5, 4, 3) - point};
      double nearest = HUGE_VAL;
      double first = HUGE_VAL;
      for (const auto& [a, b, c] : mesh.triangles) {
        const TriangleMesh one{{mesh.positions[a], mesh.positions[b], mesh.positions[c]},
                               {{0, 1, 2}}};
        const TriangleTree alone(one);
        nearest = std::min(nearest, (alone.Nearest(point).position - point).norm());
        if (const auto hit = alone.Cast(ray))
          first = std::min(first, (hit->position - point).norm());
      }
      ASSERT_NEAR((tree.Nearest(point).position - point).norm(), nearest, 1e-12);
      ASSERT_NEAR((tree.Cast(ray).value().position - point).norm(), first, 1e-12);
    }
  }
}

TEST(SmoothShape, SampledSpeedsAreNearTheTrueOnes) {
  const auto shape =
      ShapeOf("x = 1; s = 2;\ntranslate([x, 0]) subdivide(levels = 5) cube(s, true);");
  ASSERT_TRUE(shape->HasCostlyJacobians());
  // The surface is nearly a sphere, whose radius is in proportion to s.
  EXPECT_NEAR(shape->surface_speeds()[0], 1, 0.01);
  EXPECT_NEAR(shape->surface_speeds()[1], shape->measures().bounds.max().z() / 2, 0.01);
}

}  // namespace
}  // namespace pliant
