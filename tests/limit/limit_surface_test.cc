#include "server/geometry/subdivision/limit/limit_surface.h"

#include <map>

#include "server/geometry/subdivision/limit/fit.h"
#include "tests/limit/cages.h"

namespace pliant::subdivision {
namespace {

LimitPoint LimitAt(const LimitSurface& surface, const FacePoint& point) {
  return Must(surface.At(std::array{point}))[0];
}

TEST(LimitSurface, TakesTheCornersOfACubeHalfwayIn) {
  const PolygonMesh cube = Cube();
  const std::vector<LimitPoint> limits = Must(Must(LimitSurface::Create(cube, {})).AtVertices());
  for (size_t i = 0; i < 8; ++i) {
    EXPECT_THAT(limits[i].position, IsNear((cube.positions[i] / 2).eval(), 1e-15));
    EXPECT_THAT(limits[i].normal, IsNear(cube.positions[i].normalized().eval(), 1e-15));
  }
}

TEST(LimitSurface, ShrinksAnOctahedronByLoopsMask) {
  const PolygonMesh cage = Bipyramid(4);
  const auto limits = Must(Must(LimitSurface::Create(cage, With(Scheme::kLoop))).AtVertices());
  const double own_share = 3 / (8 * 4 * (31.0 / 256) + 3);
  for (size_t i = 0; i < 6; ++i) {
    EXPECT_THAT(limits[i].position, IsNear((own_share * cage.positions[i]).eval(), 1e-15));
    EXPECT_THAT(limits[i].normal, IsNear(cage.positions[i], 1e-15));
  }
}

// Both splines have a variance of 1/3 along each axis, and Loop's a covariance of 1/6.
TEST(LimitSurface, ReproducesAQuadraticOnAGrid) {
  const auto height = [](double x, double y) { return x * x + 3 * x * y - 2 * y * y; };
  Dice dice(1);
  for (const Scheme scheme : kLimitSchemes) {
    const PolygonMesh grid = Grid(5, height, scheme);
    const LimitSurface surface = Must(LimitSurface::Create(grid, With(scheme)));
    for (int i = 0; i < 200; ++i) {
      const FacePoint point = dice.PointOf(grid);
      const double x = OnMesh(grid, point).x();
      const double y = OnMesh(grid, point).y();
      if (std::min(x, y) < 1 || std::max(x, y) > 4) continue;
      const double lift = -1.0 / 3 + (scheme == Scheme::kLoop ? 0.5 : 0);
      const LimitPoint limit = LimitAt(surface, point);
      EXPECT_THAT(limit.position, IsNear(Vector3d(x, y, height(x, y) + lift), 1e-13));
      EXPECT_THAT(limit.normal,
                  IsNear(Vector3d(-2 * x - 3 * y, 4 * y - 3 * x, 1).normalized().eval(), 1e-13));
    }
  }
}

TEST(LimitSurface, LeavesASharpCubeAsItIs) {
  Dice dice(2);
  const PolygonMesh cube = Cube();
  for (const Scheme scheme : kLimitSchemes) {
    const LimitSurface surface =
        Must(LimitSurface::Create(cube, {.scheme = scheme, .crease_angle = 30}));
    for (int i = 0; i < 50; ++i) {
      FacePoint point = dice.PointOf(cube);
      if (i % 2 == 0) point.uv.x() = i / 2 % 2;
      const LimitPoint limit = LimitAt(surface, point);
      EXPECT_NEAR(limit.position.cwiseAbs().maxCoeff(), 1, 1e-14);
      EXPECT_THAT(limit.normal, IsNear(Faces(cube).Normal(point.face).normalized().eval(), 1e-13));
    }
    EXPECT_THAT(Must(surface.AtVertices())[7].normal,
                IsNear(Vector3d::Ones().normalized().eval(), 0.1));
  }
}

// The faces at vertex 0, and no others.
TestCage AroundFirstVertex(const PolygonMesh& mesh, Scheme scheme, const Sharpness& sharpness) {
  TestCage around{{{mesh.positions[0]}}, With(scheme, 1)};
  std::map<uint32_t, uint32_t> numbers = {{0, 0}};
  for (size_t face = 0; face < mesh.face_count(); ++face) {
    if (std::ranges::count(mesh.face(face), 0) == 0) continue;
    for (const uint32_t vertex : mesh.face(face)) {
      if (numbers.emplace(vertex, numbers.size()).second)
        around.mesh.positions.push_back(mesh.positions[vertex]);
      around.mesh.corners.push_back(numbers[vertex]);
    }
    around.mesh.face_starts.push_back(around.mesh.corners.size());
  }
  for (const auto& [edge, value] : sharpness.creases) {
    if (std::min(edge[0], edge[1]) > 0) continue;
    around.options.sharpness.creases.push_back({{0, numbers.at(edge[0] + edge[1])}, value});
  }
  return around;
}

TEST(LimitSurface, IsWhereTheEndOfACreaseGoesInAHundredLevels) {
  for (const Scheme scheme : kLimitSchemes) {
    TestCage cage{Bipyramid(5), With(scheme, 1)};
    cage.options.sharpness.creases = {{{0, 1}}, {{0, 5}, 2.5}};
    const LimitPoint limit =
        Must(Must(LimitSurface::Create(cage.mesh, cage.options)).AtVertices())[0];
    for (int level = 0; level < 100; ++level) {
      const Subdivided next = Must(Subdivide({cage.mesh}, cage.options));
      cage = AroundFirstVertex(next.mesh.polygons, scheme, next.sharpness);
      if (level != 20) continue;
      EXPECT_THAT(Faces(cage.mesh).Normal(0).normalized().eval(), IsNear(limit.normal, 1e-2));
    }
    EXPECT_THAT(cage.mesh.positions[0], IsNear(limit.position, 1e-14));
  }
}

TEST(LimitSurface, IsTheSameFromEveryLevel) {
  for (uint32_t seed = 0; seed < 64; ++seed) {
    SCOPED_TRACE(seed);
    auto [mesh, options] = RandomCage(seed);
    const auto limits = Must(Must(LimitSurface::Create(mesh, options)).AtVertices());
    options.levels = 1 + seed % 4;
    const LimitMesh later = Must(SubdivideToLimit({mesh}, options));
    for (size_t i = 0; i < limits.size(); ++i) {
      EXPECT_THAT(later.mesh.polygons.positions[i], IsNear(limits[i].position, 1e-13));
    }
  }
}

TEST(LimitSurface, FollowsTheEngineOnMeshesThatAreNotManifolds) {
  SKIP_WITHOUT_SHARED_FILES();
  for (const char* name : {"suzanne.obj", "cow.obj", "beetle.obj"}) {
    for (const Scheme scheme : kLimitSchemes) {
      const AttributedMesh cage{SharedMesh(name).polygons};
      const LimitMesh first = Must(SubdivideToLimit(cage, With(scheme, 0)));
      const LimitMesh later = Must(SubdivideToLimit(cage, With(scheme, 1)));
      for (size_t i = 0; i < first.normals.size(); ++i) {
        ASSERT_THAT(later.mesh.polygons.positions[i],
                    IsNear(first.mesh.polygons.positions[i], 1e-12))
            << name << ", vertex " << i;
      }
    }
  }
}

TEST(LimitSurface, FollowsTheEngineOnTangledFaces) {
  for (uint32_t seed = 0; seed < 400; ++seed) {
    Dice dice(seed);
    PolygonMesh soup;
    for (int i = 0; i < 7; ++i) soup.positions.push_back(dice.Offset(1));
    for (uint32_t face = 0; face < 3 + seed % 12; ++face) {
      std::vector<uint32_t> vertices = {0, 1, 2, 3, 4, 5, 6};
      while (vertices.size() > 3 + face % 2)
        vertices.erase(vertices.begin() + dice.Below(vertices.size()));
      std::swap(vertices[0], vertices[dice.Below(3)]);
      soup.AddFace(vertices);
    }
    const LimitMesh first = Must(SubdivideToLimit({soup}, With(Scheme::kCatmullClark, 0)));
    const LimitMesh later = Must(SubdivideToLimit({soup}, With(Scheme::kCatmullClark, 2)));
    for (size_t i = 0; i < 7; ++i) {
      ASSERT_THAT(later.mesh.polygons.positions[i], IsNear(first.mesh.polygons.positions[i], 1e-13))
          << "seed " << seed << ", vertex " << i;
    }
    const FittedCage fitted = Must(FitCage(first.mesh, {}));
    const LimitMesh again = Must(SubdivideToLimit(fitted.cage, With(Scheme::kCatmullClark, 0)));
    for (size_t i = 0; i < 7; ++i) {
      ASSERT_THAT(again.mesh.polygons.positions[i], IsNear(first.mesh.polygons.positions[i], 1e-9));
    }
  }
}

TEST(LimitSurface, IsContinuousAtExtraordinaryVertices) {
  for (const Scheme scheme : kLimitSchemes) {
    for (uint32_t valence = 3; valence < 12; ++valence) {
      SCOPED_TRACE(valence);
      Dice dice(valence);
      PolygonMesh cage = Bipyramid(valence);
      for (Vector3d& position : cage.positions) position += dice.Offset(0.1);
      const LimitSurface surface = Must(LimitSurface::Create(cage, With(scheme)));
      const LimitPoint vertex = Must(surface.AtVertices())[valence];
      for (const double off : {0.0, 1e-10}) {
        const LimitPoint beside = LimitAt(surface, {0, 0, {off, 1 - 3 * off}});
        EXPECT_THAT(beside.position, IsNear(vertex.position, off == 0 ? 1e-15 : 1e-6));
        EXPECT_THAT(beside.normal, IsNear(vertex.normal, off == 0 ? 1e-14 : 5e-3));
      }
    }
  }
}

// With up to three faces on a side, a crease has one tangent plane there.
TEST(LimitSurface, GivesEachSideOfACreaseItsOwnNormal) {
  for (const Scheme scheme : kLimitSchemes) {
    for (uint32_t side = 1; side <= 3; ++side) {
      SCOPED_TRACE(side);
      Dice dice(side);
      PolygonMesh cage = Bipyramid(6);
      for (Vector3d& position : cage.positions) position += dice.Offset(0.1);
      for (size_t i = 0; i < cage.corners.size(); i += 3) {
        std::rotate(&cage.corners[i], &cage.corners[i + 2], &cage.corners[i + 2] + 1);
      }
      Options options = With(scheme);
      options.sharpness.creases = {{{6, 0}}, {{6, side}}};
      const LimitSurface surface = Must(LimitSurface::Create(cage, options));
      const Vector3d normal = LimitAt(surface, {0, 0, {0, 0}}).normal;
      EXPECT_THAT(LimitAt(surface, {0, 0, {1e-10, 1e-10}}).normal,
                  IsNear(normal, side == 1 ? 0.1 : 1e-4));
      EXPECT_GT((LimitAt(surface, {10, 0, {0, 0}}).normal - normal).norm(), 0.3);
    }
  }
}

TEST(LimitSurface, FindsItsOwnPointsOnTheCage) {
  for (uint32_t seed = 0; seed < 16; ++seed) {
    SCOPED_TRACE(seed);
    TestCage cage = RandomCage(seed);
    cage.mesh = AtLevel(cage.mesh, cage.options, 0);
    const LimitSurface surface = Must(LimitSurface::Create(cage.mesh, cage.options));
    Dice dice(seed);
    for (int i = 0; i < 20; ++i) {
      const FacePoint point = dice.PointOf(cage.mesh);
      const FacePoint found = Must(surface.NearestOnCage(std::array{OnMesh(cage.mesh, point)}))[0];
      EXPECT_THAT(LimitAt(surface, found).position, IsNear(LimitAt(surface, point).position, 1e-9));
    }
  }
  for (const Scheme scheme : kLimitSchemes) {
    const LimitSurface cube = Must(LimitSurface::Create(Cube(), With(scheme)));
    const FacePoint above = Must(cube.NearestOnCage(std::array{Vector3d(0.5, -0.25, 7)}))[0];
    EXPECT_EQ(above.face, 1);
    EXPECT_THAT(above.uv, IsNear(Vector2d(0.75, 0.375), 1e-9));
  }
}

TEST(LimitSurface, NumbersFacesAsTheCageDoes) {
  PolygonMesh untidy{Cube().positions};
  untidy.positions.emplace_back(5, 5, 5);
  untidy.AddFace({0, 0, 1});
  untidy.AddFace({4, 4, 5, 7, 7, 6});
  for (const size_t face : {0, 2, 3, 4, 5}) {
    const PolygonMesh cube = Cube();
    untidy.AddFace(cube.face(face));
  }
  const LimitSurface surface = Must(LimitSurface::Create(untidy, {}));
  const FacePoint point{1, 0, {0.3, 0.8}};
  EXPECT_THAT(LimitAt(surface, point).position,
              IsNear(LimitAt(Must(LimitSurface::Create(Cube(), {})), point).position, 1e-15));
  EXPECT_THAT(surface.At(std::array{FacePoint{}}),
              FailsWith(kInvalid, "face 0, which is collapsed"));
  const LimitPoint unused = Must(surface.AtVertices())[8];
  EXPECT_EQ(unused.position, Vector3d(5, 5, 5));
  EXPECT_EQ(unused.normal, Vector3d::Zero());
}

TEST(LimitSurface, NamesWhatIsWrong) {
  EXPECT_THAT(LimitSurface::Create(Cube(), With(Scheme::kButterfly)),
              FailsWith(kInvalid, "butterfly"));
  PolygonMesh broken = Cube();
  broken.positions[3].y() = NAN;
  EXPECT_THAT(LimitSurface::Create(broken, {}), FailsWith(kInvalid, "vertex 3"));
  EXPECT_THAT(LimitSurface::Create(Cube(), {}, [] { return true; }),
              FailsWith(absl::StatusCode::kCancelled, ""));

  const LimitSurface prism = Must(LimitSurface::Create(Prism(3), {}));
  const auto second = [&](const FacePoint& point) {
    return prism.At(std::array{FacePoint{}, point});
  };
  EXPECT_THAT(second({5}), FailsWith(kInvalid, "point 1 is in face 5, but the cage has only 5"));
  EXPECT_THAT(second({0, 1}), FailsWith(kInvalid, "sector 1"));
  EXPECT_THAT(second({0, 0, {1.1, 0}}), FailsWith(kInvalid, "outside face 0"));
  EXPECT_THAT(second({4, 0, {0.6, 0.6}}), FailsWith(kInvalid, "sum is at most 1"));
  EXPECT_THAT(second({0, 0, {NAN, 0}}), FailsWith(kInvalid, "point 1"));
  EXPECT_THAT(prism.NearestOnCage(std::array{Vector3d(0, NAN, 0)}),
              FailsWith(kInvalid, "position 0"));
}

}  // namespace
}  // namespace pliant::subdivision
