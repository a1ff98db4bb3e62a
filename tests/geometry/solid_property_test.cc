#include <gtest/gtest.h>

#include <bitset>
#include <random>

#include "server/geometry/triangulate.h"
#include "tests/geometry/solid_checks.h"

namespace pliant::solid_checks {
namespace {

constexpr int kGrid = 4;
using Voxels = std::bitset<size_t{kGrid} * kGrid * kGrid>;

struct Model {
  Solid solid;
  Voxels voxels;
};

Eigen::Array3i Cell(int index) {
  return {index % kGrid, index / kGrid % kGrid, index / kGrid / kGrid};
}

// A random tree of operations on boxes of the grid, which `place` puts in the world.
Model RandomModel(std::mt19937& random, int depth, const Affine3d& place) {
  Model model;
  if (depth == 0) {
    Eigen::Array3i low;
    Eigen::Array3i size;
    for (int axis = 0; axis < 3; ++axis) {
      size[axis] = 1 + static_cast<int>(random() % 3);
      low[axis] = static_cast<int>(random() % (kGrid - size[axis] + 1));
    }
    model.solid = Cuboid(size[0], size[1], size[2], place * Move(low[0], low[1], low[2]));
    for (int i = 0; i < kGrid * kGrid * kGrid; ++i) {
      model.voxels[i] = (Cell(i) >= low).all() && (Cell(i) < low + size).all();
    }
    return model;
  }
  const auto op = static_cast<BooleanOp>(random() % (depth == 1 ? 2 : 3));
  std::vector<Solid> operands;
  for (size_t i = 0, count = 2 + random() % 3; i < count; ++i) {
    const Model operand = RandomModel(random, depth - 1, place);
    operands.push_back(operand.solid.WithSourceOffset(i));
    if (i == 0 || op == BooleanOp::kUnion) {
      model.voxels |= operand.voxels;
    } else {
      model.voxels &= op == BooleanOp::kDifference ? ~operand.voxels : operand.voxels;
    }
  }
  model.solid = Must(Solid::Combine(op, operands));
  return model;
}

int ExposedFaces(const Voxels& voxels) {
  int faces = 0;
  for (int i = 0; i < kGrid * kGrid * kGrid; ++i) {
    if (!voxels[i]) continue;
    faces += 6;
    for (int axis = 0, step = 1; axis < 3; ++axis, step *= kGrid) {
      if (Cell(i)[axis] > 0 && voxels[i - step]) faces -= 2;
    }
  }
  return faces;
}

void ExpectVoxelCounts(const Affine3d& place, double cell, int seeds) {
  for (int seed = 0; seed < seeds; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    const Model model = RandomModel(random, 1 + seed % 3, place * Eigen::Scaling(cell));
    EXPECT_TRUE(HasVolumeAndArea(model.solid,
                                 static_cast<double>(model.voxels.count()) * cell * cell * cell,
                                 ExposedFaces(model.voxels) * cell * cell));
    EXPECT_GT(Measure(model.solid).smallest_area, 1e-3 * cell * cell);
  }
}

TEST(SolidProperty, GridBoxesMatchAVoxelCount) { ExpectVoxelCounts(Affine3d::Identity(), 1, 240); }

TEST(SolidProperty, GridBoxesAtInexactPlacesMatchAVoxelCount) {
  ExpectVoxelCounts(Move(100.1, -0.7, 0.3), 0.37, 90);
}

TEST(SolidProperty, RotatedGridBoxesMatchAVoxelCount) {
  ExpectVoxelCounts(Move(1.1, 2.2, 3.3) * Turn(37, {1, -2, 3}), 0.7, 90);
}

struct Placed {
  PolygonMesh mesh;
  Affine3d place;
};

// Half of the shapes take whole steps and round angles, which makes them meet in degenerate ways.
Placed RandomShape(std::mt19937& random, bool round) {
  const auto pick = [&](int count) { return static_cast<int>(random() % count); };
  const auto number = [&] { return round ? pick(3) - 1 : pick(20001) / 1e4 - 1; };
  const std::array<PolygonMesh, 6> meshes = {
      BoxMesh(2, 1, 2),
      PrismMesh(Ngon(1, 3 + pick(10)), 2),
      SphereMesh(1, 8),
      PrismMesh({{-1, -1}, {2, -1}, {0, 0}, {-1, 2}}, 1),
      Loft(Ngon(1, 4), {Move(0, 0, 0), Move(0, 0, 1) * Eigen::Scaling(0.0)}),
      Loft(Ngon(1, 4), {Move(0, 0, 0), Move(0, 0, 1) * Turn(15), Move(0, 0, 2) * Turn(30)})};
  Placed shape{meshes[pick(meshes.size())], Affine3d::Identity()};
  for (int axis = 0; axis < 3; ++axis) {
    shape.place.translation()[axis] = number();
    shape.place = shape.place * Turn(45 * number() * pick(3), Vector3d::Unit(axis));
  }
  if (pick(4) == 0) shape.place.scale(Vector3d(-1, 1, 1));
  return shape;
}

bool IsOnSurface(const Vector3d& point, const TriangleMesh& mesh) {
  return std::ranges::any_of(mesh.triangles, [&](const Triangle& triangle) {
    const Vector3d normal = AreaVector(mesh, triangle).normalized();
    if (normal.isZero() || std::abs(normal.dot(point - mesh.positions[triangle[0]])) > 1e-9) {
      return false;
    }
    for (int i = 0; i < 3; ++i) {
      const Vector3d& from = mesh.positions[triangle[i]];
      const Vector3d& to = mesh.positions[triangle[(i + 1) % 3]];
      if ((to - from).cross(point - from).dot(normal) < -1e-9) return false;
    }
    return true;
  });
}

void ExpectOnSources(const Solid& solid, const std::vector<Placed>& shapes) {
  std::vector<TriangleMesh> surfaces;
  surfaces.reserve(shapes.size());
  for (const Placed& shape : shapes) surfaces.push_back(Triangulate(shape.mesh).mesh);
  const auto [mesh, sources] = solid.ToMesh();
  for (size_t i = 0; i < sources.size(); ++i) {
    const auto [a, b, c] = mesh.triangles[i];
    const Vector3d centre = (mesh.positions[a] + mesh.positions[b] + mesh.positions[c]) / 3;
    ASSERT_TRUE(IsOnSurface(shapes[sources[i]].place.inverse() * centre, surfaces[sources[i]]));
  }
}

TEST(SolidProperty, VolumesAddUpAndTrianglesLieOnTheirSources) {
  std::vector<int> seeds(100);
  std::iota(seeds.begin(), seeds.end(), 0);
  // In these, the flip that removes a flat triangle would repeat an edge.
  seeds.insert(seeds.end(), {316, 2084, 2162});
  for (const int seed : seeds) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    std::vector<Placed> shapes;
    std::vector<Solid> solids;
    for (uint32_t i = 0; i < 3; ++i) {
      shapes.push_back(RandomShape(random, seed % 2 == 0));
      solids.push_back(Must(TrySolid(shapes[i].mesh, i)).Transformed(shapes[i].place));
    }
    const Solid a = Unite({solids[0], solids[1]});
    const Solid& b = solids[2];
    const Solid either = Unite({a, b});
    const Solid rest = Subtract({a, b});
    const double volume_a = Measure(a).volume;
    const double volume_either = Measure(either).volume;
    const double volume_both = Measure(Intersect({a, b})).volume;
    EXPECT_NEAR(volume_either + volume_both, volume_a + Measure(b).volume, 1e-9);
    EXPECT_NEAR(Measure(rest).volume + volume_both, volume_a, 1e-9);
    EXPECT_NEAR(Measure(Unite(solids)).volume, volume_either, 1e-9);
    EXPECT_NEAR(Measure(Unite({rest, b})).volume, volume_either, 1e-9);
    EXPECT_GT(Measure(either).smallest_area, 0);
    ExpectOnSources(either, shapes);
    ExpectOnSources(rest, shapes);
  }
}

TEST(SolidProperty, ACrowdOfOperandsGivesWhatOneAtATimeGives) {
  for (int seed = 0; seed < 9; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    const auto op = static_cast<BooleanOp>(seed % 3);
    const auto number = [&] { return static_cast<double>(1 + random() % 9); };
    std::vector<Solid> operands;
    Solid running;
    for (uint32_t i = 0; i < 20; ++i) {
      const std::array<double, 4> size = {number(), number(), number(), number()};
      const Solid bar =
          Cuboid(size[0] + 2, size[1] + 2, size[2], Turn(10 * size[3]) * Move(-1, -1, 0));
      const Solid pair = Unite({bar, bar.Transformed(Move(0, 0, 9.5))});
      operands.push_back(i == 0 ? Cuboid(20, 20, 20, Move(-9, -9, 0)) : pair.WithSourceOffset(i));
      running = i == 0 ? operands[0] : Must(Solid::Combine(op, std::vector{running, operands[i]}));
    }
    const Solid at_once = Must(Solid::Combine(op, operands));
    EXPECT_NEAR(Measure(at_once).volume, Measure(running).volume, 1e-8);
    EXPECT_GT(Measure(at_once).volume, 1);
  }
}

TEST(SolidProperty, MeshesWithScrambledVerticesStillGiveClosedResults) {
  for (int seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    PolygonMesh mesh = BoxMesh(1, 1, 1);
    for (Vector3d& position : mesh.positions) {
      for (double& coordinate : position) coordinate = static_cast<double>(random() % 4);
    }
    const std::vector operands = {Must(TrySolid(mesh)), Cuboid(2, 2, 2, Move(1, 0.5, 0))};
    for (const Solid& result : {Unite(operands), Subtract(operands), Intersect(operands)}) {
      EXPECT_TRUE(IsManifold(result.ToMesh().mesh));
    }
  }
}

}  // namespace
}  // namespace pliant::solid_checks
