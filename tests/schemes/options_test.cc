// Angles, conversions, notices and refusals.

#include <gtest/gtest.h>

#include <cmath>

#include "tests/schemes/cages.h"
#include "tests/support/status.h"

namespace pliant::subdivision {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

Sharpness SharpnessUnder(const PolygonMesh& cage, const Options& options) {
  return Must(Refiner::Prepare(cage, options)).base_sharpness();
}

std::vector<std::string> NoticesOf(const PolygonMesh& cage, Scheme scheme) {
  return Must(Refiner::Prepare(cage, {.scheme = scheme})).notices();
}

TEST(Angles, KeepACubeACube) {
  for (const Scheme scheme : kCreasingSchemes) {
    const Options options = {.scheme = scheme, .levels = 3, .crease_angle = 89};
    EXPECT_EQ(SharpnessUnder(CubeCage(), options).creases.size(), 12);
    for (const Eigen::Vector3d& p : Refined(CubeCage(), options).positions) {
      EXPECT_NEAR(p.cwiseAbs().maxCoeff(), 1, 1e-15);
    }
  }
}

TEST(Angles, MustBeExceeded) {
  EXPECT_TRUE(SharpnessUnder(CubeCage(), {.crease_angle = 90}).creases.empty());
  EXPECT_EQ(SharpnessUnder(PrismCage(6), {.crease_angle = 60}).creases.size(), 12);
  EXPECT_EQ(SharpnessUnder(PrismCage(6), {.crease_angle = 59.9}).creases.size(), 18);
}

TEST(Angles, LeaveTheDiagonalsOfBentFacesSmooth) {
  const Options options = {.scheme = Scheme::kLoop, .crease_angle = 0};
  EXPECT_EQ(SharpnessUnder(Jittered(CubeCage(), 1), options).creases.size(), 12);
}

TEST(Angles, MakeCornersWhereCreasesAndRimsTurn) {
  Options options = {.crease_angle = 80, .corner_angle = 59, .angle_sharpness = 2.5};
  const Sharpness prism = SharpnessUnder(PrismCage(6), options);
  ASSERT_EQ(prism.corners.size(), 12);
  EXPECT_EQ(prism.corners[0].sharpness, 2.5);
  EXPECT_EQ(prism.creases[0].sharpness, 2.5);
  options.corner_angle = 61;
  EXPECT_TRUE(SharpnessUnder(PrismCage(6), options).corners.empty());
  options.boundary = BoundaryRule::kSmooth;
  EXPECT_THAT(SharpnessUnder(GridCage(2), options).corners,
              ElementsAre(Corner{0, 2.5}, Corner{2, 2.5}, Corner{6, 2.5}, Corner{8, 2.5}));
}

TEST(Angles, YieldToWhatIsListedLast) {
  const Options options = {.sharpness = {.creases = {{{0, 1}, 3}, {{1, 0}, 0}}},
                           .crease_angle = 30};
  EXPECT_EQ(SharpnessUnder(CubeCage(), options).creases.size(), 11);
}

TEST(Rims, KeepOrRoundTheirCorners) {
  EXPECT_EQ(Refined(GridCage(2), {}).positions[0], Eigen::Vector3d(0, 0, 0));
  EXPECT_EQ(Refined(GridCage(2), {.boundary = BoundaryRule::kSmooth}).positions[0],
            Eigen::Vector3d(0.125, 0.125, 0));
}

TEST(Rims, DependOnTheirOwnVerticesAlone) {
  for (const Scheme scheme :
       {Scheme::kCatmullClark, Scheme::kLoop, Scheme::kButterfly, Scheme::kKobbelt}) {
    const bool quads = scheme == Scheme::kCatmullClark || scheme == Scheme::kKobbelt;
    PolygonMesh cage = quads ? GridCage(2) : Fanned(GridCage(2));
    const Refiner refiner = Must(Refiner::Prepare(cage, {.scheme = scheme, .levels = 2}));
    cage.positions[4].z() = 1;
    const PolygonMesh mesh = refiner.Refine(cage.positions);
    std::vector<size_t> uses(mesh.positions.size(), 0);
    for (const uint32_t vertex : mesh.corners) ++uses[vertex];
    int on_rim = 0;
    for (size_t vertex = 0; vertex < uses.size(); ++vertex) {
      if (uses[vertex] >= 4) continue;
      EXPECT_EQ(mesh.positions[vertex].z(), 0) << NameOf(scheme);
      ++on_rim;
    }
    EXPECT_EQ(on_rim, 32);
  }
}

TEST(Colours, BlendLinearlyAndACornerWithoutOneAddsNoTint) {
  const AttributedMesh cage = {
      .polygons = GridCage(1),
      .colors = {{200, 0, 0, 255}, {0, 100, 0, 255}, {9, 9, 9, 0}, {200, 0, 0, 255}}};
  const std::vector<Color> colors = Must(Subdivide(cage, {})).mesh.colors;
  EXPECT_EQ(colors[0], cage.colors[0]);
  EXPECT_EQ(colors[1], (Color{100, 50, 0, 255}));
  EXPECT_EQ(colors[5], (Color{0, 100, 0, 128}));
}

TEST(Notices, AreAbsentForAMeshThatFits) {
  for (const Scheme scheme :
       {Scheme::kCatmullClark, Scheme::kDooSabin, Scheme::kKobbelt, Scheme::kMidedge}) {
    EXPECT_THAT(NoticesOf(Joined(CubeCage(), GridCage(2)), scheme), ElementsAre());
  }
}

TEST(Notices, TellOfConversions) {
  EXPECT_THAT(NoticesOf(PrismCage(3), Scheme::kLoop),
              ElementsAre("Loop needs triangles, so 3 faces were split into triangles first"));
  EXPECT_THAT(NoticesOf(GridCage(1), Scheme::kButterfly), ElementsAre(HasSubstr("1 face was")));
  EXPECT_THAT(NoticesOf(PrismCage(3), Scheme::kKobbelt),
              ElementsAre(HasSubstr("Kobbelt needs quads, and 2 faces are not")));
  const PolygonMesh quads = Refined(PrismCage(3), {.scheme = Scheme::kKobbelt, .levels = 0});
  EXPECT_EQ(quads.face_count(), 18);
  EXPECT_LT((quads.positions.back() - Eigen::Vector3d(0, 0, -1)).norm(), 1e-15);
}

TEST(Notices, TellOfNonManifoldPartsWhichStayInPlace) {
  PolygonMesh touching = Joined(CubeCage(), CubeCage());
  for (size_t i = 8; i < 16; ++i) touching.positions[i] += Eigen::Vector3d(2, 2, 2);
  std::replace(touching.corners.begin(), touching.corners.end(), 8U, 7U);
  EXPECT_THAT(
      NoticesOf(touching, Scheme::kCatmullClark),
      ElementsAre("1 non-manifold vertex where sheets touch, kept sharp; the first is vertex 7"));
  EXPECT_EQ(Refined(touching, {.levels = 3}).positions[7], Eigen::Vector3d(1, 1, 1));

  PolygonMesh fin = CubeCage();
  fin.positions.emplace_back(0, -3, -3);
  fin.AddFace({0, 1, 8});
  EXPECT_THAT(NoticesOf(fin, Scheme::kCatmullClark),
              ElementsAre(HasSubstr("1 non-manifold edge with more than two faces, kept sharp")));
  EXPECT_THAT(SharpnessUnder(fin, {}).creases, ElementsAre(Crease{{1, 0}}));
  EXPECT_THAT(NoticesOf(fin, Scheme::kDooSabin), ElementsAre(HasSubstr("treats as a rim")));

  PolygonMesh flipped = CubeCage();
  std::swap(flipped.corners[0], flipped.corners[2]);
  EXPECT_THAT(NoticesOf(flipped, Scheme::kCatmullClark),
              ElementsAre(HasSubstr("4 non-manifold edges where faces turn opposite ways")));
}

TEST(Base, DropsRepeatedCornersAndCollapsedFacesButNoVertex) {
  PolygonMesh cage = GridCage(1);
  cage.corners = {0, 0, 1, 0, 1, 1, 3};
  cage.face_starts = {0, 3, 7};
  const Refiner refiner = Must(Refiner::Prepare(cage, {.levels = 2}));
  EXPECT_THAT(refiner.base().corners, ElementsAre(0, 1, 3));
  EXPECT_THAT(refiner.base_corners(), ElementsAre(3, 5, 6));
  EXPECT_THAT(refiner.notices(), ElementsAre(HasSubstr("1 face with fewer than three vertices")));
  EXPECT_EQ(refiner.Refine(cage.positions).positions[2], cage.positions[2]);
}

TEST(Base, CutsTwoQuadsThatShareTwoSidesAlongDifferentDiagonals) {
  PolygonMesh pillow = GridCage(1);
  pillow.AddFace({0, 2, 3, 1});
  EXPECT_TRUE(IsWatertight(Refined(pillow, {.scheme = Scheme::kLoop, .levels = 0})));
}

TEST(Refusals, NameTheCause) {
  const auto refused = [](const char* text) {
    return FailsWith(absl::StatusCode::kInvalidArgument, text);
  };
  const auto with = [](const Options& options) { return Subdivide({CubeCage()}, options); };
  EXPECT_THAT(with({.levels = -1}), refused("levels must be 0 or more, not -1"));
  EXPECT_THAT(with({.scheme = Scheme::kKobbelt, .crease_angle = 30}),
              refused("Kobbelt has no creases"));
  EXPECT_THAT(with({.crease_angle = 181}), refused("crease angle must be from 0 to 180"));
  EXPECT_THAT(with({.corner_angle = NAN}), refused("corner angle"));
  EXPECT_THAT(with({.angle_sharpness = -1}), refused("sharpness for angles"));
  EXPECT_THAT(with({.sharpness = {.creases = {{{0, 1}}, {{0, 7}}}}}),
              refused("crease 1: no edge of the cage joins vertices 0 and 7"));
  EXPECT_THAT(with({.sharpness = {.creases = {{{0, 1}, NAN}}}}),
              refused("crease 0: the sharpness"));
  EXPECT_THAT(with({.sharpness = {.corners = {{8}}}}), refused("corner 0: there is no vertex 8"));
  EXPECT_THAT(Subdivide({}, {}), refused("no faces"));
  EXPECT_THAT(Subdivide({CubeCage(), {{0, 0}}}, {}),
              refused("1 texture coordinates for 24 corners"));
  PolygonMesh broken = CubeCage();
  broken.corners[5] = 99;
  EXPECT_THAT(Subdivide({broken}, {}), refused("face 1: there is no vertex 99"));
  EXPECT_THAT(ParseScheme("sqrt3"), refused("\"sqrt3\": use catmull-clark, loop, doo-sabin"));
}

TEST(Names, ParseBack) {
  for (const Scheme scheme : kAllSchemes) EXPECT_EQ(Must(ParseScheme(NameOf(scheme))), scheme);
  EXPECT_EQ(Must(ParseScheme("butterfly")), Scheme::kButterfly);
  EXPECT_EQ(Must(ParseBoundaryRule("smooth")), BoundaryRule::kSmooth);
  EXPECT_EQ(Must(ParseUvRule("keep-junctions")), UvRule::kKeepJunctions);
}

}  // namespace
}  // namespace pliant::subdivision
