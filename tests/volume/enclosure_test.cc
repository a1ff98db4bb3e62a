#include "server/geometry/volume/polygons.h"
#include "server/geometry/volume/ring_areas.h"
#include "tests/volume/bodies.h"

namespace pliant::volume {
namespace {

using Eigen::Vector3d;
using testing::ElementsAre;
using testing::HasSubstr;

TEST(Enclosure, AddsShellsAndTakesAwayCavities) {
  const PolygonMesh box = Cuboid({5, 0, 0}, {6, 2, 3}, 2);
  const Measurement measured = Must(MeasureMesh(Together({Cube(4), Turned(Cube(2, 3)), box})));
  EXPECT_NEAR(measured.volume, 64 - 8 + 6, 1e-13);
  EXPECT_THAT(measured.notices, testing::IsEmpty());
  EXPECT_DOUBLE_EQ(Must(MeasureMesh(Turned(box))).volume, -6);
  EXPECT_THAT(Must(MeasureMesh(Together({Cube(4), Turned(box)}))).notices,
              ElementsAre(HasSubstr("face the wrong way")));
}

TEST(Enclosure, TakesPartsThatTouchAndFacesThatHaveCollapsed) {
  PolygonMesh mesh = Sharing(Together({Cuboid({0, 0, 0}, {1, 1, 1}), Cuboid({1, 1, 0}, {3, 2, 1}),
                                       Cuboid({-2, -2, -1}, {0, 0, 0})}));
  mesh.AddFace({0, 0, 1});
  mesh.positions.emplace_back(1e30, 0, 0);
  EXPECT_NEAR(Must(MeasureMesh(mesh)).volume, 1 + 2 + 4, 1e-14);
}

TEST(Enclosure, KeepsItsDigitsFarFromTheOrigin) {
  TriangleMesh mesh = TrianglesOf(Torus(1, 0.3, 40, 20));
  for (Vector3d& position : mesh.positions) position += Vector3d(1e6, -3e7, 2e8);
  EXPECT_NEAR(EnclosureOf(mesh).Volume(mesh.positions) / TetrahedraVolume(mesh), 1, 1e-14);
}

TEST(Enclosure, MeasuresBentAndConcaveFacesAsMeasureDoes) {
  Chance chance(1);
  for (int round = 0; round < 20; ++round) {
    const PolygonMesh mesh = chance.Shaken(Cube(2, 3), 0.4);
    EXPECT_NEAR(Must(MeasureMesh(mesh)).volume, *MeasuresOf(mesh).volume, 1e-13);
  }
}

// The volume is linear in each coordinate, so a difference of any size is exact.
TEST(Enclosure, GivesTheGradientOfItsVolumeWithAndWithoutCaps) {
  Chance chance(2);
  for (const PolygonMesh& polygons : {Cube(2, 3), Without(Cube(2, 3), {0, 4, 20, 21, 53})}) {
    const TriangleMesh mesh = chance.Shaken(TrianglesOf(polygons), 0.2);
    const Enclosure enclosure = EnclosureOf(mesh, Holes::kCap);
    const Points gradient = enclosure.Gradient(mesh.positions);
    for (size_t i = 0; i < 3 * gradient.size(); ++i) {
      Points moved = mesh.positions;
      moved[i / 3][i % 3] += 1;
      ASSERT_NEAR(enclosure.Volume(moved) - enclosure.Volume(mesh.positions),
                  gradient[i / 3][i % 3], 1e-13);
    }
  }
}

TEST(Enclosure, GivesTheSameBitsWithAndWithoutVectorInstructions) {
  Chance chance(12);
  const TriangleMesh mesh = chance.Shaken(TrianglesOf(Cube(2, 5)), 0.2);
  const Enclosure enclosure = EnclosureOf(mesh);
  const Rings rings{enclosure.whole().ring_points(), enclosure.whole().ring_starts()};
  const Points field = chance.Vectors(mesh.positions.size());
  const auto compare = [&](auto area_of) {
    std::vector<PaddedVector> fast(field.size());
    std::vector<PaddedVector> plain(field.size());
    area_of(rings, fast.data());
    area_of.Portably(rings, plain.data());
    for (size_t k = 0; k < field.size(); ++k) {
      ASSERT_NE(plain[k].x, 0);
      ASSERT_EQ(std::tie(fast[k].x, fast[k].y, fast[k].z),
                std::tie(plain[k].x, plain[k].y, plain[k].z));
    }
  };
  compare(RingArea{mesh.positions.data()});
  compare(RingAreaRate{mesh.positions.data(), field.data()});
}

TEST(Enclosure, CapsHolesOnlyWhenAskedAndSaysSo) {
  // The first two holes meet at a vertex.
  const PolygonMesh open = Without(Cube(3, 3), {0, 4, 49});
  EXPECT_THAT(MeasureMesh(open), FailsWith(kUnfit, "open, so it has no volume: it has 3 holes"));
  const Measurement capped = Must(MeasureMesh(open, Holes::kCap));
  EXPECT_NEAR(capped.volume, 27, 1e-13);
  EXPECT_EQ(capped.caps, 3);
  EXPECT_THAT(capped.notices, ElementsAre(HasSubstr("3 holes, capped virtually")));
}

TEST(Enclosure, CapsABentRimWithAFanFromItsMean) {
  PolygonMesh open = Chance(3).Shaken(Without(Cube(2), {5}), 0.3);
  const double capped = Must(MeasureMesh(open, Holes::kCap)).volume;
  const PolygonMesh whole = Cube(2);
  const std::span<const uint32_t> rim = whole.face(5);
  Vector3d mean = Vector3d::Zero();
  for (size_t i = 0; i < 4; ++i) {
    mean += open.positions[rim[i]] / 4;
    open.AddFace({8, rim[i], rim[(i + 1) % 4]});
  }
  open.positions.push_back(mean);
  EXPECT_NEAR(capped, TetrahedraVolume(TrianglesOf(open)), 1e-14);
}

TEST(Enclosure, RefusesWhatHasNoInside) {
  EXPECT_THAT(MeasureMesh({}), FailsWith(kUnfit, "no faces"));
  EXPECT_THAT(MeasureMesh(Turned(Cube(1), {2}), Holes::kCap), FailsWith(kUnfit, "opposite ways"));
  EXPECT_THAT(MeasureMesh(MoebiusStrip(), Holes::kCap), FailsWith(kUnfit, "opposite ways"));
  EXPECT_THAT(Enclosure::Of(3, std::vector<Triangle>{{0, 1, 2}, {0, 3, 1}}),
              FailsWith(kInvalid, "triangle 1 uses vertex 3"));
}

}  // namespace
}  // namespace pliant::volume
