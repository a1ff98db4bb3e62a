#include <random>

#include "server/geometry/measures.h"
#include "server/geometry/triangle_tree.h"
#include "tests/support/status.h"

namespace pliant {
namespace {

using Eigen::Vector3d;

// The points whose coordinates' absolute values sum to at most 1, moved to `centre`.
TriangleMesh Octahedron(const Vector3d& centre) {
  TriangleMesh mesh{
      .positions = {{1, 0, 0}, {0, 1, 0}, {-1, 0, 0}, {0, -1, 0}, {0, 0, 1}, {0, 0, -1}}};
  for (Vector3d& position : mesh.positions) position += centre;
  for (uint32_t i = 0; i < 4; ++i) {
    mesh.triangles.push_back({i, (i + 1) % 4, 4});
    mesh.triangles.push_back({(i + 1) % 4, i, 5});
  }
  return mesh;
}

TEST(Measure, KeepsItsDigitsFarFromTheOrigin) {
  const Measures measures = Measure(Octahedron({1e9, -1e9, 1e9}));
  EXPECT_DOUBLE_EQ(*measures.volume, 4.0 / 3);
  EXPECT_DOUBLE_EQ(measures.area, 4 * std::sqrt(3));
}

TEST(Measure, GivesNoVolumeForAHoleOrAFlippedFace) {
  TriangleMesh mesh = Octahedron(Vector3d::Zero());
  std::swap(mesh.triangles.back()[0], mesh.triangles.back()[1]);
  EXPECT_EQ(Measure(mesh).volume, std::nullopt);
  mesh.triangles.pop_back();
  EXPECT_FALSE(Measure(mesh).closed);
}

TEST(TriangleTree, AgreesWithTheClosedFormsOfAnOctahedron) {
  const TriangleMesh mesh = Octahedron(Vector3d::Zero());
  const TriangleTree tree(mesh);
  std::mt19937 random(4);
  std::uniform_real_distribution<double> coordinate(-1, 1);
  for (int round = 0; round < 300; ++round) {
    const Vector3d point(coordinate(random), coordinate(random), coordinate(random));
    const double norm = point.lpNorm<1>();
    EXPECT_NEAR(WindingNumber(mesh, point), norm < 1 ? 1 : 0, 1e-9);
    EXPECT_LT((tree.Cast({9 * point / norm, -point})->position - point / norm).norm(), 1e-12);
    EXPECT_FALSE(tree.Cast({9 * point / norm, point}));

    const Vector3d nearest = tree.Nearest(point).position;
    EXPECT_NEAR(nearest.lpNorm<1>(), 1, 1e-12);
    if (norm < 1) {
      EXPECT_NEAR((nearest - point).norm(), (1 - norm) / std::sqrt(3), 1e-12);
      continue;
    }
    // A convex body lies wholly behind its nearest point.
    for (const Vector3d& vertex : mesh.positions) {
      EXPECT_LT((vertex - nearest).dot(point - nearest), 1e-12);
    }
  }
}

TEST(TriangleTree, BreaksTiesTheSameWayBeforeAndAfterItIsBuilt) {
  const TriangleMesh mesh = Octahedron(Vector3d::Zero());
  const TriangleTree tree(mesh);
  for (int round = 0; round < 20; ++round) {
    EXPECT_EQ(tree.Nearest({0, 0, -1}).triangle, 1);
    EXPECT_EQ(tree.Nearest({-3, 0, 0}).triangle, 2);
    EXPECT_EQ(tree.Cast({{0, 0, -5}, {0, 0, 1}})->triangle, 1);
  }
}

}  // namespace
}  // namespace pliant
