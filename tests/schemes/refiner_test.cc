// What every scheme promises.

#include <gtest/gtest.h>

#include <climits>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "server/geometry/parallel.h"
#include "tests/schemes/cages.h"
#include "tests/support/files.h"
#include "tests/support/limits.h"
#include "tests/support/status.h"

namespace pliant::subdivision {
namespace {

using absl::StatusCode;

class EveryScheme : public testing::TestWithParam<Scheme> {
 protected:
  static Options AtLevel(int levels) { return {.scheme = GetParam(), .levels = levels}; }
  static bool IsDual() { return GetParam() == Scheme::kDooSabin || GetParam() == Scheme::kMidedge; }

  // Its faces need no cutting into triangles, which would depend on positions and on their order.
  static AttributedMesh Sample(uint32_t seed) {
    return RandomCage(seed, static_cast<Wear>(seed % 3),
                      GetParam() == Scheme::kLoop || GetParam() == Scheme::kButterfly);
  }
  static Options WithCreases(const PolygonMesh& cage, int levels) {
    Options options = AtLevel(levels);
    if (GetParam() == Scheme::kCatmullClark || GetParam() == Scheme::kLoop) {
      options.sharpness = RandomSharpness(cage, levels);
    }
    return options;
  }
};

INSTANTIATE_TEST_SUITE_P(Schemes, EveryScheme, testing::ValuesIn(kAllSchemes),
                         [](const auto& info) {
                           std::string name(NameOf(info.param));
                           std::erase(name, '-');
                           return name;
                         });

TEST_P(EveryScheme, KeepsAClosedMeshClosedWithItsGenusAndThePredictedFaces) {
  const PolygonMesh cage = Joined(RandomCage(1, Wear::kClosed, false).polygons, PrismCage(7));
  for (int levels = 0; levels <= 3; ++levels) {
    const PolygonMesh mesh = Refined(cage, AtLevel(levels));
    EXPECT_TRUE(IsWatertight(mesh));
    EXPECT_EQ(mesh.positions.size() + mesh.face_count() - mesh.corners.size() / 2, 2);
    EXPECT_EQ(Must(PredictFaceCount(cage, AtLevel(levels))), mesh.face_count());
  }
}

TEST_P(EveryScheme, PredictsNoFewerFacesThanAWornMeshGets) {
  for (uint32_t seed = 0; seed < 9; ++seed) {
    const PolygonMesh cage = Sample(seed).polygons;
    const double made = Must(Refiner::Prepare(cage, AtLevel(3))).face_count();
    const double predicted = Must(PredictFaceCount(cage, AtLevel(3)));
    EXPECT_GE(predicted, made);
    EXPECT_LE(predicted, IsDual() ? 3 * made : made);
  }
}

TEST_P(EveryScheme, DoesNotDependOnTheOrderOfVerticesFacesOrCorners) {
  for (uint32_t seed = 0; seed < 6; ++seed) {
    AttributedMesh cage = Sample(seed);
    if (IsDual()) cage.uvs.clear();  // A face across a seam may go to either chart.
    EXPECT_TRUE(SameSurface(Must(Subdivide(cage, AtLevel(2))).mesh,
                            Must(Subdivide(Shuffled(cage, seed), AtLevel(2))).mesh, 1e-12))
        << seed;
  }
}

TEST_P(EveryScheme, GoesOnFromALevelAsFromTheCage) {
  for (uint32_t seed = 0; seed < 6; ++seed) {
    AttributedMesh cage = {Sample(seed).polygons};
    if (seed == 3) std::swap(cage.polygons.corners[0], cage.polygons.corners[2]);
    Options options = WithCreases(cage.polygons, 3);
    const AttributedMesh direct = Must(Subdivide(cage, options)).mesh;
    options.levels = 1;
    const Subdivided first = Must(Subdivide(cage, options));
    options.levels = 2;
    options.sharpness = first.sharpness;
    EXPECT_TRUE(SameSurface(Must(Subdivide(first.mesh, options)).mesh, direct, 1e-12)) << seed;
  }
}

TEST_P(EveryScheme, GivesWeightsThatSumToOneAndMakeEachVertex) {
  for (uint32_t seed = 0; seed < 3; ++seed) {
    const PolygonMesh cage = Sample(seed).polygons;
    const Refiner refiner = Must(Refiner::Prepare(cage, WithCreases(cage, 2)));
    const PolygonMesh mesh = refiner.Refine(cage.positions);
    ASSERT_EQ(mesh.positions.size(), refiner.vertex_count());
    for (uint32_t vertex = 0; vertex < refiner.vertex_count(); ++vertex) {
      Eigen::Vector3d sum = Eigen::Vector3d::Zero();
      double total = 0;
      int64_t before = -1;
      for (const auto [source, weight] : refiner.WeightsOf(vertex)) {
        ASSERT_GT(source, std::exchange(before, source));
        sum += weight * cage.positions[source];
        total += weight;
      }
      ASSERT_NEAR(total, 1, 1e-13);
      ASSERT_LT((sum - mesh.positions[vertex]).norm(), 1e-12);
    }
  }
}

TEST_P(EveryScheme, RefinesDataOfAnyWidthExactlyAsPositions) {
  const PolygonMesh cage = Sample(2).polygons;
  const Refiner refiner = Must(Refiner::Prepare(cage, WithCreases(cage, 2)));
  const PolygonMesh mesh = refiner.Refine(cage.positions);
  Scratch scratch;
  for (const size_t width : {1, 2, 7, 4, 12}) {
    std::vector<double> data;
    for (const Eigen::Vector3d& p : cage.positions) {
      for (size_t k = 0; k < width; ++k) data.push_back(p[k % 3]);
    }
    std::vector<double> refined(width * refiner.vertex_count());
    refiner.Apply(data, width, refined, scratch);
    for (size_t i = 0; i < refined.size(); ++i) {
      ASSERT_EQ(refined[i], mesh.positions[i / width][i % width % 3]) << width;
    }
  }
}

TEST_P(EveryScheme, GivesTheSameBitsOnOneThreadAndOnSeveral) {
  const PolygonMesh cage = Sample(1).polygons;
  const Options options = WithCreases(cage, GetParam() == Scheme::kMidedge ? 9 : 5);
  PolygonMesh alone;
  PolygonMesh shared;
  WithThreads(1, [&] { alone = Refined(cage, options); });
  WithThreads(2, [&] { shared = Refined(cage, options); });
  EXPECT_TRUE(alone.positions == shared.positions);
  EXPECT_TRUE(alone.corners == shared.corners);
}

TEST_P(EveryScheme, NamesTheCageFaceUnderEachFace) {
  PolygonMesh cage = GridCage(3);
  cage.corners.insert(cage.corners.begin(), {0, 0, 1});
  for (uint32_t& start : cage.face_starts) start += 3;
  cage.face_starts.insert(cage.face_starts.begin(), 0);
  const Refiner refiner = Must(Refiner::Prepare(cage, AtLevel(2)));
  const PolygonMesh mesh = refiner.Refine(cage.positions);
  for (uint32_t face = 0; face < mesh.face_count(); ++face) {
    const uint32_t square = refiner.CageFaceOf(face) - 1;
    const uint32_t row = square / 3;
    const Eigen::Vector3d center(square % 3 + 0.5, row + 0.5, 0);
    for (const uint32_t vertex : mesh.face(face)) {
      EXPECT_LE((mesh.positions[vertex] - center).cwiseAbs().maxCoeff(), IsDual() ? 1.5 : 0.75);
    }
  }
}

TEST_P(EveryScheme, KeepsTextureCoordinatesInTheirChartsAndColoursOnTheirFaces) {
  // Each face of the cube has a chart and a colour of its own.
  AttributedMesh cage = {CubeCage()};
  for (uint8_t face = 0; face < 6; ++face) {
    for (const Eigen::Vector2d& uv : {Eigen::Vector2d(0, 0), {1, 0}, {1, 1}, {0, 1}}) {
      cage.uvs.emplace_back(uv.x() + 10 * face, uv.y());
      cage.colors.push_back({face, 200, 31, 255});
    }
  }
  const AttributedMesh mesh = Must(Subdivide(cage, AtLevel(3))).mesh;
  const Refiner refiner = Must(Refiner::Prepare(cage.polygons, AtLevel(3)));
  ASSERT_EQ(mesh.uvs.size(), mesh.polygons.corners.size());
  ASSERT_EQ(mesh.colors.size(), mesh.polygons.corners.size());
  for (uint32_t face = 0; face < mesh.polygons.face_count(); ++face) {
    const uint8_t chart = refiner.CageFaceOf(face);
    for (uint32_t i = mesh.polygons.face_starts[face]; i < mesh.polygons.face_starts[face + 1];
         ++i) {
      ASSERT_NEAR(mesh.uvs[i].x(), 10 * chart + 0.5, 0.5 + 1e-12);
      ASSERT_NEAR(mesh.uvs[i].y(), 0.5, 0.5 + 1e-12);
      ASSERT_EQ(mesh.colors[i], (Color{chart, 200, 31, 255}));
    }
  }
}

TEST_P(EveryScheme, MovesSeamlessTextureCoordinatesWithTheVertices) {
  AttributedMesh cage = {Sample(0).polygons};
  const auto project = [](const Eigen::Vector3d& p) { return Eigen::Vector2d(p.x(), p.z()); };
  for (const uint32_t vertex : cage.polygons.corners) {
    cage.uvs.push_back(project(cage.polygons.positions[vertex]));
  }
  const AttributedMesh mesh = Must(Subdivide(cage, AtLevel(3))).mesh;
  for (size_t i = 0; i < mesh.polygons.corners.size(); ++i) {
    ASSERT_LT((mesh.uvs[i] - project(mesh.polygons.positions[mesh.polygons.corners[i]])).norm(),
              1e-12);
  }
}

TEST_P(EveryScheme, TakesMemoryInProportionToAHugeFaceOrValence) {
  for (const PolygonMesh& cage : {PrismCage(3000), BipyramidCage(3000)}) {
    const Refiner refiner = Must(Refiner::Prepare(cage, AtLevel(1)));
    EXPECT_LT(refiner.bytes(), 1000 * refiner.face_count());
  }
}

TEST_P(EveryScheme, RefusesByTheTrianglesThatItWouldMake) {
  const PolygonMesh mesh = Refined(PrismCage(5), AtLevel(3));
  const int64_t triangles = mesh.corners.size() - 2 * mesh.face_count();
  {
    const ScopedLimit limit(&Limits::mesh_faces, triangles);
    EXPECT_TRUE(Refiner::Prepare(PrismCage(5), AtLevel(3)).ok());
  }
  const ScopedLimit limit(&Limits::mesh_faces, triangles - 1);
  const absl::Status status = Refiner::Prepare(PrismCage(5), AtLevel(3)).status();
  EXPECT_THAT(status, FailsWith(StatusCode::kResourceExhausted,
                                absl::StrCat("would have ", mesh.face_count(), " faces")));
  EXPECT_THAT(status, FailsWith(StatusCode::kResourceExhausted, "level 2 is the last that fits"));
}

TEST_P(EveryScheme, RefusesAHugeLevelBeforeItStartsOnAny) {
  int polls = 0;
  for (const int levels : {30, 600, INT_MAX}) {
    EXPECT_THAT(Subdivide({PrismCage(5)}, AtLevel(levels), [&] { return ++polls > 0; }),
                FailsWith(StatusCode::kResourceExhausted, "mesh_faces"));
  }
  EXPECT_EQ(polls, 0);
}

TEST_P(EveryScheme, StopsWhenCancelled) {
  int polls = 0;
  EXPECT_THAT(Subdivide({CubeCage()}, AtLevel(4), [&] { return ++polls == 2; }),
              FailsWith(StatusCode::kCancelled, "cancelled"));
}

// Faces drawn at random from a few vertices have every fault that connections can have.
TEST_P(EveryScheme, MakesAValidMeshOfAnyFaces) {
  std::mt19937 random(5);
  for (int round = 0; round < 300; ++round) {
    AttributedMesh cage;
    const uint32_t count = 4 + random() % 4;
    cage.polygons.positions.assign(count, Eigen::Vector3d::Zero());
    cage.polygons = Jittered(cage.polygons, round, 1);
    cage.polygons.AddFace({0, 1, 2});
    for (uint32_t faces = random() % 8; faces > 0; --faces) {
      for (uint32_t k = random() % 7; k > 0; --k) cage.polygons.corners.push_back(random() % count);
      cage.polygons.face_starts.push_back(cage.polygons.corners.size());
    }
    for (const uint32_t vertex : cage.polygons.corners)
      cage.uvs.emplace_back(vertex, random() % 4 == 0);
    Options options = AtLevel(3);
    options.uv = static_cast<UvRule>(round % 5);
    const AttributedMesh mesh = Must(Subdivide(cage, options)).mesh;
    ASSERT_EQ(mesh.uvs.size(), mesh.polygons.corners.size()) << round;
    ASSERT_LE(mesh.polygons.face_count(), Must(PredictFaceCount(cage.polygons, options))) << round;
    for (const uint32_t vertex : mesh.polygons.corners) {
      ASSERT_LT(mesh.polygons.positions.at(vertex).norm(), 4) << round;
    }
  }
}

TEST_P(EveryScheme, SubdividesSuzanneTheCowAndTheBeetle) {
  SKIP_WITHOUT_SHARED_FILES();
  for (const std::string name : {"suzanne", "cow", "beetle"}) {
    const AttributedMesh cage = SharedMesh(name);
    const Subdivided result = Must(Subdivide(cage, AtLevel(2)));
    Eigen::AlignedBox3d before;
    Eigen::AlignedBox3d after;
    for (const Eigen::Vector3d& p : cage.polygons.positions) before.extend(p);
    for (const Eigen::Vector3d& p : result.mesh.polygons.positions) {
      ASSERT_TRUE(p.allFinite());
      after.extend(p);
    }
    EXPECT_LT((after.sizes() - before.sizes()).norm(), 0.05 * before.sizes().norm()) << name;
    EXPECT_EQ(IsWatertight(result.mesh.polygons), name == "cow");
    const std::string notices = absl::StrJoin(result.notices, "\n");
    if (name == "suzanne") {
      EXPECT_THAT(notices, testing::Not(testing::HasSubstr("non-manifold")));
    } else {
      EXPECT_THAT(notices, testing::HasSubstr(name == "cow" ? "1 non-manifold vertex"
                                                            : "47 non-manifold edges"));
    }
  }
}

TEST(Seams, HoldChartsThatAlternateAroundAVertex) {
  AttributedMesh cage = {GridCage(2)};
  for (size_t corner = 0; corner < 16; ++corner) {
    const Eigen::Vector3d& p = cage.polygons.positions[cage.polygons.corners[corner]];
    cage.uvs.emplace_back(p.x() + (corner / 4 % 3 == 0 ? 0 : 10), p.y());
  }
  const AttributedMesh mesh = Must(Subdivide(cage, {.uv = UvRule::kSmooth})).mesh;
  for (const size_t corner : {2, 7, 9, 12}) EXPECT_EQ(mesh.uvs[4 * corner], cage.uvs[corner]);
}

TEST(Spot, TwoLevelsOfItsCageGiveItsQuads) {
  SKIP_WITHOUT_SHARED_FILES();
  EXPECT_TRUE(SameSurface({Refined(SharedMesh("spot_control_mesh").polygons, {.levels = 2})},
                          {SharedMesh("spot_quadrangulated").polygons}, 1e-5));
}

}  // namespace
}  // namespace pliant::subdivision
