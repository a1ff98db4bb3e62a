#include <gtest/gtest.h>

#include <cmath>

#include "server/geometry/subdivision/inverse/unsubdivide.h"
#include "tests/schemes/cages.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace pliant::subdivision {
namespace {

testing::AssertionResult ComesBack(const AttributedMesh& cage, const Options& options) {
  AttributedMesh mesh = Must(Subdivide(cage, options)).mesh;
  if (options.sharpness == Sharpness{}) mesh = Shuffled(mesh, 7);
  const Unsubdivided found = Must(Unsubdivide(mesh, options));
  if (found.max_error > 1e-10) return testing::AssertionFailure() << "error " << found.max_error;
  return SameSurface(found.cage, cage, 1e-9);
}

PolygonMesh FitFor(Scheme scheme, const PolygonMesh& cage) {
  return scheme == Scheme::kLoop ? Fanned(cage) : cage;
}

double SquaredDistance(const PolygonMesh& a, const PolygonMesh& b) {
  double sum = 0;
  for (size_t i = 0; i < a.positions.size(); ++i)
    sum += (a.positions[i] - b.positions[i]).squaredNorm();
  return sum;
}

TEST(Inverse, RecoversShuffledCagesWithRimsFinsAndSeams) {
  for (const Scheme scheme : kCreasingSchemes) {
    for (uint32_t seed = 0; seed < 15; ++seed) {
      const Options options = {.scheme = scheme,
                               .levels = static_cast<int>(1 + seed % 2),
                               .boundary = static_cast<BoundaryRule>(seed / 2 % 2),
                               .uv = static_cast<UvRule>(seed % 5)};
      const AttributedMesh cage =
          RandomCage(seed, static_cast<Wear>(seed % 3), scheme == Scheme::kLoop);
      EXPECT_TRUE(ComesBack(cage, options)) << NameOf(scheme) << " " << seed;
    }
  }
}

TEST(Inverse, RecoversCagesWithListedCreases) {
  for (const Scheme scheme : kCreasingSchemes) {
    for (uint32_t seed = 0; seed < 6; ++seed) {
      const AttributedMesh cage =
          RandomCage(seed, static_cast<Wear>(seed % 3), scheme == Scheme::kLoop);
      EXPECT_TRUE(ComesBack(
          cage,
          {.scheme = scheme, .levels = 2, .sharpness = RandomSharpness(cage.polygons, seed)}));
    }
  }
}

TEST(Inverse, AppliesAnglesToTheCage) {
  for (const Scheme scheme : kCreasingSchemes) {
    for (const double sharpness : {1.5, kInfinitelySharp}) {
      EXPECT_TRUE(ComesBack(
          {FitFor(scheme, Jittered(PrismCage(7), 1, 0.02))},
          {.scheme = scheme, .levels = 2, .crease_angle = 70, .angle_sharpness = sharpness}));
    }
  }
}

TEST(Inverse, RecoversValenceThree) {
  PolygonMesh tetrahedron{.positions = {{1, 1, 1}, {1, -1, -1}, {-1, 1, -1}, {-1, -1, 2}}};
  tetrahedron.corners = {0, 1, 2, 0, 3, 1, 0, 2, 3, 1, 3, 2};
  tetrahedron.face_starts = {0, 3, 6, 9, 12};
  for (int levels = 1; levels <= 3; ++levels) {
    EXPECT_TRUE(ComesBack({CubeCage()}, {.levels = levels}));
    EXPECT_TRUE(ComesBack({Jittered(PrismCage(5), 1)}, {.levels = levels}));
    EXPECT_TRUE(ComesBack({tetrahedron}, {.levels = levels}));
    EXPECT_TRUE(ComesBack({tetrahedron}, {.scheme = Scheme::kLoop, .levels = levels}));
  }
}

TEST(Inverse, SaysWhenManyCagesGiveTheMesh) {
  PolygonMesh twisted = CubeCage();
  for (Eigen::Vector3d& p : twisted.positions) p.z() += 0.3 * p.prod();
  const Unsubdivided found = Must(Unsubdivide({Refined(twisted, {})}, {}));
  EXPECT_LT(found.max_error, 1e-12);
  EXPECT_TRUE(SameSurface(found.cage, {CubeCage()}, 1e-10));
  EXPECT_THAT(found.notices, testing::ElementsAre(testing::HasSubstr("many cages")));
  EXPECT_TRUE(Must(Unsubdivide({Refined(PrismCage(5), {})}, {})).notices.empty());
}

TEST(Inverse, ChoosesAmongTheCagesOfARegularTorusByShape) {
  for (const Scheme scheme : kCreasingSchemes) {
    for (int levels = 1; levels <= 3; ++levels) {
      EXPECT_TRUE(
          ComesBack({FitFor(scheme, TorusCage(5, 4))}, {.scheme = scheme, .levels = levels}))
          << NameOf(scheme) << " " << levels;
    }
  }
}

TEST(Inverse, TakesEachComponentByItselfAndKeepsUnusedVertices) {
  PolygonMesh cage =
      Joined(Joined(PrismCage(5), TorusCage(4, 3)), Joined(BipyramidCage(4), GridCage(1)));
  cage.positions.emplace_back(7, 8, 9);
  cage = Jittered(cage, 3);
  EXPECT_TRUE(ComesBack({cage}, {.levels = 1}));
  const Unsubdivided found = Must(Unsubdivide({Refined(cage, {.levels = 2})}, {.levels = 2}));
  EXPECT_EQ(found.cage.polygons.corners, cage.corners);
  EXPECT_LT(SquaredDistance(found.cage.polygons, cage), 1e-18);
  EXPECT_EQ(found.vertices.back(), cage.positions.size() - 1);
}

TEST(Inverse, UndoesFewerLevelsThanThereAre) {
  const PolygonMesh cage = Jittered(PrismCage(5), 1);
  EXPECT_TRUE(SameSurface(Must(Unsubdivide({Refined(cage, {.levels = 3})}, {})).cage,
                          {Refined(cage, {.levels = 2})}, 1e-9));
}

TEST(Inverse, WorksFarFromTheOriginAndAtAnyScale) {
  for (const auto& [scale, offset] : {std::pair(1e-200, 0.0), {1e200, 0.0}, {1.0, 1e7}}) {
    PolygonMesh cage = Jittered(PrismCage(5), 1);
    for (Eigen::Vector3d& p : cage.positions) p = scale * p + Eigen::Vector3d::Constant(offset);
    const Unsubdivided found = Must(Unsubdivide({Refined(cage, {})}, {}));
    ASSERT_EQ(found.cage.polygons.corners, cage.corners);
    for (size_t i = 0; i < cage.positions.size(); ++i) {
      EXPECT_LT(((found.cage.polygons.positions[i] - cage.positions[i]) / scale).norm(), 1e-6);
    }
  }
}

TEST(Inverse, FitsAnEditedMeshByLeastSquaresAndReportsTheError) {
  for (const Scheme scheme : kCreasingSchemes) {
    const Options options = {.scheme = scheme, .levels = 2};
    const PolygonMesh original = FitFor(scheme, Jittered(PrismCage(5), 1));
    const PolygonMesh edited = Jittered(Refined(original, options), 2, 0.02);
    const Unsubdivided found = Must(Unsubdivide({edited}, options));
    const PolygonMesh& cage = found.cage.polygons;
    ASSERT_EQ(cage.corners, original.corners);

    const Refiner refiner = Must(Refiner::Prepare(cage, options));
    const PolygonMesh again = refiner.Refine(cage.positions);
    const double squares = SquaredDistance(again, edited);
    EXPECT_NEAR(found.rms_error, std::sqrt(squares / edited.positions.size()), 1e-12);
    EXPECT_LT(squares, SquaredDistance(Refined(original, options), edited));

    // At the least sum of squares, what is left is orthogonal to every way that the cage can move.
    std::vector<Eigen::Vector3d> slopes(cage.positions.size(), Eigen::Vector3d::Zero());
    double furthest = 0;
    for (uint32_t i = 0; i < edited.positions.size(); ++i) {
      const Eigen::Vector3d left = edited.positions[i] - again.positions[i];
      furthest = std::max(furthest, left.norm());
      for (const auto [vertex, weight] : refiner.WeightsOf(i)) slopes[vertex] += weight * left;
    }
    EXPECT_NEAR(found.max_error, furthest, 1e-12);
    for (const Eigen::Vector3d& slope : slopes) EXPECT_LT(slope.norm(), 1e-10);
  }
}

TEST(Inverse, GivesColoursBack) {
  AttributedMesh cage = {PrismCage(5)};
  for (uint8_t i = 0; i < 30; ++i) cage.colors.push_back({i, 3, 250, 255});
  EXPECT_EQ(Must(Unsubdivide(Must(Subdivide(cage, {.levels = 2})).mesh, {.levels = 2})).cage.colors,
            cage.colors);
}

TEST(Inverse, RefusesAMeshWithoutThePatternAndSaysWhy) {
  const auto lacks = [](const char* text) {
    return FailsWith(absl::StatusCode::kFailedPrecondition, text);
  };
  const Options loop = {.scheme = Scheme::kLoop};
  EXPECT_THAT(Unsubdivide({PrismCage(5)}, {}), lacks("face 5 has 5 corners"));
  EXPECT_THAT(Unsubdivide({CubeCage()}, loop), lacks("makes only triangles"));
  EXPECT_THAT(Unsubdivide({CubeCage()}, {}), lacks("breaks the alternation"));
  EXPECT_THAT(Unsubdivide({TorusCage(5, 6)}, {}), lacks("breaks the alternation"));
  EXPECT_THAT(Unsubdivide({GridCage(3)}, {}), lacks("no ring of quads surrounds it"));
  EXPECT_THAT(Unsubdivide({TorusCage(4, 4)}, {}), lacks("an edge that has one already"));
  EXPECT_THAT(Unsubdivide({Fanned(GridCage(3))}, loop), lacks("group of four"));
  EXPECT_THAT(Unsubdivide({BipyramidCage(5)}, loop), lacks("not made by 1 level of Loop: vertex"));
  EXPECT_THAT(Unsubdivide({Refined(PrismCage(5), {.levels = 2})}, {.levels = INT32_MAX}),
              lacks("only 2 can be undone"));
  EXPECT_THAT(Unsubdivide({Refined(CubeCage(), {})}, {.sharpness = {.corners = {{0}, {25}}}}),
              lacks("is in a crease or a corner"));
}

// A mesh with a face more or less is refused, or else subdividing its cage has as many faces.
TEST(Inverse, NeverGivesACageForOtherFaces) {
  std::mt19937 random(3);
  int refusals = 0;
  for (uint32_t round = 0; round < 120; ++round) {
    const Options options = {.scheme = kCreasingSchemes[round % 2]};
    PolygonMesh mesh = Refined(RandomCage(round, Wear::kOpen, true).polygons, options);
    const size_t size = mesh.face(0).size();
    const auto face = mesh.corners.begin() + size * (random() % mesh.face_count());
    if (round % 3 == 0) {
      mesh.corners.erase(face, face + size);
      mesh.face_starts.pop_back();
    } else if (round % 3 == 1) {
      mesh.AddFace(std::vector<uint32_t>(face, face + size));
    } else {
      face[random() % size] = random() % mesh.positions.size();
    }
    const absl::StatusOr<Unsubdivided> found = Unsubdivide({mesh}, options);
    if (found.ok()) {
      const PolygonMesh again = Refined(found->cage.polygons, options);
      EXPECT_EQ(again.face_count(), mesh.face_count()) << round;
      EXPECT_EQ(again.positions.size(), mesh.positions.size()) << round;
    } else {
      EXPECT_THAT(found, FailsWith(absl::StatusCode::kFailedPrecondition, "vertex")) << round;
      ++refusals;
    }
  }
  EXPECT_GT(refusals, 100);
}

TEST(Inverse, RefusesBadOptionsAndStopsWhenCancelled) {
  AttributedMesh mesh = {Refined(CubeCage(), {})};
  const absl::StatusCode invalid = absl::StatusCode::kInvalidArgument;
  EXPECT_THAT(Unsubdivide(mesh, {.scheme = Scheme::kKobbelt}),
              FailsWith(invalid, "Kobbelt cannot be undone"));
  EXPECT_THAT(Unsubdivide(mesh, {.sharpness = {.creases = {{{0, 7}}}}}),
              FailsWith(invalid, "vertices 0 and 7"));
  EXPECT_THAT(Unsubdivide(mesh, {}, [] { return true; }),
              FailsWith(absl::StatusCode::kCancelled, "cancelled"));
  mesh.polygons.positions[3].x() = NAN;
  EXPECT_THAT(Unsubdivide(mesh, {}), FailsWith(invalid, "vertex 3 is not finite"));
}

TEST(Inverse, GivesSpotsCageBackInAnyOrder) {
  SKIP_WITHOUT_SHARED_FILES();
  const AttributedMesh quads = SharedMesh("spot_quadrangulated");
  for (const AttributedMesh& mesh : {quads, Shuffled(quads, 1), Shuffled(quads, 2)}) {
    const Unsubdivided found = Must(Unsubdivide(mesh, {.levels = 2}));
    EXPECT_TRUE(
        SameSurface({found.cage.polygons}, {SharedMesh("spot_control_mesh").polygons}, 1e-4));
    EXPECT_LT(found.max_error, 1e-5);
  }
}

TEST(Inverse, UndoesAndRefusesPublicMeshes) {
  SKIP_WITHOUT_SHARED_FILES();
  for (const Scheme scheme : kCreasingSchemes) {
    for (const char* name : {"cow", "beetle"}) {
      EXPECT_TRUE(ComesBack(SharedMesh(name), {.scheme = scheme})) << name;
      EXPECT_THAT(Unsubdivide(SharedMesh(name), {.scheme = scheme}),
                  FailsWith(absl::StatusCode::kFailedPrecondition, "was not made by"));
    }
  }
  EXPECT_TRUE(ComesBack(SharedMesh("suzanne"), {.levels = 2}));
}

}  // namespace
}  // namespace pliant::subdivision
