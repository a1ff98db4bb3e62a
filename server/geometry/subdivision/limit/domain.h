#pragma once

#include <Eigen/Core>
#include <array>
#include <cstdint>

// The plane figures that name the points of faces. `sides` is 3 for the triangle (0, 0), (1, 0),
// (0, 1), 4 for the unit square, and more for a regular polygon.
namespace pliant::subdivision::limit {

using Vec2 = Eigen::Vector2d;
using Vec3 = Eigen::Vector3d;

inline constexpr uint32_t kNone = UINT32_MAX;

inline double Cross(const Vec2& a, const Vec2& b) { return a.x() * b.y() - a.y() * b.x(); }

// A point of a tile: a triangle of the base for Loop, and for Catmull-Clark the quad that the first
// level makes at a corner of the base, which has that corner's number.
struct TilePoint {
  uint32_t tile = 0;
  Vec2 uv = Vec2::Zero();
};

// A triangle or a quad, which is bilinear, within another figure.
struct Outline {
  // The whole of the triangle or the square.
  static Outline Whole(uint32_t sides);
  // The quad at one corner of any figure, as in FacePoint.
  static Outline Sector(uint32_t sides, uint32_t corner);

  // Numbered and turned as Refiner does it.
  Outline Child(uint32_t child) const;

  Vec2 At(const Vec2& uv) const;
  // The reverse. A point outside is taken to the border.
  Vec2 Find(const Vec2& point) const;
  // How far inside the point is. Negative if it is outside.
  double Depth(const Vec2& point) const;

  uint32_t sides = 4;
  std::array<Vec2, 4> corners = {Vec2::Zero(), Vec2::Zero(), Vec2::Zero(), Vec2::Zero()};
};

Vec2 CornerOf(uint32_t sides, uint32_t corner);

// The share of each corner in a point of the triangle or the square.
std::array<double, 4> CornerWeights(uint32_t sides, const Vec2& uv);

// A near point of the triangle or the square.
Vec2 Clamp(uint32_t sides, const Vec2& uv);

// Which child of the triangle or the square holds `uv`, which becomes the point in that child.
uint32_t EnterChild(uint32_t sides, Vec2& uv);

// The same for the sectors of any figure.
uint32_t EnterSector(uint32_t sides, Vec2& uv);

// Whether a point of the triangle or the square is on the side that leaves this corner.
bool IsOnSide(uint32_t sides, uint32_t side, const Vec2& uv);

// How far along that side it is, from 0 to 1, and the reverse.
double AlongSide(uint32_t sides, uint32_t side, const Vec2& uv);
Vec2 OnSide(uint32_t sides, uint32_t side, double along);

}  // namespace pliant::subdivision::limit
