#include "server/geometry/subdivision/limit/cage.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/subdivision/limit/rounds.h"
#include "server/limits/limits.h"

namespace pliant::subdivision::limit {
namespace {

// Areas are squared, and must not overflow.
constexpr double kLargestCoordinate = 1e50;
// A point may be this far outside its face, as rounding leaves it.
constexpr double kOutsideFace = 1e-9;

}  // namespace

Cage::Cage(PolygonMesh given, Refiner refiner)
    : given_(std::move(given)),
      refiner_(std::move(refiner)),
      control_(refiner_.base(), refiner_.options().scheme, refiner_.base_sharpness()),
      first_base_faces_(given_.face_count() + 1),
      sides_(given_.face_count()),
      cage_faces_(control_.faces().size()),
      ranks_(control_.faces().corner_count()) {
  const Faces& faces = control_.faces();
  const std::span<const uint32_t> origins = refiner_.base_corners();
  for (uint32_t face = 0; face < faces.size(); ++face) {
    cage_faces_[face] = refiner_.CageFaceOf(face);
    ++first_base_faces_[cage_faces_[face] + 1];
  }
  std::partial_sum(first_base_faces_.begin(), first_base_faces_.end(), first_base_faces_.begin());
  std::vector<uint32_t> kept;
  for (uint32_t face = 0; face < given_.face_count(); ++face) {
    const uint32_t begin = faces.FirstCorner(FirstBaseFace(face));
    const uint32_t end = faces.FirstCorner(FirstBaseFace(face + 1));
    kept.assign(origins.begin() + begin, origins.begin() + end);
    std::ranges::sort(kept);
    kept.erase(std::unique(kept.begin(), kept.end()), kept.end());
    sides_[face] = kept.size();
    for (uint32_t corner = begin; corner < end; ++corner) {
      ranks_[corner] = std::ranges::lower_bound(kept, origins[corner]) - kept.begin();
    }
  }
}

Vec2 Cage::PlaceOfCorner(uint32_t corner) const {
  return CornerOf(sides_[cage_faces_[control_.faces().FaceOf(corner)]], ranks_[corner]);
}

Outline Cage::OutlineOfTile(uint32_t tile) const {
  if (!control_.loop()) {
    return Outline::Sector(sides_[cage_faces_[control_.FaceOfTile(tile)]], ranks_[tile]);
  }
  Outline outline{3};
  for (uint32_t k = 0; k < 3; ++k) outline.corners[k] = PlaceOfCorner(3 * tile + k);
  return outline;
}

absl::Status Cage::Check(std::span<const FacePoint> points) const {
  for (size_t i = 0; i < points.size(); ++i) {
    const auto& [face, sector, uv] = points[i];
    const auto refuse = [&](const std::string& reason) {
      return absl::InvalidArgumentError(absl::StrFormat("point %d %s", i, reason));
    };
    if (face >= sides_.size()) {
      return refuse(
          absl::StrFormat("is in face %d, but the cage has only %d faces", face, sides_.size()));
    }
    const uint32_t sides = sides_[face];
    if (sides == 0) return refuse(absl::StrFormat("is in face %d, which is collapsed", face));
    if (sector >= (sides > 4 ? sides : 1)) {
      return refuse(absl::StrFormat("is in sector %d of face %d, which has %s", sector, face,
                                    sides > 4
                                        ? absl::StrFormat("%d sectors", sides)
                                        : absl::StrFormat("%d corners, so only sector 0", sides)));
    }
    if (!uv.allFinite() || (Clamp(std::min(sides, 4U), uv) - uv).norm() > kOutsideFace) {
      return refuse(absl::StrFormat(
          "is at (%g, %g), outside face %d: u and v run from 0 to 1%s", uv.x(), uv.y(), face,
          sides == 3 ? ", and in a triangle their sum is at most 1" : ""));
    }
  }
  return absl::OkStatus();
}

FigurePoint Cage::InFigure(const FacePoint& point) const {
  const uint32_t sides = sides_[point.face];
  if (sides <= 4) return {point.face, Clamp(sides, point.uv)};
  return {point.face, Outline::Sector(sides, point.sector).At(Clamp(4, point.uv))};
}

TilePoint Cage::InTile(const FacePoint& point) const {
  const uint32_t first = FirstBaseFace(point.face);
  if (!control_.loop() && sides_[point.face] > 4) {
    return {control_.faces().FirstCorner(first) + point.sector, Clamp(4, point.uv)};
  }
  const Vec2 place = InFigure(point).point;
  if (!control_.loop()) return control_.TileAt(first, place);
  uint32_t best = first;
  double deepest = -HUGE_VAL;
  for (uint32_t tile = first; tile < FirstBaseFace(point.face + 1) && deepest < 0; ++tile) {
    if (const double depth = OutlineOfTile(tile).Depth(place); depth > deepest) {
      deepest = depth;
      best = tile;
    }
  }
  return {best, OutlineOfTile(best).Find(place)};
}

FacePoint Cage::InCage(const TilePoint& point) const {
  const uint32_t face = cage_faces_[control_.FaceOfTile(point.tile)];
  const uint32_t sides = sides_[face];
  if (!control_.loop() && sides > 4) return {face, ranks_[point.tile], point.uv};
  Vec2 place = OutlineOfTile(point.tile).At(point.uv);
  if (sides <= 4) return {face, 0, Clamp(sides, place)};
  const uint32_t sector = EnterSector(sides, place);
  return {face, sector, place};
}

FacePoint Cage::InBase(const TilePoint& point) const {
  if (control_.loop()) return {point.tile, 0, point.uv};
  FacePoint place = InCage(point);
  place.face = control_.FaceOfTile(point.tile);
  return place;
}

std::array<Vec3, 4> Cage::CornersOfTile(uint32_t tile) const {
  const Faces& faces = control_.faces();
  const std::span<const Vec3> positions = faces.positions();
  const std::span<const uint32_t> face = faces[control_.FaceOfTile(tile)];
  if (control_.loop()) {
    return {positions[face[0]], positions[face[1]], positions[face[2]], positions[face[2]]};
  }
  const Vec3& own = positions[faces.From(tile)];
  return {own, (own + positions[faces.To(tile)]) / 2, control_.MiddleOf(control_.FaceOfTile(tile)),
          (own + positions[faces.From(control_.Previous(tile))]) / 2};
}

Vec3 Cage::OnBase(const TilePoint& point) const {
  const std::array<Vec3, 4> corners = CornersOfTile(point.tile);
  const std::array<double, 4> weights = CornerWeights(control_.tile_sides(), point.uv);
  Vec3 position = Vec3::Zero();
  for (int k = 0; k < 4; ++k) position += weights[k] * corners[k];
  return position;
}

double FacesAtLevel(const ControlMesh& control, int level) {
  if (level == 0) return control.faces().size();
  return control.tile_count() * std::pow(4.0, control.loop() ? level : level - 1);
}

absl::Status CheckLevel(int level, const ControlMesh& control) {
  if (level < 0) {
    return absl::InvalidArgumentError(
        absl::StrFormat("the level is %d, but must not be negative", level));
  }
  const double faces = FacesAtLevel(control, level);
  if (faces <= CurrentLimits().mesh_faces) return absl::OkStatus();
  return OverLimit(faces < 1e15
                       ? absl::StrFormat("level %d would have %.0f faces, over", level, faces)
                       : absl::StrFormat("level %d would have far more faces than", level),
                   &Limits::mesh_faces);
}

absl::Status CheckTolerance(double tolerance, const ControlMesh& control) {
  if (!(tolerance > 0) || !std::isfinite(tolerance)) {
    return absl::InvalidArgumentError(
        absl::StrFormat("the tolerance is %g, but must be a positive number", tolerance));
  }
  if (const double least = 1e-12 * control.magnitude(); tolerance < least) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the tolerance is %g, but rounding allows no less than %g on this mesh", tolerance, least));
  }
  return absl::OkStatus();
}

absl::Status CheckCage(const PolygonMesh& cage, Scheme scheme) {
  if (scheme != Scheme::kCatmullClark && scheme != Scheme::kLoop) {
    return absl::InvalidArgumentError(
        absl::StrFormat("limit surfaces are for catmull-clark and loop, but the scheme is %s",
                        std::string(NameOf(scheme))));
  }
  for (size_t vertex = 0; vertex < cage.positions.size(); ++vertex) {
    const Vec3& p = cage.positions[vertex];
    if (p.allFinite() && p.cwiseAbs().maxCoeff() <= kLargestCoordinate) continue;
    return absl::InvalidArgumentError(absl::StrFormat(
        "vertex %d is at (%g, %g, %g), but coordinates must be finite and within %g", vertex, p.x(),
        p.y(), p.z(), kLargestCoordinate));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<LimitPoint>> LimitsOfVertices(const ControlMesh& control,
                                                         const Cancellation& cancelled) {
  std::vector<LimitPoint> limits(control.mesh().positions.size());
  RETURN_IF_ERROR(InRounds(limits.size(), 2048, cancelled, [&](size_t begin, size_t end) {
    for (size_t vertex = begin; vertex < end; ++vertex) {
      LimitPoint& point = limits[vertex];
      point.position = control.mesh().positions[vertex];
      Vec3 sum = Vec3::Zero();
      Vec3 first = Vec3::Zero();
      for (uint32_t fan = control.FirstFan(vertex); fan < control.FirstFan(vertex + 1); ++fan) {
        const Ring ring = control.RingOf(fan);
        point.position = ring.Limit();
        sum += ring.NormalSum();
        if (first.isZero()) first = ring.Normal(0);
      }
      // The two sides of a blade cancel.
      point.normal = sum.norm() > 1e-9 ? sum.normalized() : first;
    }
  }));
  return limits;
}

}  // namespace pliant::subdivision::limit
