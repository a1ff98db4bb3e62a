#include "server/geometry/subdivision/limit/curve_tracer.h"

#include <algorithm>
#include <cmath>

#include "server/geometry/subdivision/limit/descent.h"

namespace pliant::subdivision::limit {
namespace {

constexpr int kNewtonSteps = 24;
constexpr int kMostHalvings = 16;
// A segment is probed at three points, so it must pass with something to spare.
constexpr double kSagAllowed = 0.8;

// The sharp side that goes on from the end of this one, or from its start.
ControlMesh::TileSide NextSharpSide(const ControlMesh& control, ControlMesh::TileSide side,
                                    bool onwards) {
  const uint32_t sides = control.tile_sides();
  while (true) {
    side.side = (side.side + (onwards ? 1 : sides - 1)) % sides;
    if (control.SharpnessOf(side) >= kInfinitelySharp) return side;
    side = control.Across(side);
  }
}

}  // namespace

CurveTracer::CurveTracer(const ControlMesh& first, const ControlMesh& second, double tolerance)
    : atlases_{Atlas(first), Atlas(second)},
      tolerance_(tolerance),
      rounding_(1e-13 * std::max(first.magnitude(), second.magnitude())) {}

// Each step goes to the nearest point of the line where the two tangent planes meet.
std::optional<CurvePoint> CurveTracer::SettleFreely(CurvePoint point) {
  point.pinned_operand = -1;
  for (int step = 0; step < kNewtonSteps; ++step) {
    const Foot a = Descend(atlases_[0], point.places[0], point.position);
    const Foot b = Descend(atlases_[1], point.places[1], point.position);
    point.places = {a.place, b.place};
    point.direction = a.sample.normal.cross(b.sample.normal);
    if (std::max(a.distance, b.distance) <= rounding_) return point;
    if (point.direction.squaredNorm() < 1e-20) break;
    const double to_a = a.sample.normal.dot(a.sample.position - point.position);
    const double to_b = b.sample.normal.dot(b.sample.position - point.position);
    point.position += (to_a * b.sample.normal - to_b * a.sample.normal).cross(point.direction) /
                      point.direction.squaredNorm();
  }
  return std::nullopt;
}

// Each step goes along the side to the tangent plane of the other surface.
std::optional<CurvePoint> CurveTracer::SettleOnSide(CurvePoint point) {
  const int own = point.pinned_operand;
  const ControlMesh& control = atlases_[own].control();
  const uint32_t sides = control.tile_sides();
  ControlMesh::TileSide side{point.places[own].tile, point.pinned_side};
  double along = AlongSide(sides, side.side, point.places[own].uv);
  for (int step = 0; step < kNewtonSteps; ++step) {
    point.places[own] = {side.tile, OnSide(sides, side.side, along)};
    const Sample sample = atlases_[own].At(point.places[own]);
    const Foot foot = Descend(atlases_[1 - own], point.places[1 - own], sample.position);
    point.places[1 - own] = foot.place;
    point.position = sample.position;
    if (foot.distance <= rounding_) return point;
    const Vec2 way = OnSide(sides, side.side, 1) - OnSide(sides, side.side, 0);
    const double move = foot.sample.normal.dot(foot.sample.position - sample.position) /
                        foot.sample.normal.dot(way.x() * sample.du + way.y() * sample.dv);
    if (!std::isfinite(move)) break;
    if (along == (move > 0 ? 1 : 0)) {
      side = NextSharpSide(control, side, move > 0);
      along = 1 - along;
    } else {
      along = std::clamp(along + move, 0.0, 1.0);
    }
  }
  return std::nullopt;
}

std::optional<CurvePoint> CurveTracer::Settle(const CurvePoint& guess) {
  if (guess.is_pinned()) {
    // A crease that grazes the other surface may meet it far away.
    std::optional<CurvePoint> point = SettleOnSide(guess);
    if (point && (point->position - guess.position).norm() <= 64 * tolerance_) return point;
  }
  return SettleFreely(guess);
}

std::optional<CurvePoint> CurveTracer::SettleBetween(const CurvePoint& from, const CurvePoint& to,
                                                     double part) {
  const Vec3 on_segment = from.position + part * (to.position - from.position);
  const auto off = [&](const std::optional<CurvePoint>& point) {
    return point ? (point->position - on_segment).norm() : HUGE_VAL;
  };
  std::optional<CurvePoint> first = SettleFreely({on_segment, from.places});
  if (off(first) <= kSagAllowed * tolerance_) return first;
  // Round a sharp turn, each end leads to its own leg of the curve.
  const std::optional<CurvePoint> second = SettleFreely({on_segment, to.places});
  return off(second) < off(first) ? second : first;
}

double CurveTracer::Sag(const CurvePoint& from, const CurvePoint& to) {
  double sag = 0;
  for (const double part : {0.25, 0.5, 0.75}) {
    const std::optional<CurvePoint> point = SettleBetween(from, to, part);
    const Vec3 on_segment = from.position + part * (to.position - from.position);
    if (point) sag = std::max(sag, (point->position - on_segment).norm());
  }
  return sag;
}

void CurveTracer::AddSegment(const CurvePoint& from, const CurvePoint& to, int halvings,
                             std::vector<Vec3>& points) {
  const double sag = Sag(from, to);
  if (sag > kSagAllowed * tolerance_ && halvings < kMostHalvings) {
    const std::optional<CurvePoint> middle = SettleBetween(from, to, 0.5);
    // It must be well away from both ends, and between them.
    if (middle && (middle->position - (from.position + to.position) / 2).norm() <
                      0.48 * (to.position - from.position).norm()) {
      AddSegment(from, *middle, halvings + 1, points);
      AddSegment(*middle, to, halvings + 1, points);
      return;
    }
  }
  error_ = std::max(error_, sag);
  points.push_back(to.position);
}

IntersectionCurve CurveTracer::Polish(std::span<const CurvePoint> points, bool closed) {
  double length = 0;
  for (size_t i = 1; i < points.size(); ++i) {
    length += (points[i].position - points[i - 1].position).norm();
  }
  const double spacing = std::max(std::min(tolerance_, length / 16), 16 * rounding_);
  std::vector<CurvePoint> kept = {points[0]};
  for (size_t i = 1; i < points.size(); ++i) {
    const CurvePoint& point = points[i];
    const bool last = i + 1 == points.size();
    const bool fixed = last || point.is_pinned();
    // Settling may put near neighbours out of order.
    const auto crowds = [&] {
      const Vec3 step = point.position - kept.back().position;
      const Vec3& direction = point.is_pinned() ? kept.back().direction : point.direction;
      return step.norm() < spacing || (step.norm() < 4 * spacing && step.dot(direction) < 0);
    };
    while (fixed && kept.size() > 1 && (last || !kept.back().is_pinned()) && crowds())
      kept.pop_back();
    if (fixed ? (point.position - kept.back().position).norm() > spacing / 64 : !crowds()) {
      kept.push_back(point);
    }
  }
  IntersectionCurve curve{{kept[0].position}, closed};
  for (size_t i = 1; i < kept.size(); ++i) AddSegment(kept[i - 1], kept[i], 0, curve.points);
  if (closed) curve.points.pop_back();
  return curve;
}

}  // namespace pliant::subdivision::limit
