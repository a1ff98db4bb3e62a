#include "server/geometry/subdivision/limit/follow.h"

#include "tests/limit/cages.h"

namespace pliant::subdivision {
namespace {

double LengthOfImage(const FollowedPolyline& line) {
  double length = 0;
  for (size_t i = 1; i < line.points.size(); ++i) {
    length += (line.points[i].position - line.points[i - 1].position).norm();
  }
  return length;
}

TEST(FollowPoints, StayOnEachLevelAndTendToTheLimit) {
  for (uint32_t seed = 0; seed < 32; ++seed) {
    SCOPED_TRACE(seed);
    const auto [mesh, options] = RandomCage(seed);
    const LimitSurface surface = Must(LimitSurface::Create(mesh, options));
    Dice dice(seed);
    std::vector<FacePoint> points(10);
    for (FacePoint& point : points) point = dice.PointOf(mesh);
    const std::vector<FollowedPoint> followed = Must(FollowPoints(surface, points, 9));
    for (int level = 0; level < 4; ++level) {
      const PolygonMesh refined = AtLevel(mesh, options, level);
      for (const FollowedPoint& point : followed) {
        EXPECT_THAT(point.levels[level].position,
                    IsNear(OnMesh(refined, point.levels[level].place), 1e-13));
      }
    }
    for (const FollowedPoint& point : followed) {
      ASSERT_EQ(point.levels.size(), 10);
      EXPECT_THAT(point.levels[9].position, IsNear(point.limit.position, 3e-5));
    }
  }
}

TEST(FollowPolyline, HasAPointAtEachEdgeOfAFlatGrid) {
  const LimitSurface surface = Must(LimitSurface::Create(Grid(4, Level), {}));
  const std::array<FacePoint, 2> ends = {{{0, 0, {0.1, 0.3}}, {11, 0, {0.9, 0.6}}}};
  const Vector3d from(0.1, 0.3, 0);
  const Vector3d to(3.9, 2.6, 0);
  for (int level = 0; level < 4; ++level) {
    const FollowedPolyline line = Must(FollowPolyline(surface, ends, false, level));
    const Vector3d lines =
        (to * (1 << level)).array().floor() - (from * (1 << level)).array().floor();
    EXPECT_EQ(line.points.size(), lines.sum() + 2);
    EXPECT_NEAR(LengthOfImage(line), (to - from).norm(), 1e-12);
    EXPECT_THAT(line.points.back().position, IsNear(to, 1e-14));
    for (size_t i = 0; i < line.points.size(); ++i) {
      EXPECT_THAT(line.limit[i].position, IsNear(line.points[i].position, 1e-13));
    }
  }
}

TEST(FollowPolyline, RunsAlongEdgesAndThroughVertices) {
  const LimitSurface surface = Must(LimitSurface::Create(Grid(4, Level), {}));
  const std::array<FacePoint, 3> triangle = {{{0, 0, {1, 1}}, {7, 0, {0, 0}}, {15, 0, {0, 0}}}};
  const FollowedPolyline line = Must(FollowPolyline(surface, triangle, true, 2));
  EXPECT_EQ(line.points.size(), 3 * 8 + 1);
  EXPECT_NEAR(LengthOfImage(line), 4 + 2 * std::sqrt(2), 1e-9);
  EXPECT_EQ(line.points.front().position, line.points.back().position);
}

TEST(FollowPolyline, TakesTheShortestWayOverAnEdge) {
  for (const Scheme scheme : kLimitSchemes) {
    const LimitSurface cube = Must(LimitSurface::Create(Cube(), With(scheme)));
    const auto ends =
        Must(cube.NearestOnCage(std::array{Vector3d(0.5, -0.5, 1), Vector3d(1, 0.3, 0.1)}));
    EXPECT_NEAR(LengthOfImage(Must(FollowPolyline(cube, ends, false, 0))), std::hypot(1.4, 0.8),
                1e-9);
  }
}

TEST(FollowPolyline, KeepsEachSegmentInOneFace) {
  for (uint32_t seed = 0; seed < 48; ++seed) {
    SCOPED_TRACE(seed);
    const auto [mesh, options] = RandomCage(seed);
    const LimitSurface surface = Must(LimitSurface::Create(mesh, options));
    Dice dice(seed);
    const std::array points = {dice.PointOf(mesh), dice.PointOf(mesh), dice.PointOf(mesh)};
    const int level = 1 + seed % 3;
    const FollowedPolyline line = Must(FollowPolyline(surface, points, false, level));
    const PolygonMesh refined = AtLevel(mesh, options, level);
    for (size_t i = 0; i + 1 < line.points.size(); ++i) {
      EXPECT_THAT(line.points[i].position, IsNear(OnMesh(refined, line.points[i].place), 1e-12));
      PolygonMesh face{refined.positions};
      face.AddFace(refined.face(line.points[i].place.face));
      const Vector3d& next = line.points[i + 1].position;
      const auto nearest =
          Must(Must(LimitSurface::Create(face, {})).NearestOnCage(std::array{next}));
      ASSERT_THAT(OnMesh(face, nearest[0]), IsNear(next, 1e-8));
    }
    const std::vector<FollowedPoint> given = Must(FollowPoints(surface, points, level));
    EXPECT_THAT(line.points.front().position, IsNear(given[0].levels[level].position, 1e-12));
    EXPECT_THAT(line.limit.back().position, IsNear(given[2].limit.position, 1e-12));
  }
}

TEST(FollowPolyline, NamesWhatIsWrong) {
  PolygonMesh apart = Grid(3, Level);
  apart.corners = {0, 1, 5, 4, 10, 11, 15, 14};
  apart.face_starts = {0, 4, 8};
  const LimitSurface surface = Must(LimitSurface::Create(apart, {}));
  const std::array<FacePoint, 2> ends = {{{0}, {1}}};
  EXPECT_THAT(FollowPolyline(surface, ends, false, 1), FailsWith(kInvalid, "no path"));
  EXPECT_THAT(FollowPolyline(surface, std::span(ends).first(1), false, 1),
              FailsWith(kInvalid, "at least 2"));
  EXPECT_THAT(FollowPolyline(surface, ends, false, 30), FailsWith(kExhausted, "level 30"));
  EXPECT_THAT(FollowPoints(surface, ends, -2), FailsWith(kInvalid, "-2"));
  EXPECT_EQ(Must(FollowPolyline(surface, std::array{ends[0], ends[0]}, false, 2)).points.size(), 2);
}

}  // namespace
}  // namespace pliant::subdivision
