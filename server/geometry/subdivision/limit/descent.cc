#include "server/geometry/subdivision/limit/descent.h"

#include <algorithm>
#include <cmath>

#include "absl/container/inlined_vector.h"

namespace pliant::subdivision::limit {
namespace {

using TiledSurface = absl::FunctionRef<Sample(const TilePoint&)>;

constexpr int kStepsInTile = 40;
constexpr int kStepHalvings = 8;
// A step that is this part of the distance changes that by its square.
constexpr double kNegligibleStep = 1e-5;
// How many tiles round a vertex are tried, if none is better than the last.
constexpr int kTiesTried = 16;

// The point of the tile where its linear model at `foot` comes nearest to `target`.
Vec2 AimInTile(uint32_t sides, const Foot& foot, const Vec3& target) {
  const Vec3& du = foot.sample.du;
  const Vec3& dv = foot.sample.dv;
  const Vec3 offset = target - foot.sample.position;
  const Vec3 normal = du.cross(dv);
  if (normal.squaredNorm() > 1e-20 * du.squaredNorm() * dv.squaredNorm()) {
    const Vec2 step(offset.cross(dv).dot(normal), du.cross(offset).dot(normal));
    Vec2 aim = foot.place.uv + step / normal.squaredNorm();
    if (aim == Clamp(sides, aim)) return aim;
  }
  const auto miss = [&](const Vec2& uv) -> Vec3 {
    return (uv.x() - foot.place.uv.x()) * du + (uv.y() - foot.place.uv.y()) * dv - offset;
  };
  Vec2 best = foot.place.uv;
  double least = HUGE_VAL;
  for (uint32_t side = 0; side < sides; ++side) {
    const Vec3 from = miss(CornerOf(sides, side));
    const Vec3 along = miss(CornerOf(sides, (side + 1) % sides)) - from;
    if (along.squaredNorm() == 0) continue;
    const double t = std::clamp(-from.dot(along) / along.squaredNorm(), 0.0, 1.0);
    if (const double square = (from + t * along).squaredNorm(); square < least) {
      least = square;
      best = OnSide(sides, side, t);
    }
  }
  return best;
}

// Gauss-Newton steps, which are halved until they help.
Foot DescendInTile(uint32_t sides, TiledSurface surface, const TilePoint& start, const Vec3& target,
                   double enough) {
  const auto foot_at = [&](const Vec2& uv) {
    const TilePoint place{start.tile, uv};
    const Sample sample = surface(place);
    return Foot{place, sample, (sample.position - target).norm()};
  };
  Foot foot = foot_at(start.uv);
  for (int i = 0; i < kStepsInTile && foot.distance > enough; ++i) {
    Vec2 aim = AimInTile(sides, foot, target);
    const Vec2 step = aim - foot.place.uv;
    const double length = (step.x() * foot.sample.du + step.y() * foot.sample.dv).norm();
    if (!(length > kNegligibleStep * foot.distance)) {
      // It may stand just short of a side, beyond which the way goes on.
      for (uint32_t side = 0; side < sides; ++side) {
        if (IsOnSide(sides, side, aim) && !IsOnSide(sides, side, foot.place.uv))
          return foot_at(aim);
      }
      break;
    }
    Foot next = foot_at(aim);
    // Far from a curved surface a whole step overshoots, so it must gain a fair part of its
    // promise.
    double gain = length * length / 2;
    const auto falls_short = [&] {
      return (foot.distance - next.distance) * (foot.distance + next.distance) < gain;
    };
    for (int halving = 0; halving < kStepHalvings && falls_short(); ++halving) {
      aim = (aim + foot.place.uv) / 2;
      gain /= 2;
      next = foot_at(aim);
    }
    if (next.distance >= foot.distance) break;
    foot = next;
  }
  return foot;
}

}  // namespace

Foot Descend(const ControlMesh& control, TiledSurface surface, const TilePoint& start,
             const Vec3& target, double enough) {
  const uint32_t sides = control.tile_sides();
  const double rounding = 1e-15 * control.magnitude();
  enough = std::max(enough, rounding);
  Foot best = DescendInTile(sides, surface, start, target, enough);
  absl::InlinedVector<uint32_t, 16> seen = {start.tile};
  absl::InlinedVector<TilePoint, 4> borders = {best.place};
  for (int ties = 0; !borders.empty() && ties < kTiesTried && best.distance > enough;) {
    const TilePoint from = borders.back();
    borders.pop_back();
    for (uint32_t side = 0; side < sides; ++side) {
      if (!IsOnSide(sides, side, from.uv)) continue;
      const ControlMesh::TileSide across = control.Across({from.tile, side});
      if (across.tile == kNone || std::ranges::find(seen, across.tile) != seen.end()) continue;
      seen.push_back(across.tile);
      const Vec2 entry = OnSide(sides, across.side, 1 - AlongSide(sides, side, from.uv));
      const Foot foot = DescendInTile(sides, surface, {across.tile, entry}, target, enough);
      if (foot.distance < best.distance - rounding) {
        best = foot;
        borders = {foot.place};
        ties = 0;
      } else if (foot.distance <= best.distance + rounding) {
        borders.push_back(foot.place);
        ++ties;
      }
    }
  }
  return best;
}

Foot Descend(Atlas& atlas, const TilePoint& start, const Vec3& target, double enough) {
  return Descend(
      atlas.control(), [&](const TilePoint& point) { return atlas.At(point); }, start, target,
      enough);
}

}  // namespace pliant::subdivision::limit
