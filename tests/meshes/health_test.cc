#include "server/geometry/health.h"

#include <gtest/gtest.h>

#include <random>
#include <set>

#include "server/geometry/faces.h"
#include "tests/meshes/samples.h"

namespace pliant {
namespace {

using Eigen::Vector3d;
using enum Orientation;

std::vector<int64_t> Counts(const Health& health) {
  return {health.boundary_edges, health.non_manifold_edges, health.non_manifold_vertices,
          health.misoriented_edges, health.components};
}

TEST(Health, CountsTheFaultsOfKnownSurfaces) {
  struct Case {
    const char* name;
    PolygonMesh mesh;
    std::vector<int64_t> counts;
    uint32_t holes;
    std::optional<uint32_t> genus;
    Orientation orientation;
  };
  const PolygonMesh unit = Cuboid({0, 0, 0}, {1, 1, 1});
  const auto with_cube_at = [&](const Vector3d& low) {
    return Sharing(Together({unit, Cuboid(low, low + Vector3d::Ones())}));
  };
  PolygonMesh finned = unit;
  finned.positions.emplace_back(-1, -1, 0);
  finned.AddFace({0, 1, 8});
  const PolygonMesh torus = Torus(3, 1, 8, 6);
  const std::vector<Case> cases = {
      {"cube", unit, {0, 0, 0, 0, 1}, 0, 0, kOutward},
      {"inside out", Turned(unit), {0, 0, 0, 0, 1}, 0, 0, kInward},
      {"one face turned", Turned(unit, {2}), {0, 0, 0, 4, 1}, 0, 0, kMixed},
      {"tube", Without(unit, {4, 5}), {8, 0, 0, 0, 1}, 2, 0, kConsistent},
      {"soup", Soup(unit), {24, 0, 0, 0, 6}, 6, 0, kConsistent},
      {"torus", torus, {0, 0, 0, 0, 1}, 0, 1, kOutward},
      {"pierced torus", Without(torus, {0, 20}), {8, 0, 0, 0, 1}, 2, 1, kConsistent},
      {"touching holes", Without(torus, {0, 7}), {8, 0, 1, 0, 1}, 2, {}, kConsistent},
      {"two tori", Together({torus, Torus(9, 1, 5, 4)}), {0, 0, 0, 0, 2}, 0, 2, kOutward},
      {"shared corner", with_cube_at({1, 1, 1}), {0, 0, 1, 0, 1}, 0, {}, kOutward},
      {"shared edge", with_cube_at({1, 1, 0}), {0, 1, 0, 0, 1}, 0, {}, kOutward},
      {"shared face", with_cube_at({1, 0, 0}), {0, 4, 0, 0, 1}, 0, {}, kOutward},
      {"shared edge, one turned",
       Turned(with_cube_at({1, 1, 0}), {0, 1, 2, 3, 4, 5}),
       {0, 1, 0, 0, 1},
       0,
       {},
       kMixed},
      {"fin", finned, {2, 1, 0, 0, 1}, 0, {}, kConsistent},
      {"Moebius strip", MoebiusStrip(), {5, 0, 0, 5, 1}, 1, {}, kNonOrientable},
  };
  for (const Case& test : cases) {
    SCOPED_TRACE(test.name);
    const Health health = CheckHealth(test.mesh);
    EXPECT_EQ(Counts(health), test.counts);
    EXPECT_EQ(health.holes, test.holes);
    EXPECT_EQ(health.genus, test.genus);
    EXPECT_EQ(health.orientation, test.orientation);
    EXPECT_EQ(health.closed, health.boundary_edges == 0);
    EXPECT_EQ(MeasuresOf(test.mesh).volume.has_value(),
              test.orientation == kOutward || test.orientation == kInward);
  }
}

TEST(Health, ACavityIsRightAndShellsThatOverlapAreNotNested) {
  struct Case {
    const char* name;
    std::vector<PolygonMesh> shells;
    std::optional<double> volume;
  };
  const PolygonMesh ring = Torus(3, 1.5, 4, 4);
  const double ring_volume = 2 * 3 * 2 * 2 * 1.5 * 1.5;
  const std::vector<Case> cases = {
      {"cavity", {Cube(4), Turned(Cube(2))}, 56},
      {"cavity first", {Turned(Cube(2, 3)), Cube(4, 2)}, 56},
      {"all inside out", {Turned(Cube(4)), Cube(2)}, -56},
      {"island in a cavity", {Cube(4), Turned(Cube(2)), Cube(1)}, 57},
      {"cavity at the wall", {Cube(4), Turned(Cuboid({0, 0, 0}, {2, 2, 2}))}, 56},
      {"cavity the wrong way", {Cube(4), Cube(2)}, {}},
      {"island the wrong way", {Cube(4), Turned(Cube(2)), Turned(Cube(1))}, {}},
      {"turned and apart", {Cube(4), Turned(Cuboid({5, 0, 0}, {6, 1, 1}))}, {}},
      {"overlap", {Cube(4), Cuboid({0, 0, 0}, {3, 1, 1})}, 67},
      {"twins", {Cube(2), Cube(2)}, 16},
      {"in the hole of a ring", {ring, Cube(0.5)}, ring_volume + 0.125},
      {"across the hole of a ring",
       {ring, Cuboid({-3, -0.1, -0.1}, {3, 0.1, 0.1}, 12)},
       ring_volume + 0.24},
      {"mostly in a ring", {ring, Cuboid({1, 0.2, -0.1}, {3.5, 0.4, 0.1})}, ring_volume + 0.1},
  };
  for (const Case& test : cases) {
    const Measures measures = MeasuresOf(Together(test.shells));
    EXPECT_NEAR(measures.volume.value_or(0), test.volume.value_or(0), 1e-9) << test.name;
    EXPECT_EQ(measures.health.orientation, !test.volume       ? kMixed
                                           : *test.volume > 0 ? kOutward
                                                              : kInward)
        << test.name;
  }
}

TEST(Health, CollapsedFacesAndUnusedVerticesAreCountedAndSpoilNothing) {
  PolygonMesh mesh = Edited(Cube(2), [](size_t i, std::vector<uint32_t>& face) {
    if (i == 0) face.push_back(face.back());
  });
  mesh.AddFace({0, 0, 1});
  mesh.positions.emplace_back(100, 0, 0);
  const Measures measures = MeasuresOf(mesh);
  EXPECT_EQ(measures.health, (Health{.components = 1,
                                     .degenerate_faces = 2,
                                     .unused_vertices = 1,
                                     .genus = 0,
                                     .orientation = kOutward,
                                     .closed = true}));
  EXPECT_EQ(measures.volume, 8);
  EXPECT_EQ(measures.bounds.sizes(), Vector3d(2, 2, 2));
}

TEST(Health, PointsInALineHaveNoAreaButSliversDo) {
  const auto degenerate = [](const Vector3d& third) {
    return CheckHealth(TriangleMesh{{{0.1, 0.2, 0.3}, {0.2, 0.4, 0.6}, third}, {{0, 1, 2}}})
        .degenerate_faces;
  };
  EXPECT_EQ(degenerate({0.3, 0.6, 0.9}), 1);
  EXPECT_EQ(degenerate({0.3, 0.6, 0.900000001}), 0);
}

// The number of groups that the sets fall into, where those that share a member are of one group.
int64_t CountGroups(std::vector<std::set<uint32_t>> sets) {
  int64_t groups = 0;
  for (; !sets.empty(); ++groups) {
    std::set<uint32_t> group = sets.back();
    const auto absorb = [&](const std::set<uint32_t>& set) {
      if (std::ranges::find_first_of(set, group) == set.end()) return false;
      group.insert(set.begin(), set.end());
      return true;
    };
    while (std::erase_if(sets, absorb) > 0) {
    }
  }
  return groups;
}

// Counts(), straight from their definitions.
std::vector<int64_t> CountSlowly(const PolygonMesh& mesh) {
  std::map<Edge, std::vector<bool>> edges;
  std::map<uint32_t, std::vector<std::set<uint32_t>>> wedges;
  std::vector<std::set<uint32_t>> faces;
  for (size_t f = 0; f < mesh.face_count(); ++f) {
    const std::span<const uint32_t> face = mesh.face(f);
    faces.emplace_back(face.begin(), face.end());
    for (size_t i = 0; i < face.size(); ++i) {
      const uint32_t a = face[i];
      const uint32_t b = face[(i + 1) % face.size()];
      edges[{std::min(a, b), std::max(a, b)}].push_back(a < b);
      wedges[b].push_back({a, face[(i + 2) % face.size()]});
    }
  }
  std::vector<int64_t> counts = {0, 0, 0, 0, CountGroups(faces)};
  for (const auto& [edge, rises] : edges) {
    counts[0] += rises.size() == 1 ? 1 : 0;
    counts[1] += rises.size() > 2 ? 1 : 0;
    counts[3] += rises.size() == 2 && rises[0] == rises[1] ? 1 : 0;
  }
  for (const auto& [vertex, around] : wedges) counts[2] += CountGroups(around) > 1 ? 1 : 0;
  return counts;
}

TEST(Health, AgreesWithItsDefinitionsOnDamagedMeshes) {
  std::mt19937 random(1);
  for (int round = 0; round < 300; ++round) {
    PolygonMesh whole = Together({Torus(3, 1, 3 + random() % 4, 3 + random() % 3), Cube(1)});
    if (round % 2 == 0) whole = PolygonsOf(Triangulate(whole).mesh);
    const uint32_t rarity = 3 + random() % 40;
    const PolygonMesh mesh = Edited(whole, [&](size_t /*index*/, std::vector<uint32_t>& face) {
      const uint32_t stranger = random() % whole.positions.size();
      if (random() % rarity == 0 && std::ranges::count(face, stranger) == 0) face[0] = stranger;
      if (random() % rarity == 0) std::ranges::reverse(face);
      if (random() % rarity == 0) face.clear();
    });
    EXPECT_EQ(Counts(CheckHealth(mesh)), CountSlowly(mesh)) << round;
  }
}

}  // namespace
}  // namespace pliant
