#include "server/shape/nodes/lineage.h"

#include <algorithm>

namespace pliant {
namespace {

using Eigen::Vector2d;
using Eigen::Vector3d;

constexpr uint32_t kDepthMask = 0xFF;

}  // namespace

Lineage::Split Lineage::SplitOf(subdivision::Scheme scheme) {
  switch (scheme) {
    case subdivision::Scheme::kLoop:
    case subdivision::Scheme::kButterfly:
      return Split::kTriangles;
    case subdivision::Scheme::kDooSabin:
      return Split::kCorners;
    case subdivision::Scheme::kMidedge:
      return Split::kEdges;
    default:
      return Split::kQuads;
  }
}

Lineage::Lineage(const subdivision::Refiner& refiner, const FixedFaces& faces)
    : refiner_(refiner), faces_(faces), split_(SplitOf(refiner.options().scheme)) {
  const PolygonMesh& base = refiner.base();
  uint64_t hash = ExtendPath(static_cast<uint64_t>(split_), base.positions.size());
  for (const uint32_t vertex : base.corners) hash = ExtendPath(hash, vertex);
  for (const uint32_t start : base.face_starts) hash = ExtendPath(hash, start);
  cage_tag_ = static_cast<uint32_t>(hash) & ~kDepthMask;

  if (split_ == Split::kCorners || split_ == Split::kEdges) {
    depth_ = std::min<uint32_t>(refiner.options().levels, kDepthMask);
    return;
  }
  const size_t sides = split_ == Split::kQuads ? 4 : 3;
  regular_cage_ = true;
  for (size_t face = 0; face < base.face_count(); ++face) {
    regular_cage_ = regular_cage_ && base.face(face).size() == sides;
  }
  for (size_t count = base.face_count(); count < refiner.face_count(); ++depth_) {
    count = depth_ == 0 && !regular_cage_ ? base.corners.size() : 4 * count;
  }
  regular_ = regular_cage_ || depth_ > 0;
}

uint32_t Lineage::FirstTriangleOf(uint32_t face) const {
  return faces_.mesh().polygons.face_starts[face] - 2 * face;
}

uint32_t Lineage::FaceOf(uint32_t triangle) const {
  if (regular_) return split_ == Split::kQuads ? triangle / 2 : triangle;
  uint32_t low = 0;
  for (uint32_t high = faces_.mesh().polygons.face_count(); high - low > 1;) {
    const uint32_t middle = low + (high - low) / 2;
    (FirstTriangleOf(middle) <= triangle ? low : high) = middle;
  }
  return low;
}

Vector2d Lineage::CornerAt(uint32_t corner) const {
  if (split_ == Split::kTriangles) return {corner % 3 == 1 ? 1 : 0, corner % 3 == 2 ? 1 : 0};
  return {corner % 4 == 1 || corner % 4 == 2 ? 1 : 0, corner % 4 >= 2 ? 1 : 0};
}

Site Lineage::SiteOn(uint32_t triangle, const Vector3d& weights) const {
  const uint32_t face = FaceOf(triangle);
  Site site{.coordinates = {weights[1], weights[2], static_cast<double>(face)},
            .corners = faces_.triangles()[triangle],
            .point_count = faces_.vertex_count(),
            .sweep_segments = cage_tag_ | depth_};
  const std::span<const uint32_t> vertices = faces_.mesh().polygons.face(face);
  const auto corner_of = [&](int i) -> uint32_t {
    return std::ranges::find(vertices, site.corners[i]) - vertices.begin();
  };
  if (regular_) {
    for (int i = 0; i < 3; ++i) site.offset += weights[i] * CornerAt(corner_of(i));
  } else if (split_ == Split::kQuads) {
    // It is noted as the nearest corner's quad, one level down.
    int nearest = 0;
    weights.maxCoeff(&nearest);
    site.coordinates.z() = faces_.mesh().polygons.face_starts[face] + corner_of(nearest);
  } else {
    site.offset.x() = refiner_.CageFaceOf(face);
  }
  return site;
}

Lineage::Spot Lineage::ParentOf(const Spot& spot) const {
  const uint32_t child = spot.face % 4;
  const Vector2d& at = spot.at;
  if (split_ == Split::kTriangles && child == 3) {
    return {spot.face / 4, Vector2d(1 - at.y(), at.x() + at.y()) / 2};
  }
  const Vector2d corner = CornerAt(child);
  const Vector2d before = CornerAt(child + (split_ == Split::kQuads ? 3 : 2));
  return {spot.face / 4,
          corner + (at.x() * (CornerAt(child + 1) - corner) + at.y() * (before - corner)) / 2};
}

Lineage::Spot Lineage::ChildOf(const Spot& spot) const {
  const double x = 2 * spot.at.x();
  const double y = 2 * spot.at.y();
  const uint64_t first = 4 * spot.face;
  if (split_ == Split::kQuads) {
    if (y <= 1) return x <= 1 ? Spot{first, {x, y}} : Spot{first + 1, {y, 2 - x}};
    return x >= 1 ? Spot{first + 2, {2 - x, 2 - y}} : Spot{first + 3, {2 - y, x}};
  }
  if (x + y <= 1) return {first, {x, y}};
  if (x >= 1) return {first + 1, {y, 2 - x - y}};
  if (y >= 1) return {first + 2, {2 - x - y, x}};
  return {first + 3, {x + y - 1, 1 - x}};
}

Site Lineage::SiteAt(const Spot& spot) const {
  const double x = spot.at.x();
  const double y = spot.at.y();
  if (split_ == Split::kTriangles) return SiteOn(spot.face, {1 - x - y, x, y});
  const std::span<const uint32_t> quad = faces_.mesh().polygons.face(spot.face);
  const bool first = x >= y;
  const Vector3d weights = first ? Vector3d(1 - x, x - y, y) : Vector3d(1 - y, x, y - x);
  Site site = SiteOn(2 * spot.face + (first ? 0 : 1), weights);
  // A concave quad of the cage is not split along this diagonal.
  site.corners = {quad[0], quad[first ? 1 : 2], quad[first ? 2 : 3]};
  site.offset = spot.at;
  return site;
}

Site Lineage::SiteAtCorner(uint32_t corner) const {
  const uint32_t vertex = faces_.mesh().polygons.corners[corner];
  return {.coordinates = {0, 0, static_cast<double>(corner)},
          .corners = {vertex, vertex, vertex},
          .point_count = faces_.vertex_count(),
          .sweep_segments = cage_tag_ | depth_};
}

std::optional<Site> Lineage::Follow(const Site& site) const {
  if ((site.sweep_segments & ~kDepthMask) != cage_tag_) return std::nullopt;
  uint32_t depth = site.sweep_segments & kDepthMask;
  if (depth == depth_) {
    if (std::ranges::max(site.corners) >= faces_.vertex_count()) return std::nullopt;
    return site;
  }
  if (!(site.coordinates.z() >= 0 && site.coordinates.z() < UINT32_MAX)) return std::nullopt;
  const PolygonMesh& polygons = faces_.mesh().polygons;
  Spot spot{static_cast<uint64_t>(site.coordinates.z()), site.offset.cwiseMax(0).cwiseMin(1)};

  if (split_ == Split::kCorners || split_ == Split::kEdges) {
    // A face keeps its index from the level that makes it on, and shrinks towards its middle.
    const auto last = static_cast<double>(polygons.face_count() - 1);
    if (spot.face >= polygons.face_count()) {
      spot.face = static_cast<uint64_t>(std::clamp(site.offset.x(), 0.0, last));
    }
    const std::span<const uint32_t> face = polygons.face(spot.face);
    Site middle = SiteOn(FirstTriangleOf(spot.face), Vector3d::Constant(1.0 / 3));
    if (face.size() > 3) {
      middle.corners = {face[0], face[face.size() / 2], face[0]};
      middle.coordinates.head<2>() = Vector2d(0.5, 0);
    }
    return middle;
  }

  const uint32_t least_depth = regular_cage_ ? 0 : 1;
  depth = std::max(depth, least_depth);
  for (; depth > std::max(depth_, least_depth); --depth) spot = ParentOf(spot);
  for (; depth < depth_; ++depth) spot = ChildOf(spot);
  if (spot.face >= (regular_ ? polygons.face_count() : polygons.corners.size())) {
    return std::nullopt;
  }
  return regular_ ? SiteAt(spot) : SiteAtCorner(spot.face);
}

}  // namespace pliant
