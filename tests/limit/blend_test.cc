#include "server/geometry/subdivision/limit/blend.h"

#include "server/geometry/measures.h"
#include "tests/limit/cages.h"

namespace pliant::subdivision {
namespace {

constexpr Scheme kNestedSchemes[] = {Scheme::kCatmullClark, Scheme::kLoop, Scheme::kButterfly,
                                     Scheme::kKobbelt};

TEST(BlendLevels, StartsInTheShapeOfTheCoarserLevel) {
  for (const Scheme scheme : kNestedSchemes) {
    const PolygonMesh prism = Prism(5);
    const PolygonMesh start = Must(BlendLevels({prism}, With(scheme, 2), 0, 0)).mesh.polygons;
    EXPECT_EQ(start.corners, AtLevel(prism, With(scheme), 2).corners);
    const Measures own = Measure(Triangulate(start).mesh);
    const Measures before = Measure(Triangulate(prism).mesh);
    EXPECT_NEAR(*own.volume, *before.volume, 1e-12);
    EXPECT_NEAR(own.area, before.area, 1e-12);
  }
}

TEST(BlendLevels, MovesEachVertexInAStraightLine) {
  for (const Scheme scheme : kNestedSchemes) {
    const AttributedMesh cage{RandomCage(4).mesh};
    const auto at = [&](double amount) {
      return Must(BlendLevels(cage, With(scheme, 3), 1, amount)).mesh.polygons.positions;
    };
    const std::vector<Vector3d> start = at(0);
    const std::vector<Vector3d> between = at(0.25);
    const std::vector<Vector3d> end = at(1);
    EXPECT_EQ(end, AtLevel(cage.polygons, With(scheme), 3).positions);
    const std::vector<Vector3d> coarse = AtLevel(cage.polygons, With(scheme), 1).positions;
    EXPECT_TRUE(std::equal(coarse.begin(), coarse.end(), start.begin()));
    for (size_t i = 0; i < start.size(); ++i) {
      ASSERT_THAT(between[i], IsNear((0.75 * start[i] + 0.25 * end[i]).eval(), 1e-14));
    }
  }
}

TEST(BlendLevels, BlendsTextureCoordinatesAlike) {
  AttributedMesh cage{Cube()};
  for (const uint32_t vertex : cage.polygons.corners)
    cage.uvs.emplace_back(cage.polygons.positions[vertex].head<2>());
  const AttributedMesh blend = Must(BlendLevels(cage, With(Scheme::kCatmullClark, 2), 0, 0.4)).mesh;
  for (size_t i = 0; i < blend.uvs.size(); ++i) {
    ASSERT_THAT(
        blend.uvs[i],
        IsNear(blend.polygons.positions[blend.polygons.corners[i]].head<2>().eval(), 1e-14));
  }
}

TEST(BlendLevels, NamesWhatIsWrong) {
  const AttributedMesh cube{Cube()};
  EXPECT_THAT(BlendLevels(cube, With(Scheme::kDooSabin, 2), 1, 0.5),
              FailsWith(kInvalid, "doo-sabin"));
  EXPECT_THAT(BlendLevels(cube, {.levels = 2}, 3, 0.5), FailsWith(kInvalid, "from 0 to 2"));
  EXPECT_THAT(BlendLevels(cube, {.levels = 2}, 1, NAN), FailsWith(kInvalid, "amount"));
}

}  // namespace
}  // namespace pliant::subdivision
