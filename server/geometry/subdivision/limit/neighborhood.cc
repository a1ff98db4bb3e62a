#include "server/geometry/subdivision/limit/neighborhood.h"

#include <utility>

#include "server/geometry/subdivision/options.h"

namespace pliant::subdivision::limit {
namespace {

Wedge NextLevel(const Wedge& wedge) { return {wedge.ring->Child(), wedge.spoke}; }

// The ring of the new vertex on the side from `from` to `to`. Its first spoke leads to `to`. Across
// an infinitely sharp side nothing matters, so the ring is left open there.
std::shared_ptr<const Ring> SideRing(const Wedge& from, const Wedge& to) {
  const Wedge a = NextLevel(from);
  const Wedge b = NextLevel(to);
  const Vec3& in_a = a[0].end;
  const Vec3& in_b = b[1].end;
  const double sharpness = a[0].sharpness;
  Ring::Parts parts{from.ring->parts().loop, sharpness < kInfinitelySharp,
                    a.ring->position() + in_a};
  std::vector<Spoke>& spokes = parts.spokes;
  const Vec3 none = Vec3::Zero();
  if (parts.loop) {
    spokes = {{-in_b, none, sharpness}, {b[0].end - in_b},       {a[1].end - in_a},
              {-in_a, none, sharpness}, {a.before().end - in_a}, {b[2].end - in_b}};
    if (!parts.closed) spokes.resize(4);
  } else {
    const Vec3 from_here = a.ring->step() + in_a;
    spokes = {{-in_b, b[0].middle - in_b, sharpness},
              {from[0].middle - from_here, a[0].middle - in_a},
              {-in_a, a.before().middle - in_a, sharpness},
              {from.before().middle - from_here, b[1].middle - in_b}};
    if (!parts.closed) spokes.resize(3);
  }
  return std::make_shared<const Ring>(std::move(parts));
}

// The ring of the new vertex in the middle of a face. Spoke k leads to side k.
std::shared_ptr<const Ring> MiddleRing(const Neighborhood& face) {
  Ring::Parts parts{.position = face[0].ring->position() + face[0][0].middle,
                    .spokes = std::vector<Spoke>(face.size())};
  for (size_t k = 0; k < face.size(); ++k) {
    const Wedge next = NextLevel(face[k]);
    const Vec3 middle = face[k][0].middle - next.ring->step();
    parts.spokes[k].end = next[0].end - middle;
    parts.spokes[(k + face.size() - 1) % face.size()].middle = next[0].middle - middle;
  }
  return std::make_shared<const Ring>(std::move(parts));
}

}  // namespace

std::vector<Neighborhood> Split(const Neighborhood& face) {
  const uint32_t n = face.size();
  absl::InlinedVector<std::shared_ptr<const Ring>, 4> sides(n);
  for (uint32_t k = 0; k < n; ++k) sides[k] = SideRing(face[k], face[(k + 1) % n]);
  const bool loop = face[0].ring->parts().loop;
  const std::shared_ptr<const Ring> middle = loop ? nullptr : MiddleRing(face);
  std::vector<Neighborhood> children(loop ? 4 : n);
  for (uint32_t k = 0; k < n; ++k) {
    const uint32_t before = (k + n - 1) % n;
    children[k].push_back(NextLevel(face[k]));
    children[k].push_back({sides[k], loop ? 2U : 1U});
    if (!loop) children[k].push_back({middle, before});
    children[k].push_back({sides[before], 0});
    if (loop) children[3].push_back({sides[k], 1});
  }
  return children;
}

Vec3 PointOf(const Neighborhood& face, const Vec2& uv) {
  const std::array<double, 4> weights = CornerWeights(face.size(), uv);
  Vec3 point = Vec3::Zero();
  for (size_t k = 0; k < face.size(); ++k) point += weights[k] * face[k].ring->position();
  return point;
}

}  // namespace pliant::subdivision::limit
