#include "server/geometry/volume/polygons.h"

#include "server/geometry/faces.h"
#include "tests/volume/bodies.h"

namespace pliant::volume {
namespace {

using Eigen::Vector3d;

// Twisted and squashed, so that its quads are bent, with diagonals of nearly one length.
PolygonMesh Wrung(PolygonMesh mesh, double twist) {
  for (Vector3d& p : mesh.positions) {
    p = Eigen::AngleAxisd(twist * p.z(), Vector3d::UnitZ()) * Vector3d(0.8 * p.x(), p.y(), p.z());
  }
  return mesh;
}

TEST(PolygonCorrection, MeasuresRightAfterwardsThoughDiagonalsFlip) {
  Chance chance(10);
  int flipped = 0;
  for (int round = 0; round < 600; ++round) {
    const PolygonMesh rest = round % 5 == 4 ? Torus(1, 0.4, 12, 8) : Cube(2, 1 + round % 5);
    PolygonMesh mesh = Wrung(rest, round % 3 == 0 ? 0 : chance.Between(-0.3, 0.3));
    const std::vector<Triangle> before = TriangulateCorners(mesh);
    const std::vector<double> weights =
        round % 2 == 0 ? chance.Weights(mesh.positions.size()) : std::vector<double>();
    const PolygonMesh given = mesh;
    const Method method = round % 7 < 2 ? Method::kNormals : Method::kAxes;
    const Report report =
        Must(CorrectMeshLike(rest, {.correction = {method}, .weights = weights}, mesh));
    const double target = *MeasuresOf(rest).volume;
    ASSERT_NEAR(*MeasuresOf(mesh).volume / target, 1, 1e-13) << round;
    ASSERT_NEAR(report.volume / target, 1, 1e-13);
    ASSERT_NEAR(report.volume_before, *MeasuresOf(given).volume, 1e-13);
    for (size_t k = 0; k < weights.size(); ++k) {
      ASSERT_TRUE(weights[k] > 0 || mesh.positions[k] == given.positions[k]);
    }
    flipped += TriangulateCorners(mesh) != before ? 1 : 0;
  }
  EXPECT_GT(flipped, 300);
}

TEST(PolygonCorrection, RestoresSpotsQuadsAndCapsSuzanne) {
  SKIP_WITHOUT_SHARED_FILES();
  for (const char* name : {"spot_control_mesh.obj", "spot_quadrangulated.obj"}) {
    const PolygonMesh rest = PublicMesh(name);
    PolygonMesh mesh = Wrung(rest, 0.7);
    Must(CorrectMeshLike(rest, {}, mesh));
    EXPECT_NEAR(*MeasuresOf(mesh).volume / *MeasuresOf(rest).volume, 1, 1e-13) << name;
  }
  PolygonMesh suzanne = PublicMesh("suzanne.obj");
  Must(CorrectMesh(3, {.holes = Holes::kCap}, suzanne));
  EXPECT_NEAR(Must(MeasureMesh(suzanne, Holes::kCap)).volume, 3, 1e-13);
}

TEST(PolygonCorrection, ReportsTheLargestMoveAndCoordinatesThatAreTooCoarse) {
  PolygonMesh mesh = Cube(2, 2);
  std::vector<double> weights;
  weights.reserve(mesh.positions.size());
  for (const Vector3d& p : mesh.positions) weights.push_back(p.z() == 1 ? 1 : 0);
  const Report report =
      Must(CorrectMesh(9, {.correction = {.shares = {0, 0, 1}}, .weights = weights}, mesh));
  double highest = 0;
  for (const Vector3d& p : mesh.positions) highest = std::max(highest, p.z());
  EXPECT_NEAR(report.largest_move, highest - 1, 1e-15);

  for (Vector3d& p : mesh.positions) p += Vector3d::Constant(1e12);
  EXPECT_THAT(Must(CorrectMesh(10.1, {}, mesh)).notices,
              testing::Contains(testing::HasSubstr("distance from the origin")));
}

TEST(PolygonCorrection, EvenlyLiftsAFlatSideAsOneThoughItsFacesDiffer) {
  PolygonMesh box = Cuboid({0, 0, 0}, {1, 1, 1}, 5);
  for (Vector3d& p : box.positions) p.x() *= p.x();
  std::vector<double> weights;
  weights.reserve(box.positions.size());
  for (const Vector3d& p : box.positions) {
    weights.push_back(p.z() == 1 && p.x() > 0 && p.x() < 1 && p.y() > 0 && p.y() < 1 ? 1 : 0);
  }
  const auto spread = [&](bool even) {
    PolygonMesh mesh = PolygonsOf(TrianglesOf(box));
    Must(CorrectMesh(1.1, {.correction = {.shares = {0, 0, 1}}, .weights = weights, .even = even},
                     mesh));
    EXPECT_NEAR(*MeasuresOf(mesh).volume, 1.1, 1e-14);
    Eigen::AlignedBox3d lifted;
    for (size_t k = 0; k < weights.size(); ++k) {
      if (weights[k] > 0) lifted.extend(mesh.positions[k]);
    }
    return lifted.sizes().z();
  };
  EXPECT_LT(spread(true), 1e-15);
  EXPECT_GT(spread(false), 0.05);
}

TEST(PolygonCorrection, TakesARestMeshInAnotherOrderButNotOfAnotherTopology) {
  const PolygonMesh mesh = Cube(2, 2);
  PolygonMesh renumbered = mesh;
  std::ranges::reverse(renumbered.positions);
  for (uint32_t& vertex : renumbered.corners) vertex = mesh.positions.size() - 1 - vertex;
  Must(CheckSameTopology(mesh, renumbered));
  PolygonMesh reordered{.positions = mesh.positions};
  for (size_t i = mesh.face_count(); i-- > 0;) {
    reordered.AddFace({mesh.face(i)[1], mesh.face(i)[2], mesh.face(i)[3], mesh.face(i)[0]});
  }
  Must(CheckSameTopology(mesh, reordered));
  EXPECT_THAT(CheckSameTopology(mesh, Turned(mesh)), FailsWith(kInvalid, "opposite ways"));

  PolygonMesh corrected = mesh;
  EXPECT_THAT(CorrectMeshLike(Cube(2), {}, corrected),
              FailsWith(kInvalid, "another topology: it has 8 vertices and 6 faces"));
  corrected = Torus(2, 1, 6, 8);
  EXPECT_THAT(CorrectMeshLike(Torus(2, 1, 8, 6), {}, corrected),
              FailsWith(kInvalid, "another topology"));
}

}  // namespace
}  // namespace pliant::volume
