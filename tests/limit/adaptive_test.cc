#include "server/geometry/subdivision/limit/adaptive.h"

#include <set>

#include "server/geometry/health.h"
#include "server/geometry/subdivision/limit/distance.h"
#include "tests/limit/brute_force.h"
#include "tests/support/limits.h"

namespace pliant::subdivision {
namespace {

// A closed slab with one hill on top.
TestCage SlabWithHill(Scheme scheme) {
  constexpr uint32_t kSide = 8;
  PolygonMesh mesh = Grid(kSide, [](double x, double y) { return x == 3 && y == 3 ? 2.5 : 1; });
  const uint32_t below = mesh.positions.size();
  for (const Vector3d& p : Grid(kSide, Level).positions) mesh.positions.push_back(p);
  const PolygonMesh top = mesh;
  const Faces faces(top);
  const EdgeTable edges(faces);
  for (uint32_t face = 0; face < faces.size(); ++face) {
    const auto v = faces[face];
    mesh.AddFace({v[3] + below, v[2] + below, v[1] + below, v[0] + below});
  }
  for (uint32_t edge = 0; edge < edges.size(); ++edge) {
    if (edges[edge].size() > 1) continue;
    const uint32_t from = faces.From(edges[edge][0]);
    const uint32_t to = faces.To(edges[edge][0]);
    mesh.AddFace({to, from, from + below, to + below});
  }
  return {mesh, {.scheme = scheme, .crease_angle = 89}};
}

// A crack or a T-junction would show as another hole.
void ExpectSameTopology(const PolygonMesh& mesh, const PolygonMesh& cage) {
  const Health own = CheckHealth(mesh);
  const Health before = CheckHealth(cage);
  EXPECT_EQ(own.closed, before.closed);
  EXPECT_EQ(own.holes, before.holes);
  EXPECT_EQ(own.genus, before.genus);
  EXPECT_EQ(own.orientation, before.orientation);
  EXPECT_EQ(own.unused_vertices, before.unused_vertices);
  EXPECT_EQ(own.non_manifold_edges + own.non_manifold_vertices + own.degenerate_faces, 0);
}

AttributedMesh Painted(const PolygonMesh& mesh, uint32_t seed) {
  Dice dice(seed);
  AttributedMesh painted{mesh};
  for (size_t face = 0; face < mesh.face_count(); ++face) {
    for (const uint32_t vertex : mesh.face(face)) {
      const Vector3d& p = mesh.positions[vertex];
      painted.uvs.emplace_back(p.x() + p.z() / 3 + (face < mesh.face_count() / 2 ? 5 : 0), p.y());
      painted.colors.push_back({static_cast<uint8_t>(dice.Below(256)), 40, 200,
                                static_cast<uint8_t>(dice.Below(4) == 0 ? 0 : 255)});
    }
  }
  return painted;
}

TEST(Adaptive, NeedsUnderHalfTheFacesOfAUniformLevel) {
  constexpr double kTolerance = 0.01;
  for (const Scheme scheme : kLimitSchemes) {
    const auto [mesh, options] = SlabWithHill(scheme);
    const AdaptiveMesh adaptive = Must(SubdivideAdaptively({mesh}, options, {kTolerance}));
    const PolygonMesh& polygons = adaptive.mesh.polygons;
    const LimitDistance uniform =
        Must(DepthForTolerance(Must(LimitSurface::Create(mesh, options)), kTolerance));
    EXPECT_LE(2 * polygons.face_count(), uniform.faces);
    EXPECT_TRUE(CheckHealth(polygons).closed);
    ExpectSameTopology(polygons, mesh);
    EXPECT_LE(*adaptive.distance, kTolerance);
    EXPECT_LE(HausdorffByForce(polygons, FineLimit(mesh, options, 4), 3), 1.05 * kTolerance);
  }
}

TEST(Adaptive, MeetsItsToleranceOnAnyCage) {
  constexpr double kTolerance = 0.03;
  for (uint32_t seed = 1; seed < 32; seed += 3) {
    SCOPED_TRACE(seed);
    const auto [mesh, options] = RandomCage(seed);
    const AdaptiveMesh adaptive = Must(SubdivideAdaptively({mesh}, options, {kTolerance}));
    ExpectSameTopology(adaptive.mesh.polygons, mesh);
    EXPECT_LE(*adaptive.distance, kTolerance);
    EXPECT_NEAR(HausdorffByForce(adaptive.mesh.polygons, FineLimit(mesh, options, 5), 4),
                *adaptive.distance, 0.1 * kTolerance);
    const auto limits = Must(Must(LimitSurface::Create(mesh, options)).AtVertices());
    for (size_t i = 0; i < limits.size(); ++i) {
      EXPECT_THAT(adaptive.mesh.polygons.positions[i], IsNear(limits[i].position, 1e-14));
    }
  }
}

TEST(Adaptive, KeepsPublicMeshesWhole) {
  SKIP_WITHOUT_SHARED_FILES();
  for (const char* name : {"spot_control_mesh.obj", "suzanne.obj", "beetle.obj"}) {
    for (const Scheme scheme : kLimitSchemes) {
      SCOPED_TRACE(name);
      const AttributedMesh cage = SharedMesh(name);
      const double tolerance = 1e-3 * UsedBounds(Faces(cage.polygons)).diagonal().norm();
      const AdaptiveMesh adaptive = Must(SubdivideAdaptively(cage, With(scheme), {tolerance}));
      EXPECT_LE(*adaptive.distance, tolerance);
      const Health before = CheckHealth(AtLevel(cage.polygons, With(scheme), 0));
      const Health after = CheckHealth(adaptive.mesh.polygons);
      EXPECT_EQ(after.holes, before.holes);
      EXPECT_EQ(after.components, before.components);
      EXPECT_EQ(after.closed, before.closed);
    }
  }
}

TEST(Adaptive, SelectingAllGivesTheUniformLevel) {
  for (uint32_t seed = 0; seed < 40; ++seed) {
    SCOPED_TRACE(seed);
    auto [mesh, options] = RandomCage(seed);
    options.levels = 2;
    options.uv = static_cast<UvRule>(seed % 5);
    const AttributedMesh cage = Painted(mesh, seed);
    AdaptiveOptions all;
    for (uint32_t face = 0; face < mesh.face_count(); ++face) all.faces.push_back(face);
    const AttributedMesh own = Must(SubdivideAdaptively(cage, options, all)).mesh;
    const AttributedMesh uniform = Must(Subdivide(cage, options)).mesh;
    ASSERT_EQ(own.polygons.face_starts, uniform.polygons.face_starts);
    ASSERT_EQ(own.polygons.positions.size(), uniform.polygons.positions.size());
    for (size_t i = 0; i < own.polygons.corners.size(); ++i) {
      ASSERT_THAT(own.polygons.positions[own.polygons.corners[i]],
                  IsNear(uniform.polygons.positions[uniform.polygons.corners[i]], 1e-14));
      ASSERT_THAT(own.uvs[i], IsNear(uniform.uvs[i], 1e-13));
      for (int k = 0; k < 4; ++k) ASSERT_NEAR(own.colors[i][k], uniform.colors[i][k], 1);
    }
  }
}

TEST(Adaptive, SplitsASelectionWithoutCracks) {
  for (uint32_t seed = 0; seed < 32; ++seed) {
    SCOPED_TRACE(seed);
    auto [mesh, options] = RandomCage(seed);
    options.levels = 3;
    Dice dice(seed);
    const uint32_t face = dice.Below(mesh.face_count());
    const AdaptiveMesh adaptive = Must(SubdivideAdaptively({mesh}, options, {.faces = {face}}));
    ExpectSameTopology(adaptive.mesh.polygons, mesh);
    EXPECT_EQ(adaptive.depth, 3);
    const int sides = mesh.face(face).size();
    EXPECT_EQ(std::ranges::count(adaptive.cage_faces, face),
              options.scheme == Scheme::kLoop ? 64 * (sides - 2) : 16 * sides);
    const PolygonMesh uniform = AtLevel(mesh, options, 3);
    EXPECT_LT(adaptive.cage_faces.size(), uniform.face_count());
    for (const uint32_t vertex : mesh.face(face)) {
      EXPECT_THAT(adaptive.mesh.polygons.positions[vertex],
                  IsNear(uniform.positions[vertex], 1e-14));
    }
  }
}

TEST(Adaptive, LeavesFarFacesAlone) {
  const PolygonMesh grid = Grid(8, [](double x, double y) { return std::sin(x) * std::cos(y); });
  const AdaptiveMesh adaptive =
      Must(SubdivideAdaptively({grid}, With(Scheme::kCatmullClark, 4), {.vertices = {10}}));
  EXPECT_EQ(std::ranges::count(adaptive.cage_faces, 9), 256);
  EXPECT_EQ(std::ranges::count(adaptive.cage_faces, 54), 1);
  EXPECT_EQ(adaptive.mesh.polygons.positions[60], grid.positions[60]);

  const AdaptiveMesh fitted = Must(SubdivideAdaptively({grid}, {}, {1e-3, {9}}));
  EXPECT_GT(std::ranges::count(fitted.cage_faces, 9), 50);
  EXPECT_EQ(std::ranges::count(fitted.cage_faces, 54), 1);
}

// Smoothing is linear, so texture coordinates that copy x and y go on doing so.
TEST(Adaptive, CarriesTextureCoordinatesToTheLimit) {
  for (uint32_t seed = 0; seed < 6; ++seed) {
    auto [mesh, options] = RandomCage(seed);
    options.uv = UvRule::kSmooth;
    AttributedMesh cage{mesh};
    for (const uint32_t vertex : mesh.corners)
      cage.uvs.emplace_back(mesh.positions[vertex].head<2>());
    const AttributedMesh result = Must(SubdivideAdaptively(cage, options, {0.01})).mesh;
    std::set<std::tuple<uint32_t, double, double>> values;
    for (size_t i = 0; i < result.uvs.size(); ++i) {
      const uint32_t vertex = result.polygons.corners[i];
      ASSERT_THAT(result.uvs[i], IsNear(result.polygons.positions[vertex].head<2>().eval(), 1e-12));
      values.emplace(vertex, result.uvs[i].x(), result.uvs[i].y());
    }
    EXPECT_EQ(values.size(), result.polygons.positions.size());
  }
}

TEST(Adaptive, NamesWhatIsWrong) {
  const AttributedMesh cube{Cube()};
  EXPECT_THAT(SubdivideAdaptively(cube, {}, {}), FailsWith(kInvalid, "needs a tolerance"));
  EXPECT_THAT(SubdivideAdaptively(cube, {}, {-1}), FailsWith(kInvalid, "tolerance is -1"));
  EXPECT_THAT(SubdivideAdaptively(cube, {}, {.faces = {6}}), FailsWith(kInvalid, "face 6"));
  EXPECT_THAT(SubdivideAdaptively(cube, {}, {.vertices = {8}}), FailsWith(kInvalid, "vertex 8"));
  EXPECT_THAT(SubdivideAdaptively(cube, {.levels = -1}, {.faces = {0}}), FailsWith(kInvalid, "-1"));
  EXPECT_THAT(SubdivideAdaptively(cube, {.levels = 13}, {.faces = {0}}),
              FailsWith(kExhausted, "67108869 faces"));
  EXPECT_THAT(SubdivideAdaptively(cube, {}, {1e-10}), FailsWith(kExhausted, "needs about"));
  int polls = 0;
  EXPECT_THAT(SubdivideAdaptively(cube, {}, {1e-6}, [&] { return ++polls > 8; }),
              FailsWith(absl::StatusCode::kCancelled, ""));
  const ScopedLimit limit(&Limits::mesh_faces, 100);
  EXPECT_THAT(SubdivideAdaptively(cube, {}, {1e-3}), FailsWith(kExhausted, "mesh_faces"));
}

}  // namespace
}  // namespace pliant::subdivision
