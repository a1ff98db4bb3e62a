#include "server/geometry/subdivision/limit/fit.h"

#include "tests/limit/cages.h"

namespace pliant::subdivision {
namespace {

double WorstMiss(const FittedCage& fitted, const PolygonMesh& targets, const Options& options) {
  const Options again{
      .scheme = options.scheme, .boundary = options.boundary, .sharpness = fitted.sharpness};
  const auto limits = Must(Must(LimitSurface::Create(fitted.cage.polygons, again)).AtVertices());
  double worst = 0;
  for (size_t i = 0; i < limits.size(); ++i) {
    worst = std::max(worst, (limits[i].position - targets.positions[i]).norm());
  }
  return worst;
}

TEST(FitCage, DoublesACube) {
  const FittedCage fitted = Must(FitCage({Cube()}, {}));
  EXPECT_TRUE(fitted.exact);
  EXPECT_THAT(fitted.notices, testing::IsEmpty());
  EXPECT_NEAR(fitted.max_move, std::sqrt(3), 1e-12);
  for (size_t i = 0; i < 8; ++i) {
    EXPECT_THAT(fitted.cage.polygons.positions[i], IsNear((2 * Cube().positions[i]).eval(), 1e-12));
  }
}

// The limit of a cube's vertices does not see them move in turn up and down, so it cannot make that
// pattern either: an eighth of one vertex's move is left at each.
TEST(FitCage, GivesTheLeastSquaresWhereNoCageFits) {
  PolygonMesh cube = Cube();
  cube.positions[7].z() += 0.8;
  const FittedCage fitted = Must(FitCage({cube}, {}));
  EXPECT_FALSE(fitted.exact);
  EXPECT_NEAR(fitted.max_error, 0.1, 1e-9);
  EXPECT_NEAR(fitted.rms_error, 0.1, 1e-9);
  EXPECT_NEAR(WorstMiss(fitted, cube, {}), 0.1, 1e-9);
  EXPECT_LT(fitted.max_move, 4);
  EXPECT_THAT(fitted.notices, testing::ElementsAre(testing::HasSubstr("no cage")));
}

TEST(FitCage, PassesThroughTheLimitOfAnyCage) {
  for (uint32_t seed = 0; seed < 64; ++seed) {
    SCOPED_TRACE(seed);
    const auto [mesh, options] = RandomCage(seed);
    const PolygonMesh targets = Must(SubdivideToLimit({mesh}, options)).mesh.polygons;
    const FittedCage fitted = Must(FitCage({targets}, options));
    EXPECT_TRUE(fitted.exact);
    EXPECT_LT(WorstMiss(fitted, targets, options), 1e-10);
  }
}

TEST(FitCage, KeepsTheCreasesThatAnglesGave) {
  Options options;
  options.crease_angle = 80;
  const FittedCage fitted = Must(FitCage({Prism(6)}, options));
  EXPECT_EQ(fitted.sharpness.creases.size(), 12);
  EXPECT_THAT(fitted.cage.polygons.positions[0], IsNear(Vector3d(6.0 / 5, 0, -1), 1e-12));
}

TEST(FitCage, PassesThroughPublicMeshes) {
  SKIP_WITHOUT_SHARED_FILES();
  for (const char* name : {"spot_control_mesh.obj", "spot_triangulated.obj", "beetle.obj"}) {
    for (const Scheme scheme : kLimitSchemes) {
      SCOPED_TRACE(name);
      const AttributedMesh mesh = SharedMesh(name);
      const FittedCage fitted = Must(FitCage(mesh, With(scheme)));
      EXPECT_TRUE(fitted.exact);
      EXPECT_LT(WorstMiss(fitted, mesh.polygons, With(scheme)), 1e-9);
      EXPECT_EQ(fitted.cage.uvs.empty(), mesh.uvs.empty());
    }
  }
}

}  // namespace
}  // namespace pliant::subdivision
