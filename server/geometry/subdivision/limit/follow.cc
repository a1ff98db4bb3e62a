#include "server/geometry/subdivision/limit/follow.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/subdivision/limit/atlas.h"
#include "server/geometry/subdivision/limit/cage.h"
#include "server/geometry/subdivision/limit/cage_path.h"
#include "server/geometry/subdivision/limit/rounds.h"
#include "server/limits/limits.h"

namespace pliant::subdivision {
namespace {

using limit::Leg;
using limit::Outline;
using limit::Vec2;

// Crossings that are nearer than this, in the figure of a face, are one.
constexpr double kSameCrossing = 1e-10;

FollowedPoint FollowPoint(const limit::Cage& cage, limit::Atlas& atlas, const FacePoint& point,
                          int levels) {
  const limit::TilePoint place = cage.InTile(point);
  const limit::Sample sample = atlas.At(place);
  FollowedPoint followed{{{cage.InBase(place), cage.OnBase(place)}},
                         {sample.position, sample.normal}};
  limit::Neighborhood face = atlas.Tile(place.tile);
  FacePoint here{place.tile, 0, place.uv};
  for (int level = 1; level <= levels; ++level) {
    if (level > 1 || cage.control().loop()) {
      const uint32_t child = limit::EnterChild(face.size(), here.uv);
      here.face = 4 * here.face + child;
      face = limit::Split(face)[child];
    }
    followed.levels.push_back({here, limit::PointOf(face, here.uv)});
  }
  return followed;
}

// A stretch of a leg that lies in one of several outlines.
struct Stretch {
  uint32_t outline;
  Vec2 from;
  Vec2 to;
};

std::vector<Stretch> CutAtBorders(const Vec2& from, const Vec2& to,
                                  std::span<const Outline> outlines) {
  const Vec2 way = to - from;
  std::vector<double> cuts = {1};
  for (const Outline& outline : outlines) {
    for (uint32_t k = 0; k < outline.sides; ++k) {
      const Vec2 side = outline.corners[(k + 1) % outline.sides] - outline.corners[k];
      const Vec2 offset = outline.corners[k] - from;
      const double across = limit::Cross(way, side);
      if (std::abs(across) <= 1e-9 * way.norm() * side.norm()) continue;
      const double on_side = limit::Cross(offset, way) / across;
      const double t = limit::Cross(offset, side) / across;
      if (std::abs(on_side - 0.5) > 0.5 + 1e-9) continue;
      if (t > 0 && (1 - t) * way.norm() > kSameCrossing) cuts.push_back(t);
    }
  }
  std::ranges::sort(cuts);
  std::vector<Stretch> stretches;
  Vec2 start = from;
  for (const double t : cuts) {
    const Vec2 end = t == 1 ? to : Vec2(from + t * way);
    if (t < 1 && (end - start).norm() <= kSameCrossing) continue;
    const Vec2 middle = (start + end) / 2;
    const auto holder = std::ranges::max_element(
        outlines, {}, [&](const Outline& outline) { return outline.Depth(middle); });
    const uint32_t index = holder - outlines.begin();
    if (stretches.empty() || stretches.back().outline != index)
      stretches.push_back({index, start, end});
    stretches.back().to = start = end;
  }
  return stretches;
}

// Collects the image of legs, one after another.
class PolylineImage {
 public:
  PolylineImage(const limit::Cage& cage, int level)
      : cage_(cage), atlas_(cage.control()), splits_(cage.control().loop() ? level : level - 1) {}

  size_t size() const { return image_.points.size(); }

  void Add(const Leg& leg) {
    const limit::ControlMesh& control = cage_.control();
    const auto first_tile = [&](uint32_t face) {
      const uint32_t base_face = cage_.FirstBaseFace(face);
      return control.loop() ? base_face : control.faces().FirstCorner(base_face);
    };
    if (splits_ < 0) {
      const auto on_base = [&](const Vec2& point) {
        const limit::TilePoint place = control.TileAt(cage_.FirstBaseFace(leg.face), point);
        return Stop{{cage_.InBase(place), cage_.OnBase(place)}, place};
      };
      Push(on_base(leg.from));
      end_ = on_base(leg.to);
      return;
    }
    std::vector<Outline> tiles;
    for (uint32_t tile = first_tile(leg.face); tile < first_tile(leg.face + 1); ++tile) {
      tiles.push_back(cage_.OutlineOfTile(tile));
    }
    for (const Stretch& stretch : CutAtBorders(leg.from, leg.to, tiles)) {
      tile_ = first_tile(leg.face) + stretch.outline;
      tile_outline_ = tiles[stretch.outline];
      AddWithin(stretch, tile_outline_, atlas_.Tile(tile_), tile_, splits_);
    }
  }

  FollowedPolyline Finish(bool closed) && {
    Push(closed ? start_ : end_);
    return std::move(image_);
  }

 private:
  struct Stop {
    LevelPoint point;
    limit::TilePoint place;
  };

  void Push(const Stop& stop) {
    if (image_.points.empty()) start_ = stop;
    const limit::Sample sample = atlas_.At(stop.place);
    image_.points.push_back(stop.point);
    image_.limit.push_back({sample.position, sample.normal});
  }

  void AddWithin(const Stretch& stretch, const Outline& outline, const limit::Neighborhood& face,
                 uint32_t number, int splits) {
    if (splits == 0) {
      const auto stop_at = [&](const Vec2& point) {
        const Vec2 uv = outline.Find(point);
        return Stop{{{number, 0, uv}, limit::PointOf(face, uv)},
                    {tile_, tile_outline_.Find(point)}};
      };
      Push(stop_at(stretch.from));
      end_ = stop_at(stretch.to);
      return;
    }
    const std::array outlines = {outline.Child(0), outline.Child(1), outline.Child(2),
                                 outline.Child(3)};
    const std::vector<limit::Neighborhood> children = limit::Split(face);
    for (const Stretch& part : CutAtBorders(stretch.from, stretch.to, outlines)) {
      const uint32_t k = part.outline;
      AddWithin(part, outlines[k], children[k], 4 * number + k, splits - 1);
    }
  }

  const limit::Cage& cage_;
  limit::Atlas atlas_;
  int splits_;  // From a tile to the level.
  uint32_t tile_ = 0;
  Outline tile_outline_;
  Stop start_;
  Stop end_;
  FollowedPolyline image_;
};

}  // namespace

absl::StatusOr<std::vector<FollowedPoint>> FollowPoints(const LimitSurface& surface,
                                                        std::span<const FacePoint> points,
                                                        int levels, const Cancellation& cancelled) {
  const limit::Cage& cage = surface.cage();
  RETURN_IF_ERROR(cage.Check(points));
  RETURN_IF_ERROR(limit::CheckLevel(levels, cage.control()));
  std::vector<FollowedPoint> followed(points.size());
  RETURN_IF_ERROR(limit::InRounds(points.size(), 256, cancelled, [&](size_t begin, size_t end) {
    limit::Atlas atlas(cage.control());
    for (size_t i = begin; i < end; ++i) followed[i] = FollowPoint(cage, atlas, points[i], levels);
  }));
  return followed;
}

absl::StatusOr<FollowedPolyline> FollowPolyline(const LimitSurface& surface,
                                                std::span<const FacePoint> points, bool closed,
                                                int level, const Cancellation& cancelled) {
  const limit::Cage& cage = surface.cage();
  if (points.size() < 2) {
    return absl::InvalidArgumentError(
        absl::StrFormat("a polyline needs at least 2 points, but this has %d", points.size()));
  }
  RETURN_IF_ERROR(cage.Check(points));
  RETURN_IF_ERROR(limit::CheckLevel(level, cage.control()));
  PolylineImage image(cage, level);
  for (size_t i = 0; i < points.size() - (closed ? 0 : 1); ++i) {
    const size_t next = (i + 1) % points.size();
    const std::optional<std::vector<Leg>> legs = PathOverCage(cage, points[i], points[next]);
    if (!legs) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "no path over the cage joins point %d, in face %d, to point %d, in face %d", i,
          points[i].face, next, points[next].face));
    }
    for (const Leg& leg : *legs) {
      RETURN_IF_ERROR(limit::Poll(cancelled));
      if ((leg.to - leg.from).norm() > kSameCrossing) image.Add(leg);
      if (image.size() >= static_cast<size_t>(CurrentLimits().mesh_faces)) {
        return OverLimit("the polyline would have more points than", &Limits::mesh_faces);
      }
    }
  }
  if (image.size() == 0) {
    const limit::FigurePoint only = cage.InFigure(points[0]);
    image.Add({only.face, only.point, only.point});
  }
  return std::move(image).Finish(closed);
}

}  // namespace pliant::subdivision
