#include "server/geometry/subdivision/limit/distance.h"

#include "server/geometry/parallel.h"
#include "tests/limit/brute_force.h"
#include "tests/support/limits.h"

namespace pliant::subdivision {
namespace {

TEST(DistanceToLimit, IsHalfTheWayToTheCornerOfACube) {
  const LimitDistance found = Must(DistanceToLimit(Must(LimitSurface::Create(Cube(), {})), 0));
  EXPECT_NEAR(found.distance, std::sqrt(3) / 2, 1e-9);
  EXPECT_THAT(found.where.cwiseAbs().eval(), IsNear(Vector3d::Ones().eval(), 1e-9));
  EXPECT_NEAR(found.max_vertex_distance, std::sqrt(3) / 2, 1e-15);
  EXPECT_NEAR(found.mean_vertex_distance, std::sqrt(3) / 2, 1e-15);
  EXPECT_EQ(found.faces, 6);
}

// A vertex of a B-spline's polygon is a sixth of its second difference from the curve, and that is
// a quarter at each level.
TEST(DistanceToLimit, FallsByFourOnATube) {
  Options options;
  options.crease_angle = 80;
  const LimitSurface surface = Must(LimitSurface::Create(Prism(8), options));
  for (int level = 0; level < 4; ++level) {
    const double expected = (1 - std::cos(kPi / 4)) / 3 / std::pow(4, level);
    EXPECT_NEAR(Must(DistanceToLimit(surface, level)).distance, expected, 1e-6 * expected);
  }
}

TEST(DistanceToLimit, IgnoresSlidingWithinAPlane) {
  Dice dice(3);
  for (const Scheme scheme : kLimitSchemes) {
    PolygonMesh grid = Grid(4, Level);
    for (Vector3d& p : grid.positions) {
      if (p.head<2>().minCoeff() > 0 && p.maxCoeff() < 4) p.head<2>() += dice.Offset(0.2).head<2>();
    }
    Options options = With(scheme);
    options.corner_angle = 45;
    const LimitDistance found = Must(DistanceToLimit(Must(LimitSurface::Create(grid, options)), 0));
    EXPECT_LT(found.distance, 1e-12);
    EXPECT_GT(found.max_vertex_distance, 0.03);
  }
}

TEST(DistanceToLimit, MatchesBruteForce) {
  for (uint32_t seed = 0; seed < 32; seed += 3) {
    SCOPED_TRACE(seed);
    auto [mesh, options] = RandomCage(seed);
    options.levels = seed / 3 % 3;
    const LimitDistance found =
        Must(DistanceToLimit(Must(LimitSurface::Create(mesh, options)), options.levels));
    const PolygonMesh level = AtLevel(mesh, options, options.levels);
    EXPECT_NEAR(
        found.distance,
        HausdorffByForce(level, FineLimit(mesh, options, 3 + std::max(1, options.levels)), 6),
        0.04 * found.distance);
    const PolygonMesh limits = Must(SubdivideToLimit({mesh}, options)).mesh.polygons;
    ASSERT_EQ(found.vertex_distances.size(), level.positions.size());
    for (size_t i = 0; i < level.positions.size(); ++i) {
      EXPECT_NEAR(found.vertex_distances[i], (limits.positions[i] - level.positions[i]).norm(),
                  1e-13);
    }
  }
}

TEST(DistanceToLimit, DoesNotDependOnThreads) {
  const auto [mesh, options] = RandomCage(20);
  const LimitSurface surface = Must(LimitSurface::Create(mesh, options));
  LimitDistance alone;
  WithThreads(1, [&] { alone = Must(DistanceToLimit(surface, 4)); });
  const LimitDistance together = Must(DistanceToLimit(surface, 4));
  EXPECT_EQ(alone.distance, together.distance);
  EXPECT_EQ(alone.where, together.where);
}

TEST(DepthForTolerance, IsTheFirstLevelThatMeetsIt) {
  for (uint32_t seed = 0; seed < 16; ++seed) {
    const auto [mesh, options] = RandomCage(seed);
    const LimitSurface surface = Must(LimitSurface::Create(mesh, options));
    const LimitDistance found = Must(DepthForTolerance(surface, 0.01));
    EXPECT_LE(found.distance, 0.01);
    EXPECT_EQ(found.faces, AtLevel(mesh, options, found.level).face_count());
    ASSERT_GT(found.level, 0);
    EXPECT_GT(Must(DistanceToLimit(surface, found.level - 1)).distance, 0.01);
  }
}

TEST(DepthForTolerance, RefusesWhatIsOutOfReach) {
  const LimitSurface cube = Must(LimitSurface::Create(Cube(), {}));
  for (const double bad : {0.0, -1.0, double{NAN}, HUGE_VAL, 1e-20}) {
    EXPECT_THAT(DepthForTolerance(cube, bad), FailsWith(kInvalid, "tolerance"));
  }
  EXPECT_THAT(DepthForTolerance(cube, 1e-11), FailsWith(kExhausted, "needs about level"));
  EXPECT_THAT(DistanceToLimit(cube, -1), FailsWith(kInvalid, "-1"));
  EXPECT_THAT(DistanceToLimit(cube, 1000000), FailsWith(kExhausted, "mesh_faces"));
  const int needed = Must(DepthForTolerance(cube, 0.001)).level;
  const ScopedLimit limit(&Limits::mesh_faces, 1000);
  EXPECT_THAT(DistanceToLimit(cube, 4), FailsWith(kExhausted, "1536 faces"));
  EXPECT_THAT(DepthForTolerance(cube, 0.001),
              FailsWith(kExhausted, "needs about level " + std::to_string(needed)));
}

}  // namespace
}  // namespace pliant::subdivision
