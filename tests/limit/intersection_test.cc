#include "server/geometry/subdivision/limit/intersection.h"

#include "server/geometry/measures.h"
#include "tests/limit/brute_force.h"

namespace pliant::subdivision {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::IsEmpty;

PolygonMesh PlaneAt(double z, double reach = 4) {
  return Moved(Grid(1, Level), {-reach, -reach, z}, 2 * reach);
}

// Around its lowest point, at the origin, its limit is z = x² + y².
PolygonMesh Bowl(Scheme scheme) {
  const auto height = [](double x, double y) { return (x - 4) * (x - 4) + (y - 4) * (y - 4); };
  return Moved(Grid(8, height, scheme), {-4, -4, -2.0 / 3});
}

double LengthOfCurve(const IntersectionCurve& curve) {
  double length = 0;
  for (size_t i = curve.closed ? 0 : 1; i < curve.points.size(); ++i) {
    length += (curve.points[i] - curve.points[(i + curve.points.size() - 1) % curve.points.size()])
                  .norm();
  }
  return length;
}

TestCage ClosedCage(Dice& dice) {
  while (true) {
    TestCage cage = RandomCage(dice.Below(1000));
    if (CheckHealth(cage.mesh).closed) return cage;
  }
}

double VolumeOf(const LimitBoolean& result) {
  const Measures measures = Measure(Triangulate(result.mesh.polygons).mesh);
  EXPECT_TRUE(measures.closed);
  return measures.volume.value_or(NAN);
}

TEST(IntersectLimits, CutsACircleFromAParaboloid) {
  for (const Scheme scheme : kLimitSchemes) {
    for (const auto& [radius, tolerance] : {std::pair(2.0, 1e-2), {1.3, 1e-5}, {0.01, 1e-5}}) {
      SCOPED_TRACE(radius);
      const LimitIntersection found = Must(
          IntersectLimits(Bowl(scheme), With(scheme), PlaneAt(radius * radius), {}, tolerance));
      ASSERT_EQ(found.curves.size(), 1);
      EXPECT_THAT(found.contacts, IsEmpty());
      EXPECT_TRUE(found.curves[0].closed);
      const std::vector<Vector3d>& points = found.curves[0].points;
      double sag = 0;
      for (size_t i = 0; i < points.size(); ++i) {
        const Vector3d& next = points[(i + 1) % points.size()];
        ASSERT_NEAR(points[i].head<2>().norm(), radius, 1e-9);
        ASSERT_NEAR(points[i].z(), radius * radius, 1e-10);
        ASSERT_GT(points[i].cross(next).z(), 0);
        sag = std::max(sag, radius - (points[i] + next).head<2>().norm() / 2);
      }
      EXPECT_NEAR(found.error, sag, tolerance / 100);
      EXPECT_LE(found.error, tolerance);
      EXPECT_NEAR(LengthOfCurve(found.curves[0]), 2 * kPi * radius, 3 * tolerance);
    }
  }
}

TEST(IntersectLimits, DropsACurveThatOnlyTheCagesHave) {
  const LimitIntersection found =
      Must(IntersectLimits(Cube(), {}, Moved(Cube(), {1.5, 1.4, 0.2}), {}, 1e-3));
  EXPECT_TRUE(found.cages_meet);
  EXPECT_THAT(found.curves, IsEmpty());
  EXPECT_THAT(found.notices, Contains(HasSubstr("the cages cross")));
}

TEST(IntersectLimits, FindsACurveThatTheCagesLack) {
  const LimitIntersection found =
      Must(IntersectLimits(Cube(), {}, Moved(Cube(), {0, 0, 0}, 0.6), {.crease_angle = 30}, 1e-3));
  EXPECT_FALSE(found.cages_meet);
  ASSERT_EQ(found.curves.size(), 8);
  for (const IntersectionCurve& curve : found.curves) {
    EXPECT_TRUE(curve.closed);
    // It turns a corner on each of three edges of the box.
    const auto on_edge = [](const Vector3d& p) {
      return (p.array().abs() > 0.6 - 1e-10).count() == 2;
    };
    EXPECT_EQ(std::ranges::count_if(curve.points, on_edge), 3);
  }
}

TEST(IntersectLimits, ReportsWhereSurfacesOnlyTouch) {
  const LimitIntersection found =
      Must(IntersectLimits(Bowl(Scheme::kCatmullClark), {}, PlaneAt(0), {}, 1e-4));
  EXPECT_THAT(found.curves, IsEmpty());
  ASSERT_EQ(found.contacts.size(), 1);
  EXPECT_LT(found.contacts[0].center.norm(), found.contacts[0].radius);
  EXPECT_LT(found.contacts[0].radius, 0.02);

  const LimitIntersection same = Must(IntersectLimits(Cube(), {}, Cube(), {}, 1e-3));
  EXPECT_THAT(same.curves, IsEmpty());
  EXPECT_EQ(same.contacts.size(), 1);
  EXPECT_THAT(same.notices, Contains(HasSubstr("coincide")));
}

// They cross in the planes that mirror one into the other, ever more gently towards the poles.
TEST(IntersectLimits, EndsWhereTheSurfacesComeToTouch) {
  const LimitIntersection found =
      Must(IntersectLimits(Cube(), {}, Turned(Cube(), kPi / 4, {0, 0, 1}), {}, 2e-3));
  EXPECT_EQ(found.contacts.size(), 2);
  EXPECT_EQ(found.curves.size(), 8);
  for (const IntersectionCurve& curve : found.curves) {
    EXPECT_FALSE(curve.closed);
    for (const Vector3d& p : curve.points)
      ASSERT_NEAR(std::cos(4 * std::atan2(p.y(), p.x())), 0, 1e-8);
  }
}

TEST(IntersectLimits, EndsAtARim) {
  const LimitIntersection found = Must(IntersectLimits(
      Bowl(Scheme::kCatmullClark), {}, Moved(PlaneAt(1, 2), {2.3, 0, 0}), {}, 1e-4));
  ASSERT_EQ(found.curves.size(), 1);
  EXPECT_FALSE(found.curves[0].closed);
  EXPECT_THAT(found.curves[0].points.front(), IsNear(Vector3d(0.3, -std::sqrt(0.91), 1), 1e-10));
  EXPECT_THAT(found.curves[0].points.back(), IsNear(Vector3d(0.3, std::sqrt(0.91), 1), 1e-10));
}

// Every edge of one mesh that crosses the plane between them meets an edge of the other.
TEST(IntersectLimits, ClosesTheCurveOfMirrorImages) {
  const LimitIntersection found =
      Must(IntersectLimits(Cube(), {}, Moved(Cube(), {1, 0, 0}), {}, 1e-4));
  ASSERT_EQ(found.curves.size(), 1);
  EXPECT_TRUE(found.curves[0].closed);
  for (const Vector3d& point : found.curves[0].points) ASSERT_NEAR(point.x(), 0.5, 1e-10);
}

TEST(CombineLimits, GivesTheVolumesOfSharpBoxes) {
  const Options sharp{.crease_angle = 30};
  for (const Vector3d& offset : {Vector3d(1, 0.5, 0.25), Vector3d(1, 0, 0), Vector3d(0, 0, 0)}) {
    const auto volume = [&](BooleanOp op) {
      return VolumeOf(
          Must(CombineLimits(op, {Cube()}, sharp, {Moved(Cube(), offset)}, sharp, 1e-6)));
    };
    const double shared = (2 - offset.array()).prod();
    EXPECT_NEAR(volume(BooleanOp::kIntersection), shared, 1e-9);
    EXPECT_NEAR(volume(BooleanOp::kUnion), 16 - shared, 1e-9);
  }
}

TEST(CombineLimits, StaysWithinTheToleranceOfBothSurfaces) {
  constexpr double kTolerance = 0.01;
  int curves = 0;
  for (uint32_t seed = 0; seed < 10; ++seed) {
    SCOPED_TRACE(seed);
    Dice dice(seed);
    std::array cages = {ClosedCage(dice), ClosedCage(dice)};
    cages[1].mesh = Moved(Turned(cages[1].mesh, 1, dice.Offset(1)), dice.Offset(0.5));
    const auto combine = [&](BooleanOp op) {
      return Must(CombineLimits(op, {cages[0].mesh}, cages[0].options, {cages[1].mesh},
                                cages[1].options, kTolerance));
    };
    const LimitBoolean cut = combine(BooleanOp::kDifference);
    EXPECT_LE(cut.error, kTolerance);
    EXPECT_LE(cut.intersection.error, kTolerance);
    std::array<TriangleMesh, 2> fine;
    for (int i = 0; i < 2; ++i) {
      fine[i] = FineLimit(cages[i].mesh, cages[i].options, 5);
      TriangleMesh own{cut.mesh.polygons.positions};
      for (size_t face = 0; face < cut.operands.size(); ++face) {
        const auto v = cut.mesh.polygons.face(face);
        if (cut.operands[face] == i) own.triangles.push_back({v[0], v[1], v[2]});
      }
      EXPECT_LE(FurthestFrom(own, fine[i], 2), 1.1 * kTolerance);
      const TriangleTree tree(fine[i]);
      for (const IntersectionCurve& curve : cut.intersection.curves) {
        EXPECT_TRUE(curve.closed || !cut.intersection.contacts.empty());
        for (const Vector3d& point : curve.points) {
          ASSERT_THAT(tree.Nearest(point).position, IsNear(point, kTolerance / 3));
        }
      }
    }
    curves += cut.intersection.curves.size();
    const Measures first = Measure(fine[0], true);
    EXPECT_NEAR(VolumeOf(cut) + VolumeOf(combine(BooleanOp::kIntersection)), *first.volume,
                kTolerance * first.area);
  }
  EXPECT_GE(curves, 8);
}

TEST(CombineLimits, TakesEqualAndDistantOperands) {
  const AttributedMesh cube{Cube()};
  const AttributedMesh far{Moved(Cube(), {5, 0, 0})};
  const double one = VolumeOf(Must(CombineLimits(BooleanOp::kUnion, cube, {}, cube, {}, 0.01)));
  EXPECT_NEAR(VolumeOf(Must(CombineLimits(BooleanOp::kUnion, cube, {}, far, {}, 0.01))), 2 * one,
              0.1);
  EXPECT_THAT(Must(CombineLimits(BooleanOp::kDifference, cube, {}, cube, {}, 0.01)).operands,
              IsEmpty());
  EXPECT_THAT(Must(CombineLimits(BooleanOp::kIntersection, cube, {}, far, {}, 0.01)).operands,
              IsEmpty());
}

TEST(CombineLimits, CarriesTextureCoordinatesAndColours) {
  AttributedMesh first{Cube()};
  for (const uint32_t vertex : first.polygons.corners)
    first.uvs.emplace_back(first.polygons.positions[vertex].head<2>());
  AttributedMesh second{Moved(Cube(), {0.7, 0.3, 0.1})};
  second.colors.assign(24, {10, 20, 30, 255});
  const LimitBoolean result = Must(CombineLimits(BooleanOp::kUnion, first, {}, second, {}, 0.02));
  const AttributedMesh& mesh = result.mesh;
  for (size_t i = 0; i < mesh.polygons.corners.size(); ++i) {
    const bool of_first = result.operands[i / 3] == 0;
    const Vector2d xy = mesh.polygons.positions[mesh.polygons.corners[i]].head<2>();
    ASSERT_THAT(mesh.uvs[i], IsNear(of_first ? xy : Vector2d(0, 0), 1e-9));
    ASSERT_EQ(mesh.colors[i], of_first ? Color{} : second.colors[0]);
  }
}

TEST(CombineLimits, NamesTheOperandThatIsWrong) {
  const AttributedMesh cube{Cube()};
  EXPECT_THAT(CombineLimits(BooleanOp::kUnion, cube, {}, {PlaneAt(0)}, {}, 0.01),
              FailsWith(kInvalid, "the second surface: a boolean needs a closed cage"));
  EXPECT_THAT(IntersectLimits(Cube(), With(Scheme::kMidedge), Cube(), {}, 0.01),
              FailsWith(kInvalid, "the first surface: "));
  EXPECT_THAT(IntersectLimits(Cube(), {}, Cube(), {}, 0), FailsWith(kInvalid, "tolerance"));
  int polls = 0;
  EXPECT_THAT(IntersectLimits(Cube(), {}, Cube(), {}, 1e-6, [&] { return ++polls > 20; }),
              FailsWith(absl::StatusCode::kCancelled, ""));
}

}  // namespace
}  // namespace pliant::subdivision
