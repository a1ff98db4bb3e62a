#include "server/shape/lone_mesh.h"

#include <cmath>
#include <utility>

#include "server/geometry/parallel.h"
#include "server/shape/cage_faces.h"
#include "server/shape/operations/operation.h"

namespace pliant {

const MovingMesh* LoneMovingMesh(const Instance& instance) {
  const std::vector<Patch>& patches = instance.patches();
  return patches.size() == 1 ? patches.front().primitive->moving_mesh() : nullptr;
}

Site SiteOnTriangle(const Primitive& primitive, uint32_t triangle, const Eigen::Vector3d& weights) {
  const Site site = primitive.moving_mesh()->SiteOn(triangle, weights);
  const Operation* operation = primitive.operation();
  return operation != nullptr ? operation->SiteFor(site) : site;
}

bool IsMirrored(const Patch& patch) { return patch.placement.value().linear().determinant() < 0; }

std::vector<Eigen::Vector3d> PlacedVertices(const Patch& patch, const MovingMesh& mesh) {
  const Eigen::AffineCompact3d& transform = patch.placement.value();
  if (transform.matrix().isIdentity(0)) return {};
  const std::vector<Eigen::Vector3d>& own = mesh.vertices();
  std::vector<Eigen::Vector3d> placed(own.size());
  for (size_t i = 0; i < own.size(); ++i) placed[i] = transform * own[i];
  return placed;
}

std::vector<Triangle> PlacedTriangles(const Patch& patch, const FixedFaces& faces) {
  std::vector<Triangle> triangles = faces.triangles();
  if (IsMirrored(patch)) {
    for (Triangle& triangle : triangles) std::swap(triangle[1], triangle[2]);
  }
  return triangles;
}

AttributedMesh PlacedPolygons(const Instance& instance) {
  const Patch& patch = instance.patches().front();
  const MovingMesh& moving = *LoneMovingMesh(instance);
  AttributedMesh mesh = moving.faces()->mesh();
  PolygonMesh& polygons = mesh.polygons;
  polygons.positions = PlacedVertices(patch, moving);
  if (polygons.positions.empty()) polygons.positions = moving.vertices();
  if (patch.color) mesh.colors.assign(polygons.corners.size(), *patch.color);
  if (IsMirrored(patch)) TurnCageFaces(std::vector(polygons.face_count(), true), mesh);
  return mesh;
}

Measures MeasureMoved(const Patch& patch, const FixedFaces& faces,
                      std::span<const Eigen::Vector3d> placed, const Health& health) {
  constexpr size_t kGrain = 16384;
  struct Sums {
    double area = 0;
    double volume = 0;
  };
  const std::vector<Triangle>& triangles = faces.triangles();
  // Summing about a point of the mesh keeps the digits of one that is far from the origin.
  const Eigen::Vector3d about = placed[triangles.front()[0]];
  std::vector<Sums> blocks((triangles.size() + kGrain - 1) / kGrain);
  ForEachBlock(triangles.size(), kGrain, [&](size_t begin, size_t end) {
    Sums sums;
    for (const Triangle& triangle : std::span(triangles).subspan(begin, end - begin)) {
      const Eigen::Vector3d normal = AreaNormal(placed, triangle);
      sums.area += normal.norm();
      sums.volume += normal.dot(placed[triangle[0]] - about);
    }
    blocks[begin / kGrain] = sums;
  });

  Measures measures{.vertices = placed.size(),
                    .faces = faces.mesh().polygons.face_count(),
                    .closed = health.closed,
                    .health = health};
  double volume = 0;
  for (const Sums& sums : blocks) {
    measures.area += sums.area / 2;
    volume += IsMirrored(patch) ? -sums.volume : sums.volume;
  }
  if (health.HasVolume()) {
    measures.volume = volume / 6;
    measures.health.orientation = volume < 0 ? Orientation::kInward : Orientation::kOutward;
  }
  if (health.unused_vertices == 0) {
    Eigen::AlignedBox3d bounds;
    for (const Eigen::Vector3d& position : placed) bounds.extend(position);
    measures.bounds = bounds;
    return measures;
  }
  for (const uint32_t vertex : faces.mesh().polygons.corners) {
    measures.bounds.extend(placed[vertex]);
  }
  for (const Eigen::Vector3d& position : placed) {
    if (!position.allFinite()) measures.area = NAN;
  }
  return measures;
}

}  // namespace pliant
