#include "server/geometry/repair/repair.h"

#include <random>

#include "server/geometry/faces.h"
#include "tests/meshes/samples.h"
#include "tests/support/status.h"

namespace pliant {
namespace {

using Eigen::Vector3d;

struct Outcome {
  PolygonMesh mesh;
  RepairReport report;
  Measures measures;
};

Outcome Repaired(PolygonMesh polygons, const RepairOptions& options = {}) {
  AttributedMesh mesh{std::move(polygons)};
  const RepairReport report = Must(Repair(options, mesh));
  return {mesh.polygons, report, MeasuresOf(mesh.polygons)};
}

void ExpectSolid(const Outcome& outcome, uint32_t components, uint32_t genus) {
  const Health& health = outcome.measures.health;
  EXPECT_EQ(health.orientation, Orientation::kOutward);
  EXPECT_EQ(health.components, components);
  EXPECT_EQ(health.genus, genus);
  EXPECT_EQ(Repaired(outcome.mesh).report, RepairReport());
}

// Walls and a floor under an anticlockwise outline, whose z is the height.
PolygonMesh Cup(const std::vector<Vector3d>& outline) {
  PolygonMesh mesh{.positions = outline};
  const uint32_t size = outline.size();
  std::vector<uint32_t> floor;
  for (uint32_t i = 0; i < size; ++i) {
    mesh.positions.emplace_back(outline[i].x(), outline[i].y(), 0);
    mesh.AddFace({i, size + i, size + (i + 1) % size, (i + 1) % size});
    floor.push_back(2 * size - 1 - i);
  }
  mesh.AddFace(floor);
  return mesh;
}

TEST(Repair, LeavesASoundMeshAsItIs) {
  const PolygonMesh touching = Together({Cube(2), Cuboid({1, 1, 1}, {2, 2, 2}), Turned(Cube(1))});
  const Outcome outcome = Repaired(touching);
  EXPECT_EQ(outcome.report, RepairReport());
  EXPECT_EQ(outcome.mesh.corners, touching.corners);
  EXPECT_EQ(outcome.mesh.positions, touching.positions);
  EXPECT_EQ(Repaired(touching, {.weld_distance = 0}).report.welded_vertices, 1);
}

TEST(Repair, DoesNotWeldOpenPartsThatMerelyTouch) {
  const Outcome outcome =
      Repaired(Together({Without(Cube(2), {0}), Without(Cuboid({1, 1, 1}, {2, 2, 2}), {1})}));
  EXPECT_EQ(outcome.report, (RepairReport{.filled_holes = 2, .added_faces = 4}));
  ExpectSolid(outcome, 2, 0);
}

TEST(Repair, WeldsWithinTheDistanceAndNoFarther) {
  PolygonMesh soup = Soup(Cube(2));
  for (size_t i = 0; i < soup.positions.size(); ++i) soup.positions[i].x() += 1e-4 * (i + 1);
  soup.positions.emplace_back(7, 7, 7);
  EXPECT_EQ(Repaired(soup, {.fill_holes = false}).report, RepairReport{.removed_vertices = 1});
  const Outcome outcome = Repaired(soup, {.fill_holes = false, .weld_distance = 0.01});
  EXPECT_EQ(outcome.report, (RepairReport{.welded_vertices = 16, .removed_vertices = 1}));
  ExpectSolid(outcome, 1, 0);

  AttributedMesh mesh{soup};
  EXPECT_THAT(Repair({.weld_distance = 10}, mesh),
              FailsWith(absl::StatusCode::kInvalidArgument, "leaves no face"));
}

TEST(Repair, RemovesDoubledFacesAndTheWallBetweenTwoSolids) {
  const PolygonMesh cube = Cuboid({0, 0, 0}, {1, 1, 1}, 2);
  const std::vector<std::tuple<PolygonMesh, uint32_t, double>> cases = {
      {Together({cube, Without(Turned(cube), {0, 1, 2})}), 21, 1},
      {Soup(Together({cube, cube, cube})), 48, 1},
      {Soup(Together({cube, Cuboid({1, 0, 0}, {2, 1, 1}, 2)})), 8, 2},
  };
  for (const auto& [mesh, removed, volume] : cases) {
    const Outcome outcome = Repaired(mesh, {.fill_holes = false});
    EXPECT_EQ(outcome.report.removed_faces, removed);
    EXPECT_DOUBLE_EQ(outcome.measures.volume.value_or(0), volume);
    ExpectSolid(outcome, 1, 0);
  }
}

TEST(Repair, KeepsBothSidesOfAFinOnAClosedSurface) {
  PolygonMesh finned = Cube(2);
  finned.positions.emplace_back(-3, -3, 0);
  for (int copy = 0; copy < 3; ++copy) finned.AddFace({0, 1, 8});
  const Outcome outcome = Repaired(finned);
  EXPECT_EQ(outcome.report, (RepairReport{.removed_faces = 1, .flipped_faces = 1}));
  EXPECT_NEAR(outcome.measures.volume.value_or(0), 8, 1e-12);
}

TEST(Repair, ACavityStaysACavityHoweverItsFacesPoint) {
  const PolygonMesh nest =
      Together({Cube(1), Cube(4, 2), Cube(2), Cuboid({1.5, 0, 0}, {3.5, 1, 1})});
  std::mt19937 random(2);
  for (int round = 0; round < 40; ++round) {
    const Eigen::AngleAxisd turn(std::floor(round / 4.0), Vector3d(1, 2, 3).normalized());
    PolygonMesh mesh = Edited(nest, [&](size_t /*index*/, std::vector<uint32_t>& face) {
      if (random() % 2 == 0) std::ranges::reverse(face);
    });
    for (Vector3d& position : mesh.positions) position = turn * position;
    if (round % 2 == 1) mesh = Soup(Without(mesh, {8, 31}));
    const Outcome outcome = Repaired(mesh);
    EXPECT_NEAR(outcome.measures.volume.value_or(0), 1 + 64 - 8 + 2, 1e-9) << round;
    ExpectSolid(outcome, 4, 0);
  }
  EXPECT_EQ(Repaired(nest).report, RepairReport{.flipped_faces = 6});
}

TEST(Repair, OrientsACavityOfAShellThatStaysOpen) {
  const PolygonMesh right = Together({Without(Cube(4), {1}), Turned(Cube(1))});
  EXPECT_EQ(Repaired(right, {.fill_holes = false}).report, RepairReport());
  EXPECT_EQ(Repaired(Turned(right), {.fill_holes = false}).report.flipped_faces, 11);
}

TEST(Repair, FillsFlatConcaveHolesOfAnySizeExactly) {
  for (const double teeth : {2, 5, 40, 1000}) {
    std::vector<Vector3d> comb = {{0, 0, 1}, {teeth, 0, 1}, {2 * teeth, 0, 1}};
    for (int tooth = static_cast<int>(teeth); tooth > 0; --tooth) {
      const double x = 2 * tooth;
      comb.insert(comb.end(), {{x, 5, 1}, {x - 1, 5, 1}, {x - 1, 1, 1}, {x - 2, 1, 1}});
    }
    const PolygonMesh cup = Cup(comb);
    const Outcome outcome = Repaired(cup);
    EXPECT_EQ(outcome.report.filled_holes, 1);
    EXPECT_EQ(outcome.report.added_faces, comb.size() - 2);
    EXPECT_NEAR(outcome.measures.area, MeasuresOf(cup).area + 6 * teeth, 1e-6) << teeth;
    EXPECT_EQ(outcome.measures.health.degenerate_faces, 0);
    ExpectSolid(outcome, 1, 0);
  }
}

TEST(Repair, FillsBentHoles) {
  EXPECT_NEAR(Repaired(Without(Cube(1), {0, 2})).measures.volume.value_or(0), 1, 1e-12);
  for (const int size : {12, 100, 3000}) {
    std::vector<Vector3d> saddle;
    for (int i = 0; i < size; ++i) {
      const double angle = 2 * std::numbers::pi * i / size;
      saddle.emplace_back(std::cos(angle), std::sin(angle), 2 + 0.3 * std::cos(2 * angle));
    }
    const Outcome outcome = Repaired(Cup(saddle));
    EXPECT_NEAR(outcome.measures.volume.value_or(0), size * std::sin(2 * std::numbers::pi / size),
                0.2 * std::numbers::pi);
    ExpectSolid(outcome, 1, 0);
  }
}

TEST(Repair, AMissingRingDoesNotCloseTheHoleThroughIt) {
  const std::vector<Vector3d> square = {{0, 0, 1}, {9, 0, 1}, {9, 9, 1}, {0, 9, 1}};
  const auto walls = [](const std::vector<Vector3d>& outline) {
    return Without(Cup(outline), {outline.size()});
  };
  const Outcome outcome =
      Repaired(Together({walls(square), Turned(walls({{1, 1, 1}, {3, 1, 1}, {3, 3, 1}, {1, 3, 1}})),
                         Turned(walls({{5, 1, 1}, {7, 1, 1}, {7, 3, 1}, {5, 3, 1}}))}));
  EXPECT_NEAR(outcome.measures.volume.value_or(0), 73, 1e-12);
  EXPECT_NEAR(outcome.measures.area, 2 * 73 + 36 + 16, 1e-12);
  ExpectSolid(outcome, 1, 2);
}

TEST(Repair, ClosesATorusWhateverScatteredFacesItLacks) {
  std::mt19937 random(3);
  const PolygonMesh torus = PolygonsOf(Triangulate(Torus(3, 1, 40, 24)).mesh);
  const double volume = *MeasuresOf(torus).volume;
  for (int round = 0; round < 40; ++round) {
    SCOPED_TRACE(round);
    const uint32_t rarity = 7 + round;
    PolygonMesh mesh = Edited(torus, [&](size_t /*index*/, std::vector<uint32_t>& face) {
      if (random() % 4 == 0) std::ranges::reverse(face);
      if (random() % rarity == 0) face.clear();
    });
    const Outcome outcome = Repaired(round % 2 == 0 ? mesh : Soup(mesh));
    EXPECT_NEAR(outcome.measures.volume.value_or(0), volume, 0.005 * volume);
    ExpectSolid(outcome, 1, 1);
  }
}

TEST(Repair, LeavesOpenWhatIsNoHoleOrIsTooLarge) {
  const PolygonMesh sheet = Edited(Cube(3, 3), [](size_t i, std::vector<uint32_t>& face) {
    if (i >= 9 || i == 4) face.clear();
  });
  const Outcome flat = Repaired(sheet);
  EXPECT_DOUBLE_EQ(flat.measures.area, 9);
  EXPECT_EQ(flat.measures.health.boundary_edges, 12);

  const Outcome limited = Repaired(Without(Cube(3, 3), {4, 21, 22}), {.max_hole_edges = 5});
  EXPECT_EQ(limited.report.filled_holes, 1);
  EXPECT_EQ(limited.measures.health.boundary_edges, 6);
  EXPECT_EQ(Repaired(MoebiusStrip()).report, RepairReport());
}

TEST(Repair, CornersKeepTheirAttributes) {
  AttributedMesh mesh{Soup(Turned(Without(Cube(2), {3}), {1}))};
  mesh.polygons.AddFace({0, 0, 1});
  const auto color_at = [](const Vector3d& point) {
    return Color{static_cast<uint8_t>(point.x() + 1), static_cast<uint8_t>(point.y() + 1),
                 static_cast<uint8_t>(point.z() + 1), 255};
  };
  for (const uint32_t vertex : mesh.polygons.corners) {
    mesh.uvs.emplace_back(mesh.polygons.positions[vertex].tail<2>());
    mesh.colors.push_back(color_at(mesh.polygons.positions[vertex]));
  }
  EXPECT_EQ(Must(Repair({}, mesh)), (RepairReport{12, 0, 1, 1, 1, 2}));
  ASSERT_EQ(mesh.uvs.size(), 26);
  ASSERT_EQ(mesh.colors.size(), 26);
  for (size_t i = 0; i < mesh.uvs.size(); ++i) {
    const Vector3d& position = mesh.polygons.positions[mesh.polygons.corners[i]];
    EXPECT_EQ(mesh.uvs[i], position.tail<2>());
    EXPECT_EQ(mesh.colors[i], color_at(position));
  }
}

TEST(Repair, AccountsForEveryFaceAndAddsNoFaultToNonsense) {
  std::mt19937 random(4);
  for (int round = 0; round < 2000; ++round) {
    AttributedMesh mesh;
    const uint32_t vertices = 4 + random() % 30;
    for (uint32_t i = 0; i < vertices; ++i) {
      const Eigen::Vector3i place = Eigen::Vector3i::NullaryExpr([&] { return random() % 4; });
      mesh.polygons.positions.emplace_back(place.cast<double>());
    }
    const uint32_t faces = 3 + random() % 20;
    for (uint32_t i = 0; i < faces; ++i) {
      std::vector<uint32_t> face(3 + random() % 3);
      std::ranges::generate(face, [&] { return random() % vertices; });
      mesh.polygons.AddFace(face);
    }
    const absl::StatusOr<RepairReport> welded = Repair({.fill_holes = false}, mesh);
    if (!welded.ok()) continue;
    const Health before = CheckHealth(mesh.polygons);
    const RepairReport filled = Must(Repair({.weld = false}, mesh));
    const Health after = CheckHealth(mesh.polygons);
    EXPECT_EQ(mesh.polygons.face_count(), faces - welded->removed_faces + filled.added_faces);
    EXPECT_LE(after.boundary_edges + 3 * filled.filled_holes, before.boundary_edges) << round;
    EXPECT_EQ(after.non_manifold_edges, before.non_manifold_edges) << round;
  }
}

}  // namespace
}  // namespace pliant
