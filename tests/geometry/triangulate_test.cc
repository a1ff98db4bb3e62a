#include "server/geometry/triangulate.h"

#include <gtest/gtest.h>

#include <random>

#include "tests/geometry/solid_checks.h"

namespace pliant::solid_checks {
namespace {

// Expects triangles that all face the polygon's way and add up to its area.
void ExpectTiled(const std::vector<Vector2d>& outline, const Affine3d& place) {
  PolygonMesh polygon;
  std::vector<uint32_t> loop;
  double expected = 0;
  for (const Vector2d& p : outline) {
    loop.push_back(loop.size());
    polygon.positions.push_back(place * Vector3d(p.x(), p.y(), 0));
    const Vector2d& next = outline[loop.size() % outline.size()];
    expected += (p.x() * next.y() - p.y() * next.x()) / 2;
  }
  polygon.AddFace(loop);
  const TriangleMesh mesh = Triangulate(polygon).mesh;
  EXPECT_EQ(mesh.triangles.size(), outline.size() - 2);
  double total = 0;
  for (const Triangle& triangle : mesh.triangles) {
    const double area = AreaVector(mesh, triangle).dot(place.linear().col(2));
    EXPECT_GT(area, 1e-9);
    total += area;
  }
  EXPECT_NEAR(total, expected, 1e-9);
}

TEST(Triangulate, TilesConcaveFacesWithStraightCorners) {
  const std::vector<Vector2d> comb = {{0, 0}, {1, 0}, {2, 0}, {3, 0}, {3, 2}, {2, 2},
                                      {2, 1}, {1, 1}, {1, 2}, {0, 2}, {0, 1}};
  for (int degrees = 0; degrees < 360; degrees += 30) ExpectTiled(comb, Turn(degrees, {1, 2, 0}));
}

TEST(Triangulate, TilesAFaceWithASlitToAHole) {
  ExpectTiled({{0, 0}, {3, 0}, {3, 3}, {0, 3}, {0, 0}, {1, 1}, {1, 2}, {2, 2}, {2, 1}, {1, 1}},
              Affine3d::Identity());
}

TEST(Triangulate, TilesRandomStars) {
  for (int seed = 0; seed < 100; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    std::vector<Vector2d> star = Ngon(1, 4 + seed % 30);
    for (Vector2d& corner : star) corner *= static_cast<double>(1 + random() % 5);
    ExpectTiled(star, Turn(7 * seed, {3, 1, 2}));
  }
}

TEST(Triangulate, KeepsAMeshClosedWhateverTheShapeOfItsFaces) {
  PolygonMesh mesh = PrismMesh(Ngon(1, 9), 1);
  std::mt19937 random(1);  // NOLINT(cert-msc51-cpp): repeatable on purpose.
  for (int round = 0; round < 50; ++round) {
    const SourcedMesh result = Triangulate(mesh);
    EXPECT_TRUE(IsManifold(result.mesh));
    for (size_t i = 0; i < result.sources.size(); ++i) {
      const std::span<const uint32_t> face = mesh.face(result.sources[i]);
      EXPECT_THAT(result.mesh.triangles[i], testing::IsSubsetOf(face.begin(), face.end()));
    }
    for (Vector3d& position : mesh.positions) {
      for (double& coordinate : position) coordinate = static_cast<double>(random() % 3);
    }
  }
}

}  // namespace
}  // namespace pliant::solid_checks
