#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "server/geometry/subdivision/limit/atlas.h"
#include "server/geometry/subdivision/limit/intersection.h"

namespace pliant::subdivision::limit {

// A point at or near the curve where two limit surfaces cross.
struct CurvePoint {
  bool is_pinned() const { return pinned_operand >= 0; }

  Vec3 position = Vec3::Zero();
  std::array<TilePoint, 2> places;
  Vec3 direction = Vec3::Zero();  // Of the curve, once it is on it.
  // Where the curve crosses a crease or ends at a rim, the point keeps to that side of its tile.
  int pinned_operand = -1;
  uint32_t pinned_side = 0;
};

// Turns the curves where two meshes cross into those of their limits. It serves one thread.
class CurveTracer {
 public:
  CurveTracer(const ControlMesh& first, const ControlMesh& second, double tolerance);

  // The point of the true curve beside `guess`, by Newton's method. None if that does not settle.
  std::optional<CurvePoint> Settle(const CurvePoint& guess);

  // How far the inside of the segment from `from` to `to` is from the true curve.
  double Sag(const CurvePoint& from, const CurvePoint& to);

  // Takes settled points, of which a closed curve repeats the first. Drops those that crowd, and
  // adds more until every segment is within the tolerance.
  IntersectionCurve Polish(std::span<const CurvePoint> points, bool closed);

  // The furthest that a segment of any polished curve is from the true one.
  double error() const { return error_; }

 private:
  std::optional<CurvePoint> SettleFreely(CurvePoint point);
  std::optional<CurvePoint> SettleOnSide(CurvePoint point);
  std::optional<CurvePoint> SettleBetween(const CurvePoint& from, const CurvePoint& to,
                                          double part);
  void AddSegment(const CurvePoint& from, const CurvePoint& to, int halvings,
                  std::vector<Vec3>& points);

  std::array<Atlas, 2> atlases_;
  double tolerance_;
  double rounding_;
  double error_ = 0;
};

}  // namespace pliant::subdivision::limit
