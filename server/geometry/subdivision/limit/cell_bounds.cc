#include "server/geometry/subdivision/limit/cell_bounds.h"

#include <algorithm>
#include <cmath>

#include "absl/container/inlined_vector.h"

namespace pliant::subdivision::limit {
namespace {

constexpr int kBoundsSteps = 4;
constexpr double kSlackMargin = 1.5;
constexpr double kSpreadMargin = 1.125;

}  // namespace

CellBounds CellBounds::Of(Atlas& atlas, uint32_t tile, const Outline& outline) {
  const uint32_t sides = outline.sides;
  CellBounds bounds;
  for (uint32_t k = 0; k < 4; ++k) {
    bounds.corners[k] = atlas.At({tile, outline.corners[std::min(k, sides - 1)]}).position;
  }
  const std::array<Vec3, 4>& c = bounds.corners;
  absl::InlinedVector<Vec3, (kBoundsSteps + 1) * (kBoundsSteps + 1)> normals;
  bounds.axis = Vec3::Zero();
  for (int i = 0; i <= kBoundsSteps; ++i) {
    for (int j = 0; j <= (sides == 4 ? kBoundsSteps : kBoundsSteps - i); ++j) {
      const Vec2 uv = Vec2(i, j) / kBoundsSteps;
      const Sample sample = atlas.At({tile, outline.At(uv)});
      const std::array<double, 4> weights = CornerWeights(sides, uv);
      Vec3 offset = sample.position - c[0];
      for (uint32_t k = 1; k < sides; ++k) offset -= weights[k] * (c[k] - c[0]);
      bounds.slack = std::max(bounds.slack, kSlackMargin * offset.norm());
      if (i == 1 && j == 1) bounds.inner = sample.position;
      if (!sample.normal.isZero()) normals.push_back(sample.normal);
      bounds.axis += sample.normal;
    }
  }
  bounds.axis.normalize();
  double chord = bounds.axis.isZero() ? 2 : 0;
  for (const Vec3& normal : normals) chord = std::max(chord, (normal - bounds.axis).norm());
  bounds.spread = kSpreadMargin * 2 * std::asin(std::min(1.0, chord / 2));
  const double twist = sides == 4 ? bounds.axis.dot(c[0] - c[1] + c[2] - c[3]) : 0;
  bounds.deviation = bounds.slack + std::abs(twist) / 4;
  return bounds;
}

Eigen::AlignedBox3d CellBounds::Box() const {
  Eigen::AlignedBox3d box;
  for (const Vec3& corner : corners) box.extend(corner);
  return {box.min() - Vec3::Constant(slack), box.max() + Vec3::Constant(slack)};
}

bool AreApart(const CellBounds& a, const CellBounds& b, double margin) {
  const auto parts_them = [&](const Vec3& direction) {
    double least = HUGE_VAL;
    double most = -HUGE_VAL;
    for (const Vec3& p : a.corners) {
      for (const Vec3& q : b.corners) {
        const double along = direction.dot(q - p);
        least = std::min(least, along);
        most = std::max(most, along);
      }
    }
    return std::max(least, -most) > (a.slack + b.slack + margin) * direction.norm();
  };
  if (parts_them(a.axis) || parts_them(b.axis)) return true;
  for (int i = 0; i < 4; ++i) {
    const Vec3 side_a = a.corners[(i + 1) % 4] - a.corners[i];
    if (parts_them(side_a.cross(a.axis))) return true;
    if (parts_them((b.corners[(i + 1) % 4] - b.corners[i]).cross(b.axis))) return true;
    for (int j = 0; j < 4; ++j) {
      if (parts_them(side_a.cross(b.corners[(j + 1) % 4] - b.corners[j]))) return true;
    }
  }
  return false;
}

double LeastAngle(const CellBounds& a, const CellBounds& b) {
  return std::atan2(a.axis.cross(b.axis).norm(), std::abs(a.axis.dot(b.axis))) - a.spread -
         b.spread;
}

bool AreTwins(const CellBounds& a, const CellBounds& b, double margin) {
  return (a.inner - b.inner).norm() <= margin &&
         std::ranges::equal(a.corners, b.corners,
                            [&](const Vec3& p, const Vec3& q) { return (p - q).norm() <= margin; });
}

}  // namespace pliant::subdivision::limit
