#include "server/geometry/subdivision/limit/domain.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace pliant::subdivision::limit {
namespace {

constexpr double kOnBorder = 1e-13;

// Rounding must not move a corner off itself: the surface can be steep there.
double SnapToEnds(double value) {
  if (value < kOnBorder) return 0;
  return value > 1 - kOnBorder ? 1 : value;
}

}  // namespace

Outline Outline::Whole(uint32_t sides) {
  Outline whole{sides};
  for (uint32_t k = 0; k < sides; ++k) whole.corners[k] = CornerOf(sides, k);
  return whole;
}

Outline Outline::Sector(uint32_t sides, uint32_t corner) {
  const Vec2 own = CornerOf(sides, corner);
  const Vec2 middle = Vec2::Constant(sides > 4 ? 0 : sides == 4 ? 0.5 : 1.0 / 3);
  return {4,
          {own, (own + CornerOf(sides, (corner + 1) % sides)) / 2, middle,
           (own + CornerOf(sides, (corner + sides - 1) % sides)) / 2}};
}

Outline Outline::Child(uint32_t child) const {
  const auto middle = [&](uint32_t side) -> Vec2 {
    return (corners[side % sides] + corners[(side + 1) % sides]) / 2;
  };
  if (sides == 4) {
    return {4, {corners[child], middle(child), (middle(0) + middle(2)) / 2, middle(child + 3)}};
  }
  if (child == 3) return {3, {middle(0), middle(1), middle(2), Vec2::Zero()}};
  return {3, {corners[child], middle(child), middle(child + 2), Vec2::Zero()}};
}

Vec2 Outline::At(const Vec2& uv) const {
  const std::array<double, 4> weights = CornerWeights(sides, uv);
  Vec2 point = corners[0];
  for (uint32_t k = 1; k < sides; ++k) point += weights[k] * (corners[k] - corners[0]);
  return point;
}

Vec2 Outline::Find(const Vec2& point) const {
  const Vec2 a = corners[1] - corners[0];
  const Vec2 b = corners[sides - 1] - corners[0];
  const Vec2 twist = sides == 4 ? Vec2(corners[2] - corners[1] - b) : Vec2::Zero();
  const Vec2 offset = point - corners[0];
  // v is the root of a quadratic, taken in the form that holds for a parallelogram too.
  const double square = Cross(twist, b);
  const double linear = Cross(a, b) + Cross(offset, twist);
  const double constant = Cross(offset, a);
  const double below = linear + std::sqrt(std::max(0.0, linear * linear - 4 * square * constant));
  const double v = below > 0 ? -2 * constant / below : 0;
  const Vec2 along = a + v * twist;
  const double u = along.squaredNorm() > 0 ? along.dot(offset - v * b) / along.squaredNorm() : 0;
  return Clamp(sides, {SnapToEnds(u), SnapToEnds(v)});
}

double Outline::Depth(const Vec2& point) const {
  double depth = HUGE_VAL;
  for (uint32_t k = 0; k < sides; ++k) {
    const Vec2 side = corners[(k + 1) % sides] - corners[k];
    depth = std::min(depth, Cross(side, point - corners[k]) / side.norm());
  }
  return depth;
}

Vec2 CornerOf(uint32_t sides, uint32_t corner) {
  if (sides > 4) {
    const double angle = 2 * std::numbers::pi * corner / sides;
    return {std::cos(angle), std::sin(angle)};
  }
  return {corner == 1 || (sides == 4 && corner == 2) ? 1.0 : 0.0, corner >= 2 ? 1.0 : 0.0};
}

std::array<double, 4> CornerWeights(uint32_t sides, const Vec2& uv) {
  const double u = uv.x();
  const double v = uv.y();
  if (sides == 3) return {1 - u - v, u, v, 0};
  return {(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v};
}

Vec2 Clamp(uint32_t sides, const Vec2& uv) {
  const double u = std::clamp(uv.x(), 0.0, 1.0);
  const double v = std::clamp(uv.y(), 0.0, 1.0);
  if (sides == 4 || u + v <= 1) return {u, v};
  const double along = (1 + v - u) / 2;
  return {1 - along, along};
}

uint32_t EnterChild(uint32_t sides, Vec2& uv) {
  const double u = uv.x();
  const double v = uv.y();
  const auto enter = [&](uint32_t child, double s, double t) {
    uv = Clamp(sides, {2 * s, 2 * t});
    return child;
  };
  if (sides == 4) {
    if (u <= 0.5) return v <= 0.5 ? enter(0, u, v) : enter(3, 1 - v, u);
    return v <= 0.5 ? enter(1, v, 1 - u) : enter(2, 1 - u, 1 - v);
  }
  const double w = 1 - u - v;
  if (w >= 0.5) return enter(0, u, v);
  if (u >= 0.5) return enter(1, v, w);
  if (v >= 0.5) return enter(2, w, u);
  return enter(3, 0.5 - w, 0.5 - u);
}

uint32_t EnterSector(uint32_t sides, Vec2& uv) {
  if (sides == 4) return EnterChild(4, uv);
  uint32_t sector = 0;
  if (sides == 3) {
    const std::array<double, 4> weights = CornerWeights(3, uv);
    sector = std::max_element(weights.begin(), weights.begin() + 3) - weights.begin();
  } else {
    const double turns = std::atan2(uv.y(), uv.x()) / (2 * std::numbers::pi) + 1;
    sector = std::lround(turns * sides) % sides;
  }
  uv = Outline::Sector(sides, sector).Find(uv);
  return sector;
}

bool IsOnSide(uint32_t sides, uint32_t side, const Vec2& uv) {
  const Vec2 from = CornerOf(sides, side);
  return Cross(CornerOf(sides, (side + 1) % sides) - from, uv - from) <= kOnBorder;
}

double AlongSide(uint32_t sides, uint32_t side, const Vec2& uv) {
  const Vec2 from = CornerOf(sides, side);
  const Vec2 along = CornerOf(sides, (side + 1) % sides) - from;
  return std::clamp(along.dot(uv - from) / along.squaredNorm(), 0.0, 1.0);
}

Vec2 OnSide(uint32_t sides, uint32_t side, double along) {
  const Vec2 from = CornerOf(sides, side);
  return from + along * (CornerOf(sides, (side + 1) % sides) - from);
}

}  // namespace pliant::subdivision::limit
