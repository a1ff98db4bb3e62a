#include "server/geometry/subdivision/limit/gauge.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "server/geometry/status_macros.h"
#include "server/geometry/subdivision/limit/descent.h"
#include "server/geometry/subdivision/limit/rounds.h"
#include "server/geometry/triangulate.h"

namespace pliant::subdivision::limit {
namespace {

// A face is sampled on a grid of this many steps each way. A peak between the samples is taken to
// show in one of them at this part of its height, or more.
constexpr int kGridSteps = 4;
constexpr double kPeakShown = 0.75;
constexpr double kFinestClimb = 1.0 / 256;
constexpr size_t kFacesInBlock = 128;

constexpr std::array<std::array<int, 2>, 8> kCompass = {
    {{1, 0}, {-1, 0}, {0, 1}, {0, -1}, {1, 1}, {-1, -1}, {1, -1}, {-1, 1}}};

double SquaredDistanceToTriangle(const Vec3& a, const Vec3& b, const Vec3& c, const Vec3& point) {
  const Vec3 normal = (b - a).cross(c - a);
  const bool has_area =
      normal.squaredNorm() > 1e-24 * (b - a).squaredNorm() * (c - a).squaredNorm();
  double least = HUGE_VAL;
  const auto try_side = [&](const Vec3& from, const Vec3& to) {
    const Vec3 along = to - from;
    const Vec3 offset = point - from;
    if (has_area && along.cross(offset).dot(normal) >= 0) return;
    const double square = along.squaredNorm();
    const double t = square > 0 ? std::clamp(offset.dot(along) / square, 0.0, 1.0) : 0;
    least = std::min(least, (offset - t * along).squaredNorm());
  };
  try_side(a, b);
  try_side(b, c);
  try_side(c, a);
  if (least < HUGE_VAL) return least;
  const double height = normal.dot(point - a);
  return height * height / normal.squaredNorm();
}

// A pattern search for the top of the hill that `uv` is on.
Gap Climb(uint32_t sides, Vec2 uv, Gap best, double ceiling,
          absl::FunctionRef<Gap(const Vec2&, double enough)> gap_at) {
  for (double step = 0.5 / kGridSteps; step >= kFinestClimb && best.distance <= ceiling;) {
    bool rose = false;
    for (const auto& [i, j] : kCompass) {
      const Vec2 next = uv + step * Vec2(i, j);
      if (next != Clamp(sides, next)) continue;
      if (const Gap gap = gap_at(next, best.distance); gap.distance > best.distance * (1 + 1e-6)) {
        best = gap;
        uv = next;
        rose = true;
      }
    }
    if (!rose) step /= 2;
  }
  return best;
}

using GapGrid = std::array<std::array<Gap, kGridSteps + 1>, kGridSteps + 1>;

// Of equal neighbours, only the first is a peak.
bool IsPeak(const GapGrid& grid, int i, int j) {
  return std::ranges::all_of(kCompass, [&](const std::array<int, 2>& step) {
    const int x = i + step[0];
    const int y = j + step[1];
    if (std::min(x, y) < 0 || std::max(x, y) > kGridSteps) return true;
    const double other = grid[x][y].distance;
    return std::pair(x, y) < std::pair(i, j) ? other < grid[i][j].distance
                                             : other <= grid[i][j].distance;
  });
}

}  // namespace

// A triangle or a quad of the mesh.
struct Gauge::Facet {
  // A quad is cut from corner `diagonal`, which is 0 or 1.
  Vec3 At(const Vec2& uv, int diagonal) const {
    const auto& c = corners;
    const double u = uv.x();
    const double v = uv.y();
    if (footprint.outline.sides == 3) return c[0] + u * (c[1] - c[0]) + v * (c[2] - c[0]);
    const double twist = diagonal == 0 ? std::min(u, v) : std::max(0.0, u + v - 1);
    return c[0] + u * (c[1] - c[0]) + v * (c[3] - c[0]) + twist * (c[0] - c[1] + c[2] - c[3]);
  }

  // How far `limit` is from its counterpart here, which no nearest point exceeds.
  double Offset(const Vec2& uv, const Vec3& limit) const {
    return std::sqrt(
        std::max((At(uv, 0) - limit).squaredNorm(), (At(uv, 1) - limit).squaredNorm()));
  }

  uint32_t face;
  Footprint footprint;
  std::array<Vec3, 4> corners;
};

Gauge::Gauge(const ControlMesh& control, const PolygonMesh& mesh,
             absl::FunctionRef<Footprint(uint32_t)> footprints, Vertices vertices)
    : control_(control),
      mesh_(mesh),
      footprints_(footprints),
      vertices_(vertices),
      first_faces_(mesh.positions.size() + 1),
      faces_at_vertices_(mesh.corners.size()) {
  for (const uint32_t vertex : mesh.corners) ++first_faces_[vertex];
  std::partial_sum(first_faces_.begin(), first_faces_.end(), first_faces_.begin());
  for (uint32_t face = 0; face < mesh.face_count(); ++face) {
    for (const uint32_t vertex : mesh.face(face)) faces_at_vertices_[--first_faces_[vertex]] = face;
    if (mesh.face(face).size() <= 4) continue;
    PolygonMesh alone;
    for (const uint32_t vertex : mesh.face(face)) {
      alone.corners.push_back(alone.positions.size());
      alone.positions.push_back(mesh.positions[vertex]);
    }
    alone.face_starts.push_back(alone.corners.size());
    cuts_[face] = TriangulateCorners(alone);
  }
}

double Gauge::DistanceToFace(uint32_t face, const Vec3& point) const {
  const std::span<const uint32_t> vertices = mesh_.face(face);
  const auto to = [&](uint32_t a, uint32_t b, uint32_t c) {
    return SquaredDistanceToTriangle(mesh_.positions[vertices[a]], mesh_.positions[vertices[b]],
                                     mesh_.positions[vertices[c]], point);
  };
  if (vertices.size() == 3) return std::sqrt(to(0, 1, 2));
  if (vertices.size() == 4) {
    return std::sqrt(
        std::max(std::min(to(0, 1, 2), to(0, 2, 3)), std::min(to(1, 2, 3), to(1, 3, 0))));
  }
  double least = HUGE_VAL;
  for (const auto& [a, b, c] : cuts_.at(face)) least = std::min(least, to(a, b, c));
  return std::sqrt(least);
}

double Gauge::DistanceToMesh(uint32_t face, const Vec3& point, double enough) const {
  double least = DistanceToFace(face, point);
  for (uint32_t from = kNone; from != face && least > enough;) {
    from = face;
    for (const uint32_t vertex : mesh_.face(from)) {
      for (uint32_t i = first_faces_[vertex]; i < first_faces_[vertex + 1]; ++i) {
        const uint32_t other = faces_at_vertices_[i];
        if (other == from) continue;
        if (const double distance = DistanceToFace(other, point); distance < least) {
          least = distance;
          face = other;
        }
      }
    }
  }
  return least;
}

Gap Gauge::OfFacet(Atlas& atlas, const Facet& facet, double floor, double ceiling) const {
  const uint32_t sides = facet.footprint.outline.sides;
  const auto place_of = [&](const Vec2& uv) {
    return control_.TileAt(facet.footprint, facet.footprint.outline.At(uv));
  };
  // Way 0 is from the limit to the mesh. The others are back, from each way to cut the face.
  const int ways = sides == 4 ? 3 : 2;
  const auto measure = [&](int way, const Vec2& uv, const Vec3& limit, double enough) -> Gap {
    if (way == 0) {
      const double offset = facet.Offset(uv, limit);
      return {offset <= enough ? offset : DistanceToMesh(facet.face, limit, enough), limit,
              facet.face};
    }
    const Vec3 point = facet.At(uv, way - 1);
    double distance = (point - limit).norm();
    if (distance > enough) distance = Descend(atlas, place_of(uv), point, enough).distance;
    return {distance, point, facet.face};
  };

  Gap widest{0, facet.corners[0], facet.face};
  bool plainly_near = vertices_ == Vertices::kOfOneLevel;
  for (const double u : {0.0, 0.5, 1.0}) {
    for (const double v : {0.0, 0.5, 1.0}) {
      if (!plainly_near || (sides == 3 && u + v > 1)) continue;
      plainly_near = facet.Offset({u, v}, atlas.At(place_of({u, v})).position) <= floor / 2;
    }
  }
  if (plainly_near) return widest;

  std::array<GapGrid, 3> grids;
  const auto keep = [&](const Gap& gap) {
    if (gap.distance > widest.distance) widest = gap;
  };
  const auto worth_climbing = [&] { return kPeakShown * std::max(floor, widest.distance); };
  for (int i = 0; i <= kGridSteps; ++i) {
    for (int j = 0; j <= (sides == 4 ? kGridSteps : kGridSteps - i); ++j) {
      const Vec2 uv = Vec2(i, j) / kGridSteps;
      const Vec3 limit = atlas.At(place_of(uv)).position;
      for (int way = 0; way < ways; ++way) {
        keep(grids[way][i][j] = measure(way, uv, limit, worth_climbing()));
      }
    }
  }
  for (int way = 0; way < ways; ++way) {
    const auto gap_at = [&](const Vec2& uv, double enough) {
      return measure(way, uv, atlas.At(place_of(uv)).position, enough);
    };
    for (int i = 0; i <= kGridSteps; ++i) {
      for (int j = 0; j <= kGridSteps; ++j) {
        if (widest.distance > ceiling) return widest;
        if (grids[way][i][j].distance <= worth_climbing() || !IsPeak(grids[way], i, j)) continue;
        keep(Climb(sides, Vec2(i, j) / kGridSteps, grids[way][i][j], ceiling, gap_at));
      }
    }
  }
  return widest;
}

Gap Gauge::OfFace(Atlas& atlas, uint32_t face, double floor, double ceiling) const {
  floor = std::max(floor, 1e-14 * control_.magnitude());
  const std::span<const uint32_t> vertices = mesh_.face(face);
  Facet facet{face, footprints_(face)};
  if (vertices.size() <= 4) {
    for (size_t k = 0; k < vertices.size(); ++k) facet.corners[k] = mesh_.positions[vertices[k]];
    return OfFacet(atlas, facet, floor, ceiling);
  }
  Gap widest{0, mesh_.positions[vertices[0]], face};
  facet.footprint.outline.sides = 3;
  for (const Triangle& triangle : cuts_.at(face)) {
    for (int k = 0; k < 3; ++k) {
      facet.corners[k] = mesh_.positions[vertices[triangle[k]]];
      facet.footprint.outline.corners[k] = CornerOf(vertices.size(), triangle[k]);
    }
    const Gap gap = OfFacet(atlas, facet, std::max(floor, widest.distance), ceiling);
    if (gap.distance > widest.distance) widest = gap;
    if (widest.distance > ceiling) break;
  }
  return widest;
}

absl::StatusOr<std::vector<double>> Gauge::Compare(std::span<const uint32_t> faces,
                                                   double tolerance,
                                                   const Cancellation& cancelled) const {
  std::vector<double> gaps(faces.size());
  RETURN_IF_ERROR(InRounds(faces.size(), kFacesInBlock, cancelled, [&](size_t begin, size_t end) {
    Atlas atlas(control_);
    for (size_t i = begin; i < end; ++i) {
      gaps[i] = OfFace(atlas, faces[i], tolerance, tolerance).distance;
    }
  }));
  return gaps;
}

absl::StatusOr<Gap> Gauge::Widest(std::span<const uint32_t> faces,
                                  const Cancellation& cancelled) const {
  const auto widen = [&](Gap& widest, size_t begin, size_t end, size_t stride) {
    Atlas atlas(control_);
    for (size_t i = begin; i < end; i += stride) {
      const Gap gap = OfFace(atlas, faces[i], widest.distance, HUGE_VAL);
      if (gap.distance > widest.distance) widest = gap;
    }
  };
  // A first look at a few faces lets most of the rest be passed over quickly.
  Gap widest{-1};
  widen(widest, 0, faces.size(), 61 + 2 * (faces.size() / 4096));
  std::vector<Gap> blocks((faces.size() + kFacesInBlock - 1) / kFacesInBlock, widest);
  RETURN_IF_ERROR(InRounds(faces.size(), kFacesInBlock, cancelled, [&](size_t begin, size_t end) {
    widen(blocks[begin / kFacesInBlock], begin, end, 1);
  }));
  return blocks.empty() ? Gap() : std::ranges::max(blocks, {}, &Gap::distance);
}

}  // namespace pliant::subdivision::limit
