// The schemes against their published weights.

#include <gtest/gtest.h>

#include <cmath>
#include <map>
#include <numeric>

#include "tests/schemes/cages.h"
#include "tests/support/status.h"

namespace pliant::subdivision {
namespace {

using GridWeights = std::map<std::pair<int, int>, double>;

constexpr uint32_t kGridSize = 8;

// The weights of the refined vertex at (x, y), by the grid points that they belong to.
GridWeights WeightsAt(const PolygonMesh& grid, const Options& options, double x, double y) {
  const Refiner refiner = Must(Refiner::Prepare(grid, options));
  const PolygonMesh mesh = refiner.Refine(grid.positions);
  GridWeights weights;
  for (uint32_t vertex = 0; vertex < mesh.positions.size(); ++vertex) {
    if (mesh.positions[vertex] != Eigen::Vector3d(x, y, 0)) continue;
    for (const auto [source, weight] : refiner.WeightsOf(vertex)) {
      weights[{source % (kGridSize + 1), source / (kGridSize + 1)}] += weight;
    }
  }
  return weights;
}

GridWeights OnQuads(Scheme scheme, double x, double y) {
  return WeightsAt(GridCage(kGridSize), {.scheme = scheme}, x, y);
}

// The diagonals run along (1, 1).
GridWeights OnTriangles(Scheme scheme, double x, double y) {
  return WeightsAt(Fanned(GridCage(kGridSize)), {.scheme = scheme}, x, y);
}

// The product of two masks for curves, from the grid point (x, y) on.
GridWeights Tensor(int x, const std::vector<double>& along, int y,
                   const std::vector<double>& across) {
  const auto total = [](const std::vector<double>& mask) {
    return std::accumulate(mask.begin(), mask.end(), 0.0);
  };
  GridWeights weights;
  for (size_t i = 0; i < along.size(); ++i) {
    for (size_t j = 0; j < across.size(); ++j) {
      weights[{x + i, y + j}] = along[i] * across[j] / (total(along) * total(across));
    }
  }
  return weights;
}

TEST(Masks, CatmullClarkIsTheBicubicSpline) {
  EXPECT_EQ(OnQuads(Scheme::kCatmullClark, 4, 4), Tensor(3, {1, 6, 1}, 3, {1, 6, 1}));
  EXPECT_EQ(OnQuads(Scheme::kCatmullClark, 4.5, 4), Tensor(4, {1, 1}, 3, {1, 6, 1}));
  EXPECT_EQ(OnQuads(Scheme::kCatmullClark, 4.5, 4.5), Tensor(4, {1, 1}, 4, {1, 1}));
  EXPECT_EQ(OnQuads(Scheme::kCatmullClark, 4, 0), Tensor(3, {1, 6, 1}, 0, {1}));
}

TEST(Masks, LoopIsTheBoxSpline) {
  const GridWeights edge = {{{4, 4}, 0.375}, {{5, 4}, 0.375}, {{5, 5}, 0.125}, {{4, 3}, 0.125}};
  EXPECT_EQ(OnTriangles(Scheme::kLoop, 4.5, 4), edge);
  const GridWeights vertex = {{{4, 4}, 0.625},  {{5, 4}, 0.0625}, {{5, 5}, 0.0625},
                              {{4, 5}, 0.0625}, {{3, 4}, 0.0625}, {{3, 3}, 0.0625},
                              {{4, 3}, 0.0625}};
  EXPECT_EQ(OnTriangles(Scheme::kLoop, 4, 4), vertex);
}

TEST(Masks, DooSabinIsChaikinsSurface) {
  EXPECT_EQ(OnQuads(Scheme::kDooSabin, 4.25, 4.25), Tensor(4, {3, 1}, 4, {3, 1}));
  EXPECT_EQ(OnQuads(Scheme::kDooSabin, 0.75, 0.25), Tensor(0, {1, 3}, 0, {3, 1}));
  PolygonMesh chaikin = GridCage(2 * kGridSize - 1);
  for (Eigen::Vector3d& p : chaikin.positions) p = p / 2 + Eigen::Vector3d(0.25, 0.25, 0);
  EXPECT_TRUE(
      SameSurface({Refined(GridCage(kGridSize), {.scheme = Scheme::kDooSabin})}, {chaikin}, 1e-12));
}

TEST(Masks, MidedgeHalvesEdgesAndInTwoStepsMakesAGrid) {
  EXPECT_EQ(OnQuads(Scheme::kMidedge, 4.5, 4), Tensor(4, {1, 1}, 4, {1}));
  const GridWeights twice = {{{4, 4}, 0.5}, {{5, 4}, 0.25}, {{4, 5}, 0.25}};
  EXPECT_EQ(WeightsAt(GridCage(kGridSize), {.scheme = Scheme::kMidedge, .levels = 2}, 4.25, 4.25),
            twice);
}

TEST(Masks, MidedgeMakesACuboctahedronOfACube) {
  const PolygonMesh mesh = Refined(CubeCage(), {.scheme = Scheme::kMidedge});
  ASSERT_EQ(mesh.face_count(), 14);
  EXPECT_TRUE(IsWatertight(mesh));
  for (size_t face = 0; face < 14; ++face) {
    const std::span<const uint32_t> v = mesh.face(face);
    ASSERT_EQ(v.size(), face < 6 ? 4 : 3);
    const Eigen::Vector3d a = mesh.positions[v[0]];
    EXPECT_EQ(a.squaredNorm(), 2);
    EXPECT_EQ((mesh.positions[v[1]] - a).squaredNorm(), 2);
    EXPECT_GT((mesh.positions[v[1]] - a).cross(mesh.positions[v[2]] - a).dot(a), 0);
  }
}

TEST(Masks, ButterflyHasEightPointsInsideAndFourOnTheRim) {
  const GridWeights edge = {{{4, 4}, 0.5},     {{5, 4}, 0.5},     {{5, 5}, 0.125},
                            {{4, 3}, 0.125},   {{4, 5}, -0.0625}, {{6, 5}, -0.0625},
                            {{3, 3}, -0.0625}, {{5, 3}, -0.0625}};
  EXPECT_EQ(OnTriangles(Scheme::kButterfly, 4.5, 4), edge);
  EXPECT_EQ(OnTriangles(Scheme::kButterfly, 4.5, 0), Tensor(3, {-1, 9, 9, -1}, 0, {1}));
  // The wing beyond the rim completes a parallelogram: (3, -1) = (3, 0) + (4, 0) - (4, 1).
  const GridWeights inward = {{{4, 0}, 0.4375}, {{4, 1}, 0.5625},  {{3, 0}, 0.0625},
                              {{5, 1}, 0.125},  {{5, 0}, -0.0625}, {{3, 1}, -0.0625},
                              {{5, 2}, -0.0625}};
  EXPECT_EQ(OnTriangles(Scheme::kButterfly, 4, 0.5), inward);
}

TEST(Masks, ButterflyFollowsZorinAtOtherValences) {
  for (const uint32_t k : {3, 4, 5, 7, 12}) {
    // After one level, vertex 0 has valence k and its neighbours have 6.
    const PolygonMesh cage = Refined(BipyramidCage(k), {.scheme = Scheme::kLoop});
    const Refiner refiner = Must(Refiner::Prepare(cage, {.scheme = Scheme::kButterfly}));
    ASSERT_EQ(cage.corners[0], 0);
    const Eigen::Vector3d along = cage.positions[cage.corners[1]];
    for (const auto [vertex, weight] :
         refiner.WeightsOf(refiner.Refine(cage.positions).corners[1])) {
      const Eigen::Vector3d& p = cage.positions[vertex];
      const double t = std::atan2(p.y(), p.x()) - std::atan2(along.y(), along.x());
      double expected = (0.25 + std::cos(t) + 0.5 * std::cos(2 * t)) / k;
      if (k == 3) expected = vertex == cage.corners[1] ? 5.0 / 12 : -1.0 / 12;
      if (k == 4) expected = vertex == cage.corners[1] ? 0.375 : -0.125;
      EXPECT_NEAR(weight, vertex == 0 ? 0.75 : expected, 1e-14) << k;
    }
  }
}

TEST(Masks, ButterflyAveragesBetweenTwoIrregularVertices) {
  // On an octahedron each end gives 3/4 of itself and 3/8 + 1/8 of the other.
  const PolygonMesh mesh = Refined(BipyramidCage(4), {.scheme = Scheme::kButterfly});
  const Eigen::Vector3d expected = 0.625 * (mesh.positions[0] + mesh.positions[1]);
  EXPECT_LT((mesh.positions[mesh.corners[1]] - expected).norm(), 1e-15);
}

TEST(Masks, KobbeltIsTheFourPointRuleBothWays) {
  const std::vector<double> four = {-1, 9, 9, -1};
  EXPECT_EQ(OnQuads(Scheme::kKobbelt, 4.5, 4), Tensor(3, four, 4, {1}));
  EXPECT_EQ(OnQuads(Scheme::kKobbelt, 4.5, 4.5), Tensor(3, four, 3, four));
  EXPECT_EQ(OnQuads(Scheme::kKobbelt, 4.5, 0), Tensor(3, four, 0, {1}));
  EXPECT_EQ(OnQuads(Scheme::kKobbelt, 4.5, 0.5), Tensor(3, four, 0, {7, 10, -1}));
  EXPECT_EQ(OnQuads(Scheme::kKobbelt, 0.5, 0.5), Tensor(0, {7, 10, -1}, 0, {7, 10, -1}));
}

// This is the condition from which Kobbelt derives the rule for other valences.
TEST(Masks, KobbeltGivesOnePointBothWaysAcrossTheFacesAtAVertex) {
  for (const uint32_t sides : {3, 5, 8}) {
    const PolygonMesh cage = Jittered(Refined(BipyramidCage(sides), {.levels = 2}), sides);
    const PolygonMesh mesh = Refined(cage, {.scheme = Scheme::kKobbelt});
    std::map<Edge, uint32_t> sides_by_ends;
    const auto to = [&](uint32_t side) { return cage.corners[side / 4 * 4 + (side + 1) % 4]; };
    for (uint32_t side = 0; side < cage.corners.size(); ++side) {
      sides_by_ends[{cage.corners[side], to(side)}] = side;
    }
    const auto middle = [&](uint32_t side) { return mesh.positions[mesh.corners[4 * side + 1]]; };
    const auto beyond = [&](uint32_t side) {
      return middle(sides_by_ends.at({to(side), cage.corners[side]}) ^ 2U);
    };
    for (uint32_t side = 0; side < cage.corners.size(); ++side) {
      if (cage.corners[side] != 0) continue;
      const Eigen::Vector3d across =
          (9 * (middle(side) + middle(side ^ 2U)) - beyond(side) - beyond(side ^ 2U)) / 16;
      ASSERT_LT((mesh.positions[mesh.corners[4 * side + 2]] - across).norm(), 1e-14);
    }
  }
}

TEST(Masks, InterpolatingSchemesKeepTheirVertices) {
  for (const Scheme scheme : {Scheme::kButterfly, Scheme::kKobbelt}) {
    for (uint32_t seed = 0; seed < 6; ++seed) {
      const PolygonMesh cage = RandomCage(seed, static_cast<Wear>(seed % 3), false).polygons;
      PolygonMesh mesh = Refined(cage, {.scheme = scheme, .levels = 3});
      mesh.positions.resize(cage.positions.size());
      EXPECT_EQ(mesh.positions, cage.positions);
    }
  }
}

TEST(Masks, InterpolatingSchemesReproduceCubics) {
  const auto cubic = [](const Eigen::Vector3d& p) {
    return p.x() * p.x() * p.x() - 2 * p.x() * p.y() * p.y() + p.y() * p.y() - p.x();
  };
  PolygonMesh quads = GridCage(kGridSize);
  for (Eigen::Vector3d& p : quads.positions) p.z() = cubic(p);
  for (const Scheme scheme : {Scheme::kButterfly, Scheme::kKobbelt}) {
    const PolygonMesh cage = scheme == Scheme::kKobbelt ? quads : Fanned(quads);
    int inside = 0;
    for (const Eigen::Vector3d& p : Refined(cage, {.scheme = scheme, .levels = 3}).positions) {
      if (std::max(std::abs(p.x() - 4), std::abs(p.y() - 4)) > 1) continue;
      EXPECT_NEAR(p.z(), cubic(p), 1e-11);
      ++inside;
    }
    EXPECT_EQ(inside, 17 * 17);
  }
}

}  // namespace
}  // namespace pliant::subdivision
