#include "server/geometry/solid/region.h"

#include <gtest/gtest.h>

#include <bitset>
#include <random>

#include "tests/geometry/solid_checks.h"

namespace pliant {
namespace {

using Eigen::Affine2d;
using Eigen::Vector2d;
using BySource = std::map<uint32_t, double>;

Affine2d Shift(double x, double y) { return Affine2d(Eigen::Translation2d(x, y)); }

Region Filled(const std::vector<Outline>& outlines) { return Must(Region::FromOutlines(outlines)); }

Region Rectangle(double x, double y, const Affine2d& place = Affine2d::Identity()) {
  return Filled({{{0, 0}, {x, 0}, {x, y}, {0, y}}}).Transformed(place);
}

Region Apply(BooleanOp op, const std::vector<Region>& operands) {
  return Must(Region::Combine(op, operands));
}

struct Extent {
  double area = 0;
  double perimeter = 0;
  BySource areas;
  BySource lengths;
};

// Also checks that the triangles are anticlockwise, and that the edges are just their boundary.
Extent MeasureRegion(const Region& region) {
  const RegionMesh mesh = region.ToMesh();
  Extent extent;
  std::set<Edge> boundary;
  for (size_t i = 0; i < mesh.triangles.size(); ++i) {
    const auto [a, b, c] = mesh.triangles[i];
    const Vector2d u = mesh.positions[b] - mesh.positions[a];
    const Vector2d v = mesh.positions[c] - mesh.positions[a];
    const double area = (u.x() * v.y() - u.y() * v.x()) / 2;
    EXPECT_GT(area, -1e-14);
    extent.area += area;
    extent.areas[mesh.triangle_sources[i]] += area;
    for (const Edge& side : {Edge{a, b}, Edge{b, c}, Edge{c, a}}) {
      if (boundary.erase({side[1], side[0]}) == 0) boundary.insert(side);
    }
  }
  EXPECT_THAT(mesh.edges, testing::UnorderedElementsAreArray(boundary));
  for (size_t i = 0; i < mesh.edges.size(); ++i) {
    const double length =
        (mesh.positions[mesh.edges[i][0]] - mesh.positions[mesh.edges[i][1]]).norm();
    extent.perimeter += length;
    extent.lengths[mesh.edge_sources[i]] += length;
  }
  return extent;
}

TEST(Region, OutlinesFillByTheEvenOddRule) {
  const Outline outer = {{0, 0}, {3, 0}, {3, 3}, {0, 3}};
  EXPECT_EQ(MeasureRegion(Filled({outer, {{1, 1}, {2, 1}, {2, 2}, {1, 2}}})).area, 8);
  EXPECT_EQ(MeasureRegion(Filled({{{0, 0}, {2, 2}, {2, 0}, {0, 2}}})).area, 2);
  EXPECT_TRUE(Filled({outer, outer}).ToMesh().triangles.empty());
  EXPECT_TRUE(Filled({{{0, 0}, {1, 1}, {2, 2}}, {{5, 5}}, {}}).ToMesh().triangles.empty());
}

TEST(Region, CoordinatesMustBeFinite) {
  const std::vector<Outline> outlines = {{{0, 0}, {1, 0}, {INFINITY, 1}}};
  EXPECT_THAT(Region::FromOutlines(outlines),
              FailsWith(absl::StatusCode::kInvalidArgument, "finite"));
}

TEST(Region, TooManyCrossingsAreRefused) {
  std::vector<Outline> bars;
  for (int i = 0; i < 400; ++i) {
    const double at = 2 * i;
    bars.push_back({{at, -1}, {at + 1, -1}, {at + 1, 900}, {at, 900}});
    bars.push_back({{-1, at}, {-1, at + 1}, {900, at + 1}, {900, at}});
  }
  EXPECT_THAT(Region::FromOutlines(bars), FailsWith(absl::StatusCode::kResourceExhausted, "cross"));
}

TEST(Region, TrianglesAndEdgesKnowTheirSources) {
  const std::vector squares = {Rectangle(2, 2).WithSourceOffset(5),
                               Rectangle(2, 2, Shift(1, 1)).WithSourceOffset(2)};
  const Extent either = MeasureRegion(Apply(BooleanOp::kUnion, squares));
  EXPECT_EQ(either.areas, (BySource{{5, 4}, {2, 3}}));
  EXPECT_EQ(either.lengths, (BySource{{5, 6}, {2, 6}}));
  const Region rest = Apply(BooleanOp::kDifference, squares).WithSourceOffset(10);
  const Extent nested = MeasureRegion(Apply(BooleanOp::kIntersection, {rest, Rectangle(9, 9)}));
  EXPECT_EQ(nested.areas, (BySource{{15, 3}}));
  EXPECT_EQ(nested.lengths, (BySource{{15, 6}, {12, 2}}));
}

TEST(Region, HundredsOfOperandsKeepTheirOrder) {
  std::vector<Region> strips;
  strips.reserve(200);
  for (int i = 0; i < 200; ++i)
    strips.push_back(Rectangle(300, 1, Shift(i, 0)).WithSourceOffset(i));
  const Extent either = MeasureRegion(Apply(BooleanOp::kUnion, strips));
  EXPECT_EQ(either.area, 499);
  EXPECT_EQ(either.areas.at(0), 300);
  EXPECT_EQ(either.areas.at(150), 1);
  EXPECT_EQ(MeasureRegion(Apply(BooleanOp::kIntersection, strips)).areas, (BySource{{0, 101}}));
  EXPECT_EQ(MeasureRegion(Apply(BooleanOp::kDifference, strips)).lengths,
            (BySource{{0, 3}, {1, 1}}));
}

TEST(Region, EmptyOperandsFollowSetAlgebra) {
  const Region square = Rectangle(1, 1);
  EXPECT_EQ(MeasureRegion(Apply(BooleanOp::kUnion, {{}, square})).area, 1);
  EXPECT_EQ(MeasureRegion(Apply(BooleanOp::kDifference, {square, {}})).area, 1);
  EXPECT_EQ(MeasureRegion(Apply(BooleanOp::kDifference, {{}, square})).area, 0);
  EXPECT_EQ(MeasureRegion(Apply(BooleanOp::kIntersection, {square, {}})).area, 0);
}

TEST(Region, MirrorsKeepTheInsideOnTheLeftAndSingularTransformsEmpty) {
  const Region mirrored = Rectangle(2, 1, Affine2d(Eigen::Scaling(-1.0, 1.0)));
  EXPECT_EQ(MeasureRegion(mirrored).area, 2);
  EXPECT_EQ(MeasureRegion(Apply(BooleanOp::kUnion, {mirrored, Rectangle(2, 1)})).perimeter, 10);
  EXPECT_TRUE(Rectangle(1, 1, Affine2d(Eigen::Scaling(0.0, 1.0))).ToMesh().positions.empty());
}

TEST(Region, StopsWhenCancelled) {
  const std::vector squares = {Rectangle(2, 2), Rectangle(1, 3)};
  EXPECT_THAT(Region::Combine(BooleanOp::kUnion, squares, [] { return true; }),
              FailsWith(absl::StatusCode::kCancelled, "cancelled"));
}

// The last row and column stay empty, so that shifting the bits finds a pixel's neighbours.
using Pixels = std::bitset<64>;

std::pair<Region, Pixels> RandomRectangles(std::mt19937& random, int depth, const Affine2d& place) {
  Pixels pixels;
  if (depth == 0) {
    const auto pick = [&] { return static_cast<int>(random() % 4); };
    const std::array<int, 4> box = {pick(), pick(), 1 + pick(), 1 + pick()};
    const auto [x, y, width, height] = box;
    for (int i = 0; i < width * height; ++i) pixels.set(8 * (y + i / width) + x + i % width);
    return {Rectangle(width, height, place * Shift(x, y)), pixels};
  }
  const auto op = static_cast<BooleanOp>(random() % (depth == 1 ? 2 : 3));
  std::vector<Region> operands;
  for (uint32_t i = 0; i < 3; ++i) {
    const auto [region, covered] = RandomRectangles(random, depth - 1, place);
    operands.push_back(region.WithSourceOffset(i));
    if (i == 0 || op == BooleanOp::kUnion) {
      pixels |= covered;
    } else {
      pixels &= op == BooleanOp::kDifference ? ~covered : covered;
    }
  }
  return {Apply(op, operands), pixels};
}

TEST(RegionProperty, GridRectanglesMatchAPixelCount) {
  for (int seed = 0; seed < 300; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    const Affine2d place =
        Shift(0.1, 7.7) * Eigen::Rotation2Dd(seed % 2 * 0.6) * Eigen::Scaling(0.3);
    const auto [region, pixels] = RandomRectangles(random, 1 + seed % 3, place);
    const Extent extent = MeasureRegion(region);
    const size_t sides = (pixels ^ (pixels << 1)).count() + (pixels ^ (pixels << 8)).count();
    EXPECT_NEAR(extent.area, 0.09 * static_cast<double>(pixels.count()), 1e-10);
    EXPECT_NEAR(extent.perimeter, 0.3 * static_cast<double>(sides), 1e-10);
  }
}

bool IsOnOutline(const Vector2d& point, const Outline& outline) {
  for (size_t i = 0; i < outline.size(); ++i) {
    const Vector2d& from = outline[i];
    const Vector2d& to = outline[(i + 1) % outline.size()];
    if ((point - from).norm() + (to - point).norm() < (to - from).norm() + 1e-12) return true;
  }
  return false;
}

TEST(RegionProperty, AreasAddUpAndEdgesLieOnTheirSources) {
  for (int seed = 0; seed < 200; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    std::vector<Outline> outlines(2, Outline(7));
    std::vector<Region> pair;
    for (Outline& outline : outlines) {
      for (Vector2d& corner : outline) {
        for (double& coordinate : corner) coordinate = static_cast<double>(random() % 5);
      }
      const Affine2d turn(
          Eigen::Rotation2Dd(static_cast<double>(random() % 3) * std::numbers::pi / 4));
      pair.push_back(Filled({outline}).Transformed(turn).WithSourceOffset(pair.size()));
      for (Vector2d& corner : outline) corner = turn * corner;
    }
    const Region either = Apply(BooleanOp::kUnion, pair);
    const double first = MeasureRegion(pair[0]).area;
    const double both = MeasureRegion(Apply(BooleanOp::kIntersection, pair)).area;
    EXPECT_NEAR(MeasureRegion(either).area + both, first + MeasureRegion(pair[1]).area, 1e-10);
    EXPECT_NEAR(MeasureRegion(Apply(BooleanOp::kDifference, pair)).area + both, first, 1e-10);
    const RegionMesh mesh = either.ToMesh();
    for (size_t i = 0; i < mesh.edges.size(); ++i) {
      const Vector2d middle =
          (mesh.positions[mesh.edges[i][0]] + mesh.positions[mesh.edges[i][1]]) / 2;
      EXPECT_TRUE(IsOnOutline(middle, outlines[mesh.edge_sources[i]]));
    }
  }
}

}  // namespace
}  // namespace pliant
