#include "server/geometry/solid/solid.h"

#include <gtest/gtest.h>

#include <thread>

#include "tests/geometry/solid_checks.h"

namespace pliant::solid_checks {
namespace {

constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;

std::vector<Solid> PegboardOperands(int holes) {
  std::vector<Solid> operands = {Cuboid(10 * holes, 10 * holes, 5)};
  for (int i = 0; i < holes; ++i) {
    for (int j = 0; j < holes; ++j) {
      operands.push_back(
          Cylinder(3, 7, 32, Move(10 * i + 5, 10 * j + 5, -1)).WithSourceOffset(operands.size()));
    }
  }
  return operands;
}

std::map<uint32_t, double> AreaBySource(const Solid& solid) {
  const auto [mesh, sources] = solid.ToMesh();
  std::map<uint32_t, double> areas;
  for (size_t i = 0; i < sources.size(); ++i) {
    areas[sources[i]] += AreaVector(mesh, mesh.triangles[i]).norm();
  }
  return areas;
}

PolygonMesh Joined(PolygonMesh mesh, const PolygonMesh& other, const Affine3d& place) {
  const auto first = static_cast<uint32_t>(mesh.positions.size());
  for (const Vector3d& position : other.positions) mesh.positions.push_back(place * position);
  for (size_t face = 0; face < other.face_count(); ++face) {
    std::vector<uint32_t> loop;
    for (const uint32_t vertex : other.face(face)) loop.push_back(first + vertex);
    mesh.AddFace(loop);
  }
  return mesh;
}

TEST(Solid, OverlappingCubesMatchClosedForms) {
  const std::vector cubes = {Cuboid(2, 2, 2), Cuboid(2, 2, 2, Move(1, 1, 1))};
  EXPECT_TRUE(HasVolumeAndArea(Unite(cubes), 15, 42));
  EXPECT_TRUE(HasVolumeAndArea(Subtract(cubes), 7, 24));
  EXPECT_TRUE(HasVolumeAndArea(Intersect(cubes), 1, 6));
}

TEST(Solid, EmptyOperandsFollowSetAlgebra) {
  const Solid cube = Cuboid(1, 1, 1);
  EXPECT_TRUE(HasVolumeAndArea(Unite({{}, cube}), 1, 6));
  EXPECT_TRUE(HasVolumeAndArea(Subtract({cube, {}}), 1, 6));
  EXPECT_EQ(Measure(Subtract({{}, cube})).triangles, 0);
  EXPECT_EQ(Measure(Intersect({cube, {}})).triangles, 0);
  EXPECT_EQ(Measure(Intersect({})).triangles, 0);
}

TEST(Solid, IdenticalOperandsKeepTheEarliestFaces) {
  const Solid ball = Must(TrySolid(SphereMesh(1, 12))).Transformed(Turn(20, {1, 2, 3}));
  const std::vector twins = {ball.WithSourceOffset(7), ball.WithSourceOffset(3)};
  const Measures alone = Measure(ball);
  for (const Solid& result : {Unite(twins), Intersect(twins)}) {
    EXPECT_TRUE(HasVolumeAndArea(result, alone.volume, alone.area));
    EXPECT_THAT(result.ToMesh().sources, testing::Each(7));
  }
  EXPECT_EQ(Measure(Subtract(twins)).triangles, 0);
}

TEST(Solid, AnOperandThatRepeatsCountsOnceOnEachSideOfADifference) {
  const Solid big = Cuboid(2, 2, 2);
  const Solid small = Cuboid(1, 1, 1);
  EXPECT_TRUE(HasVolumeAndArea(Unite(std::vector(2000, big)), 8, 24));
  EXPECT_TRUE(HasVolumeAndArea(Subtract({big, small, small}), 7, 24));
  EXPECT_TRUE(HasVolumeAndArea(Subtract({big, small, big}), 0, 0));
  EXPECT_TRUE(HasVolumeAndArea(Intersect({big, small, small}), 1, 6));
}

TEST(Solid, CoplanarFacesKeepTheirSeam) {
  const Solid bar = Unite({Cuboid(2, 1, 1), Cuboid(2, 1, 1, Move(1, 0, 0)).WithSourceOffset(1)});
  EXPECT_EQ(AreaBySource(bar), (std::map<uint32_t, double>{{0, 9}, {1, 5}}));
}

TEST(Solid, SolidsThatTouchGetTheirOwnVertices) {
  const Solid cube = Cuboid(10, 10, 10);
  for (const double z : {0, 10}) {
    const Solid pair = Unite({cube, cube.Transformed(Move(10, 10, z))});
    EXPECT_TRUE(HasVolumeAndArea(pair, 2000, 1200));
    EXPECT_EQ(pair.ToMesh().mesh.positions.size(), 16);
  }
  const Solid three =
      Unite({cube, cube.Transformed(Move(10, 10, 0)), cube.Transformed(Move(10, 10, 10))});
  EXPECT_TRUE(HasVolumeAndArea(three, 3000, 1600));
  EXPECT_TRUE(HasVolumeAndArea(Intersect({three, Cuboid(2, 2, 2, Move(9, 9, 4))}), 4, 20));
}

TEST(Solid, AContactBetweenTwoSlabsStaysManifold) {
  EXPECT_TRUE(HasVolumeAndArea(
      Subtract({Cuboid(4, 4, 3), Cuboid(1, 1, 1, Move(1, 1, 1)), Cuboid(1, 1, 1, Move(2, 2, 1))}),
      46, 92));
}

TEST(Solid, ACavityCanHoldAnotherSolid) {
  const Solid hollow = Subtract({Cuboid(5, 5, 5), Cuboid(3, 3, 3, Move(1, 1, 1))});
  EXPECT_TRUE(HasVolumeAndArea(Unite({hollow, Cuboid(1, 1, 1, Move(2, 2, 2))}), 99, 210));
}

TEST(Solid, HolesMayBeTangentToEachOtherAndToTheSides) {
  const Solid plate = Subtract(
      {Cuboid(4, 2, 1), Cylinder(1, 3, 16, Move(1, 1, -1)), Cylinder(1, 1, 16, Move(3, 1, 0))});
  const double top = 8 - 2 * NgonArea(1, 16);
  EXPECT_TRUE(HasVolumeAndArea(plate, top, 2 * top + 12 + 64 * std::sin(std::numbers::pi / 16)));
}

TEST(Solid, ATipMayTouchTheMiddleOfAFace) {
  const Solid cone = Must(TrySolid(Loft({{-1, -1}, {1, -1}, {1, 1}, {-1, 1}},
                                        {Move(0, 0, 0) * Eigen::Scaling(0.0), Move(0, 0, 3)})));
  const Solid wedge = Must(TrySolid(PrismMesh({{0, 0}, {3, 0}, {0, 3}}, 1)));
  EXPECT_NEAR(Measure(Unite({wedge, cone.Transformed(Move(1, 1, 1))})).volume, 8.5, 1e-12);
}

TEST(Solid, ManyHolesLeaveNoSpareTriangles) {
  const Measures board = Measure(Subtract(PegboardOperands(5)));
  EXPECT_NEAR(board.volume, 5 * (2500 - 25 * NgonArea(3, 32)), 1e-8);
  EXPECT_EQ(board.triangles, 3312);
  EXPECT_GT(board.smallest_area, 1e-4);
}

TEST(Solid, CuttingOneByOneGivesTheSameBoard) {
  const std::vector<Solid> operands = PegboardOperands(3);
  Solid board = operands[0];
  for (size_t i = 1; i < operands.size(); ++i) board = Subtract({board, operands[i]});
  const Measures batch = Measure(Subtract(operands));
  EXPECT_TRUE(HasVolumeAndArea(board, batch.volume, batch.area));
  EXPECT_EQ(Measure(board).triangles, batch.triangles);
  EXPECT_NEAR(Measure(Intersect({board, Cuboid(15, 30, 5)})).volume, batch.volume / 2, 1e-9);
}

TEST(Solid, RoundingLeavesNoGapOrSkin) {
  EXPECT_TRUE(
      HasVolumeAndArea(Unite({Cuboid(0.3, 1, 1), Cuboid(0.7, 1, 1, Move(0.1 + 0.2, 0, 0))}), 1, 6));
  EXPECT_EQ(Measure(Subtract({Cuboid(0.1 + 0.2, 1, 1), Cuboid(0.3, 1, 1)})).triangles, 0);
}

TEST(Solid, StairsHaveNoHairlines) {
  constexpr double kGoing = 23.37;
  std::vector<Solid> steps;
  for (int i = 1; i <= 12; ++i)
    steps.push_back(Cuboid(kGoing, 1, i, Move((i - 13) * kGoing, 0, 0)));
  EXPECT_TRUE(HasVolumeAndArea(Unite(steps), 78 * kGoing, (2 * 78 + 24) * kGoing + 24));
}

TEST(Solid, AGapAboveTheToleranceStays) {
  EXPECT_TRUE(
      HasVolumeAndArea(Unite({Cuboid(1, 1, 1), Cuboid(1, 1, 1, Move(1 + 1e-10, 0, 0))}), 2, 12));
}

TEST(Solid, OperandsThatShareARotationStayFlush) {
  const Affine3d turn = Move(7.1, -3.3, 0.9) * Turn(30, {1, 2, 3});
  const Solid a = Cuboid(10, 10, 10, turn);
  const Solid b = Cuboid(10, 10, 10, turn * Move(20, 0, 0) * Turn(90));
  EXPECT_TRUE(HasVolumeAndArea(Unite({a, b}), 2000, 1000));
  EXPECT_TRUE(HasVolumeAndArea(Subtract({a, Cuboid(5, 5, 10, turn)}), 750, 550));
  EXPECT_TRUE(HasVolumeAndArea(Subtract({Unite({a, b}), b}), 1000, 600));

  // Here most operands are upright, so the pair is snapped in a frame of its own.
  const Solid room = Cuboid(200, 200, 200, Move(-100, -100, -100));
  EXPECT_TRUE(HasVolumeAndArea(Subtract({room, room.Transformed(Move(200, 0, 0)), a, b}),
                               8e6 - 2000, 24e4 + 1000));
}

TEST(Solid, ATwistedHoleInATiltedPlateStaysFlush) {
  const Affine3d tilt = Turn(25, {1, 1, 0});
  const Solid plate =
      Subtract({Cuboid(4, 4, 0.3, tilt), Cuboid(1, 1, 0.1 + 0.2, tilt * Move(2, 2, 0) * Turn(17))});
  EXPECT_TRUE(HasVolumeAndArea(plate, 4.5, 36));
}

TEST(Solid, APlugFillsAHoleThatWasMovedAfterItWasCut) {
  const Affine3d move = Move(0.1, 0.7, 0.3) * Turn(33, {0, 1, 1});
  const Solid plug = Cylinder(1.1, 1, 20, Move(2.1, 1.9, 0));
  const Solid plate = Subtract({Cuboid(4, 4, 1), plug});
  EXPECT_TRUE(HasVolumeAndArea(Unite({plate.Transformed(move), plug.Transformed(move)}), 16, 48));
}

TEST(Solid, CutsThroughVerticesLeaveNoFlatTriangles) {
  const Solid ball = Must(TrySolid(SphereMesh(5, 24)));
  for (const int degrees : {15, 30, 45, 75}) {
    const Solid half = Intersect({ball, Cuboid(20, 20, 20, Turn(degrees) * Move(-10, 0, -10))});
    EXPECT_NEAR(Measure(half).volume, Measure(ball).volume / 2, 1e-10);
    EXPECT_GT(Measure(half).smallest_area, 1e-6);
  }
}

TEST(Solid, APlaneMayPassBetweenThePiecesOfAFace) {
  const Solid halves = Subtract({Cuboid(3, 1, 1), Cuboid(1, 1, 1, Move(1, 0, 0))});
  EXPECT_TRUE(HasVolumeAndArea(Unite({halves, Cuboid(0.5, 9, 9, Move(1.25, -4, -4))}), 42.5, 192));
}

TEST(Solid, MirrorsKeepFacesOutwardsAndSingularTransformsEmpty) {
  const Affine3d mirror(Eigen::Scaling(-1.0, 1.0, 1.0));
  const Solid notched = Subtract({Cuboid(2, 2, 2), Cuboid(1, 1, 2, Move(1, 1, 0))});
  EXPECT_TRUE(HasVolumeAndArea(notched.Transformed(mirror), 6, 22));
  EXPECT_TRUE(HasVolumeAndArea(Unite({notched, notched.Transformed(mirror)}), 12, 36));
  EXPECT_EQ(Measure(notched.Transformed(Affine3d(Eigen::Scaling(1.0, 0.0, 1.0)))).triangles, 0);
}

TEST(Solid, WorksAtAnyScale) {
  for (const double scale : {1e-60, 1e-6, 1e9, 1e60}) {
    const Affine3d size(Eigen::Scaling(scale));
    const Solid cut =
        Subtract({Cuboid(4, 4, 1, size), Cuboid(1, 1, 1, size * Move(2, 2, 0) * Turn(9))});
    EXPECT_TRUE(HasVolumeAndArea(cut.Transformed(Affine3d(Eigen::Scaling(1 / scale))), 15, 50));
  }
}

TEST(Solid, ThreadsThatShareOperandsGetIdenticalMeshes) {
  const std::vector operands = {Subtract(PegboardOperands(3)),
                                Cylinder(4, 40, 12, Move(0, 9, 2) * Turn(80, {0, 1, 0}))};
  std::array<SourcedMesh, 3> meshes;
  {
    std::vector<std::jthread> threads;
    threads.reserve(meshes.size());
    for (SourcedMesh& mesh : meshes)
      threads.emplace_back([&] { mesh = Subtract(operands).ToMesh(); });
  }
  ASSERT_FALSE(meshes[0].sources.empty());
  for (const SourcedMesh& mesh : meshes) {
    EXPECT_EQ(mesh.mesh.positions, meshes[0].mesh.positions);
    EXPECT_EQ(mesh.mesh.triangles, meshes[0].mesh.triangles);
  }
}

TEST(Solid, StopsAtWhicheverPollIsCancelled) {
  const std::vector<Solid> operands = PegboardOperands(2);
  int total = 0;
  Must(Solid::Combine(BooleanOp::kDifference, operands, [&] { return ++total < 0; }));
  ASSERT_GT(total, 10);
  for (int last = 1; last <= total; ++last) {
    int polls = 0;
    EXPECT_THAT(Solid::Combine(BooleanOp::kDifference, operands, [&] { return ++polls >= last; }),
                FailsWith(absl::StatusCode::kCancelled, "cancelled"));
    EXPECT_EQ(polls, last);
  }
}

TEST(SolidInput, BadMeshesAreRefused) {
  PolygonMesh open = BoxMesh(1, 1, 1);
  open.face_starts.pop_back();
  EXPECT_THAT(TrySolid(open), FailsWith(kInvalid, "not closed"));
  EXPECT_THAT(TrySolid(BoxMesh(1, NAN, 1)), FailsWith(kInvalid, "finite"));
  PolygonMesh stray = BoxMesh(1, 1, 1);
  stray.corners[5] = 8;
  EXPECT_THAT(TrySolid(stray), FailsWith(kInvalid, "face 1 uses vertex 8"));
  for (const double x : {1e200, double{NAN}}) {
    const std::vector operands = {Cuboid(1, 1, 1), Cuboid(1, 1, 1, Move(x, 0, 0))};
    EXPECT_THAT(Solid::Combine(BooleanOp::kUnion, operands), FailsWith(kInvalid, "finite"));
  }
}

TEST(SolidInput, InsideOutMeshesAreTurnedAndFlatOnesVanish) {
  EXPECT_TRUE(HasVolumeAndArea(Must(TrySolid(BoxMesh(1, 1, -1))), 1, 6));
  EXPECT_EQ(Measure(Cuboid(1, 1, 0)).triangles, 0);
  EXPECT_TRUE(HasVolumeAndArea(Unite({Cuboid(1, 1, 1), Cuboid(3, 3, 1e-15, Move(0, 0, 1))}), 1, 6));
}

TEST(SolidInput, RepeatedAndStraightCornersDoNoHarm) {
  const Solid box = Must(TrySolid(PrismMesh({{0, 0}, {1, 0}, {2, 0}, {2, 0}, {2, 2}, {0, 2}}, 2)));
  EXPECT_GT(Measure(box).smallest_area, 0.1);
  EXPECT_TRUE(HasVolumeAndArea(Subtract({box, Cuboid(1, 1, 1)}), 7, 24));
}

TEST(SolidInput, OverlappingShellsAreUnited) {
  const PolygonMesh cube = BoxMesh(2, 2, 2);
  EXPECT_TRUE(HasVolumeAndArea(Must(TrySolid(Joined(cube, cube, Move(1, 1, 1)))), 15, 42));
  EXPECT_TRUE(HasVolumeAndArea(Must(TrySolid(Joined(cube, cube, Move(1, 0, 0)))), 12, 32));
  EXPECT_TRUE(HasVolumeAndArea(Must(TrySolid(Joined(cube, cube, Move(2, 0, 0)))), 16, 40));
  EXPECT_TRUE(HasVolumeAndArea(Must(TrySolid(Joined(cube, cube, Move(0, 0, 0)))), 8, 24));
  EXPECT_TRUE(HasVolumeAndArea(Must(TrySolid(Joined(cube, BoxMesh(1, 1, -1), Move(0.5, 0.5, 1.5)))),
                               7, 30));
}

TEST(SolidInput, AShellThatCrossesItselfCountsOnce) {
  // The outline covers the square from (1, 1) to (2, 2) twice.
  const Solid curl = Must(
      TrySolid(PrismMesh({{0, 0}, {2, 0}, {2, 2}, {1, 2}, {1, 1}, {3, 1}, {3, 3}, {0, 3}}, 2)));
  EXPECT_TRUE(HasVolumeAndArea(Intersect({curl, Cuboid(3, 3, 1)}), 8, 28));
}

}  // namespace
}  // namespace pliant::solid_checks
