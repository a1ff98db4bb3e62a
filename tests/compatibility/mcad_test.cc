// Small programs around the MCAD library. OpenSCAD takes seconds over some, so its figures are
// recorded in mcad/figures.tsv.

#include <iostream>

#include "absl/strings/str_format.h"
#include "tests/compatibility/figures.h"
#include "tests/drag/dragging.h"

namespace pliant::compatibility {
namespace {

const std::filesystem::path kFolder = "tests/compatibility/mcad";

class Mcad : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    if (!exists(kOpenScadData / "libraries/MCAD")) GTEST_SKIP() << "MCAD is not installed";
  }

  static std::string File() { return GetParam() + ".scad"; }
};

// The middle of the triangle that sweeps most space as a parameter changes. Unlike a vertex, it is
// clear of the seams, where a small change can cut a point away.
Anchor MostMoved(const Shape& shape, int column) {
  const TriangleMesh& mesh = shape.surface().mesh;
  const auto sweep = [&](const Triangle& t) {
    Eigen::Vector3d motion = Eigen::Vector3d::Zero();
    for (const uint32_t vertex : t) motion += shape.jacobians().At(vertex).col(column);
    return std::abs(motion.dot(AreaNormal(mesh.positions, t)));
  };
  const auto [a, b, c] = *std::ranges::max_element(mesh.triangles, {}, sweep);
  return shape.AnchorNearest((mesh.positions[a] + mesh.positions[b] + mesh.positions[c]) / 3);
}

TEST_P(Mcad, EvaluatesAsInOpenScadAndDrags) {
  const auto shape = Open(kFolder / File());
  EXPECT_TRUE(Matches(*shape, ReadFigures(kFolder / "figures.tsv").at(File()), 1e-3));
  const std::vector<int>& draggable = shape->jacobians().parameters;
  ASSERT_THAT(draggable, testing::Not(testing::IsEmpty()));
  EXPECT_LT(JacobianGap(*shape), 1e-3);

  // Each parameter in turn takes a point somewhere, and a drag must find a way there.
  for (int column = 0; column < std::ssize(draggable); ++column) {
    const std::string& name = shape->program().parameters()[draggable[column]].name;
    SCOPED_TRACE(name);
    const Anchor anchor = MostMoved(*shape, column);
    const double value = 1.04 * std::get<double>(shape->values()[draggable[column]]);
    const Eigen::Vector3d target = Changed(*shape, {{name, value}})->Locate(anchor).value();
    Dragging dragging(shape, {.pick = anchor});
    const double distance = (target - dragging.start()).norm();
    EXPECT_GT(distance, 1e-3);
    const Step& step = dragging.Slide(target, 4);
    EXPECT_LT(step.residual, 1e-2 * distance);
    if (column > 0) continue;
    const auto rebuilt = Must(Shape::Build(step.instance));
    EXPECT_TRUE(rebuilt->measures().closed);
    EXPECT_THAT(TriangleTree(rebuilt->mesh()).Nearest(target).position,
                IsAt(target, 0.1 * distance));
  }
}

// Prints the rows of figures.tsv. Run it with --gtest_also_run_disabled_tests.
TEST_P(Mcad, DISABLED_RecordedFiguresAreOpenScads) {
  const auto [volume, area, bounds] = OpenScadFigures(ReadTestFile(kFolder / File()));
  std::cout << absl::StrFormat("%s\t%g\t%g", File(), volume, area);
  for (const Eigen::Vector3d& corner : {bounds.min(), bounds.max()}) {
    for (const double coordinate : corner) std::cout << '\t' << coordinate;
  }
  std::cout << '\n';
  const Figures recorded = ReadFigures(kFolder / "figures.tsv").at(File());
  EXPECT_NEAR(recorded.volume, volume, 1e-5 * volume);
  EXPECT_NEAR(recorded.area, area, 1e-5 * area);
  EXPECT_TRUE(recorded.bounds.isApprox(bounds, 1e-5));
}

INSTANTIATE_TEST_SUITE_P(, Mcad,
                         testing::Values("spur_gear", "helical_gear", "bevel_gear", "plain_gear",
                                         "auger", "ball_groove", "bolt", "nut_trap", "rounded_box",
                                         "rounded_sides"),
                         [](const auto& test) { return test.param; });

}  // namespace
}  // namespace pliant::compatibility
