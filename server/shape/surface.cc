#include "server/shape/surface.h"

#include <algorithm>
#include <bit>
#include <numeric>

#include "absl/container/flat_hash_set.h"
#include "server/geometry/measures.h"
#include "server/shape/appearance.h"
#include "server/shape/corner_fans.h"
#include "server/shape/lone_mesh.h"
#include "server/shape/operations/tracer.h"

namespace pliant {
namespace {

using Eigen::Vector3d;

constexpr double kFlatCosine = 0.9999;
constexpr double kLeastSine = 0.02;  // Between planes that count as different.

// Joins corners of one colour across the smooth edges within one primitive. Returns a corner for
// each sharp edge.
std::vector<uint32_t> JoinSmoothCorners(const SourcedMesh& welded, const Appearance& appearance,
                                        const CornerRings& rings, std::span<const Vector3d> normals,
                                        std::span<const Patch> patches, CornerFans& fans) {
  const auto join = [&, &colors = appearance.colors](uint32_t a, uint32_t b) {
    if (colors.empty() || colors[a] == colors[b]) fans.Join(a, b);
  };
  const std::span<const uint32_t> polygons = appearance.polygons;
  std::vector<uint32_t> sharp;
  for (uint32_t corner = 0; corner < normals.size() * 3; ++corner) {
    const uint32_t twin = rings.Twin(corner);
    if (twin == kNoCorner) sharp.push_back(corner);
    if (twin == kNoCorner || twin < corner) continue;

    const Vector3d& near = normals[corner / 3];
    const Vector3d& far = normals[twin / 3];
    const uint32_t near_source = welded.sources[corner / 3];
    const uint32_t far_source = welded.sources[twin / 3];
    const bool curved = patches[near_source].IsCurved() || patches[far_source].IsCurved();
    const bool diagonal = !polygons.empty() && polygons[corner / 3] == polygons[twin / 3];
    if (!diagonal && near.dot(far) < (curved ? kSmoothCosine : kFlatCosine)) {
      if (!near.isZero() && !far.isZero()) sharp.push_back(corner);
    } else if (near_source == far_source) {
      join(corner, NextInTriangle(twin));
      join(twin, NextInTriangle(corner));
    }
  }
  return sharp;
}

// The radius of each triangle's inscribed circle. A broad triangle gives a steady plane.
std::vector<double> Widths(const TriangleMesh& mesh) {
  std::vector<double> widths;
  widths.reserve(mesh.triangles.size());
  for (const Triangle& t : mesh.triangles) {
    double perimeter = 0;
    for (int i = 0; i < 3; ++i) {
      perimeter += (mesh.positions[t[i]] - mesh.positions[t[(i + 1) % 3]]).norm();
    }
    widths.push_back(perimeter > 0 ? AreaNormal(mesh.positions, t).norm() / perimeter : 0);
  }
  return widths;
}

std::vector<Surface::Seam> FindSeams(const SourcedMesh& welded, const CornerRings& rings,
                                     std::span<const Vector3d> normals, const TriangleMesh& drawn) {
  const std::vector<double> widths = Widths(welded.mesh);
  std::vector<Surface::Seam> seams;
  std::vector<uint32_t> ring;
  for (uint32_t vertex = 0; vertex < welded.mesh.positions.size(); ++vertex) {
    ring.assign(rings.At(vertex).begin(), rings.At(vertex).end());
    const auto foreign = [&](uint32_t corner) {
      return welded.sources[corner / 3] != welded.sources[ring[0] / 3];
    };
    if (std::ranges::none_of(ring, foreign)) continue;

    Surface::Seam& seam = seams.emplace_back();
    std::ranges::sort(ring, std::greater(), [&](uint32_t corner) { return widths[corner / 3]; });
    Eigen::Matrix3d unexplained = Eigen::Matrix3d::Identity();
    for (const uint32_t corner : ring) {
      const uint32_t copy = drawn.triangles[corner / 3][corner % 3];
      if (std::ranges::count(seam.vertices, copy) == 0) seam.vertices.push_back(copy);
      // From the broadest triangle down, those whose planes tell something new are kept.
      const Vector3d fresh = unexplained * normals[corner / 3];
      if (fresh.squaredNorm() < kLeastSine * kLeastSine) continue;
      seam.triangles.push_back(corner / 3);
      unexplained -= fresh * (fresh.transpose() / fresh.squaredNorm());
    }
  }
  return seams;
}

// Three for each of PlacedTriangles, or none.
std::vector<Color> CornerColors(const Patch& patch, const FixedFaces& faces) {
  if (patch.color) return std::vector<Color>(3 * faces.triangles().size(), *patch.color);
  std::vector<Color> colors;
  if (faces.mesh().colors.empty()) return colors;
  for (Triangle corners : faces.CornerTriangles()) {
    if (IsMirrored(patch)) std::swap(corners[1], corners[2]);
    for (const uint32_t corner : corners) colors.push_back(faces.mesh().colors[corner]);
  }
  return colors;
}

// As JoinSmoothCorners, where only the `listed` edges and the open ones are sharp.
std::vector<uint32_t> JoinCornersExcept(std::span<const Edge> listed, const TriangleMesh& mesh,
                                        const CornerRings& rings, std::span<const Color> colors,
                                        CornerFans& fans) {
  absl::flat_hash_set<Edge> creases;
  for (const auto& [a, b] : listed) creases.insert(Edge{std::min(a, b), std::max(a, b)});
  const auto join = [&](uint32_t a, uint32_t b) {
    if (colors.empty() || colors[a] == colors[b]) fans.Join(a, b);
  };
  std::vector<uint32_t> sharp;
  for (uint32_t corner = 0; corner < mesh.triangles.size() * 3; ++corner) {
    const uint32_t twin = rings.Twin(corner);
    if (twin < corner) continue;
    const uint32_t a = mesh.triangles[corner / 3][corner % 3];
    const uint32_t b = mesh.triangles[corner / 3][(corner + 1) % 3];
    if (twin == kNoCorner || creases.contains(Edge{std::min(a, b), std::max(a, b)})) {
      sharp.push_back(corner);
      continue;
    }
    join(corner, NextInTriangle(twin));
    join(twin, NextInTriangle(corner));
  }
  return sharp;
}

void AddFeatureEdges(std::span<const uint32_t> sharp_corners, Surface& surface) {
  for (const uint32_t corner : sharp_corners) {
    const Triangle& triangle = surface.mesh.triangles[corner / 3];
    surface.feature_edges.push_back({triangle[corner % 3], triangle[(corner + 1) % 3]});
  }
}

uint64_t HashTopology(const Surface& surface) {
  uint64_t hash = surface.anchors.size();
  for (const auto& [a, b, c] : surface.mesh.triangles) {
    hash = ExtendPath(ExtendPath(hash, uint64_t{a} << 32U | b), c);
  }
  for (const auto& [a, b] : surface.feature_edges) hash = ExtendPath(hash, uint64_t{a} << 32U | b);
  for (const Color& color : surface.colors) hash = ExtendPath(hash, std::bit_cast<uint32_t>(color));
  return hash | 1U;
}

// The point nearest the seam's copies that lies on its planes.
Vector3d Intersect(const Surface::Seam& seam, std::span<const Triangle> triangles,
                   std::span<const Vector3d> moved, const std::vector<bool>& present) {
  Eigen::AlignedBox3d copies;
  for (const uint32_t vertex : seam.vertices) {
    if (present[vertex]) copies.extend(moved[vertex]);
  }
  if (copies.isEmpty()) return Vector3d::Zero();
  const Vector3d start = copies.center();

  Eigen::Matrix3d normal_matrix = 1e-9 * Eigen::Matrix3d::Identity();
  Vector3d pull = Vector3d::Zero();
  for (const uint32_t triangle : seam.triangles) {
    const Vector3d normal = AreaNormal(moved, triangles[triangle]).normalized();
    normal_matrix += normal * normal.transpose();
    pull += normal * normal.dot(moved[triangles[triangle][0]] - start);
  }
  const Vector3d shift = normal_matrix.inverse() * pull;
  // Planes that have turned parallel meet far away, where the exact mesh will have no vertex.
  const double reach = 10 * copies.diagonal().norm();
  return shift.norm() <= reach ? Vector3d(start + shift) : start;
}

}  // namespace

Surface Surface::Create(const SourcedMesh& welded, const Instance& instance) {
  const Appearance appearance = Appearance::Of(welded, instance);
  const SourcedMesh& shown = appearance.tidied ? *appearance.tidied : welded;
  const auto& [positions, triangles] = shown.mesh;
  std::vector<Vector3d> normals;
  normals.reserve(triangles.size());
  for (const Triangle& t : triangles) normals.push_back(AreaNormal(positions, t).normalized());
  const CornerRings rings(shown.mesh);
  CornerFans fans(triangles.size() * 3);
  const std::vector<uint32_t> sharp_corners =
      JoinSmoothCorners(shown, appearance, rings, normals, instance.patches(), fans);

  std::vector<uint32_t> order(triangles.size());
  std::iota(order.begin(), order.end(), 0);
  if (!std::ranges::is_sorted(shown.sources)) {
    std::ranges::stable_sort(order, {}, [&](uint32_t t) { return shown.sources[t]; });
  }

  Surface surface;
  surface.mesh.triangles.resize(triangles.size());
  surface.anchors.reserve(2 * positions.size());
  std::vector<uint32_t> fan_vertices(triangles.size() * 3, kNoCorner);
  for (const uint32_t t : order) {
    const Patch& patch = instance.patches()[shown.sources[t]];
    for (int i = 0; i < 3; ++i) {
      uint32_t& vertex = fan_vertices[fans.Of(t * 3 + i)];
      if (vertex == kNoCorner) {
        vertex = surface.anchors.size();
        const Vector3d& position = surface.mesh.positions.emplace_back(positions[triangles[t][i]]);
        surface.anchors.push_back({patch.primitive->path(), patch.SiteAt(position)});
        if (!appearance.colors.empty()) surface.colors.push_back(appearance.colors[t * 3 + i]);
      }
      surface.mesh.triangles[t][i] = vertex;
    }
  }
  AddFeatureEdges(sharp_corners, surface);
  if (instance.patches().size() > 1) surface.seams = FindSeams(shown, rings, normals, surface.mesh);
  surface.topology_id = HashTopology(surface);
  return surface;
}

Surface Surface::OfMovingMesh(const Instance& instance) {
  const Patch& patch = instance.patches().front();
  const MovingMesh& moving = *LoneMovingMesh(instance);
  const FixedFaces& faces = *moving.faces();
  const TriangleMesh welded{moving.vertices(), PlacedTriangles(patch, faces)};
  const std::vector<Color> colors = CornerColors(patch, faces);
  const CornerRings rings(welded);
  CornerFans fans(welded.triangles.size() * 3);
  const std::vector<uint32_t> sharp_corners =
      JoinCornersExcept(faces.sharp_edges(), welded, rings, colors, fans);

  Surface surface{.whole = {patch.primitive->shared_from_this(), patch.primitive}};
  surface.mesh.triangles.resize(welded.triangles.size());
  surface.anchors.reserve(welded.positions.size());
  const bool mirrored = IsMirrored(patch);
  std::vector<uint32_t> fan_vertices(welded.triangles.size() * 3, kNoCorner);
  for (uint32_t origin = 0; origin < welded.positions.size(); ++origin) {
    for (const uint32_t corner : rings.At(origin)) {
      uint32_t& vertex = fan_vertices[fans.Of(corner)];
      if (vertex == kNoCorner) {
        vertex = surface.origins.size();
        surface.origins.push_back(origin);
        surface.mesh.positions.push_back(patch.placement.value() * welded.positions[origin]);
        const uint32_t own_corner = (mirrored ? 3 - corner % 3 : corner) % 3;
        surface.anchors.push_back(
            {patch.primitive->path(),
             SiteOnTriangle(*patch.primitive, corner / 3, Vector3d::Unit(own_corner))});
        if (!colors.empty()) surface.colors.push_back(colors[corner]);
      }
      surface.mesh.triangles[corner / 3][corner % 3] = vertex;
    }
  }
  AddFeatureEdges(sharp_corners, surface);
  surface.topology_id = HashTopology(surface);
  return surface;
}

std::vector<Vector3d> Surface::Preview(const Instance& instance) const {
  std::vector<Vector3d> moved(anchors.size());
  if (const Patch* patch = whole != nullptr ? instance.Find(whole->path()) : nullptr) {
    if (const MovingMeshPtr continued = patch->primitive->Continue(*whole)) {
      const std::vector<Vector3d>& vertices = continued->vertices();
      for (size_t i = 0; i < moved.size(); ++i) {
        moved[i] = patch->placement.value() * vertices[origins[i]];
      }
      return moved;
    }
  }
  std::vector<bool> present(anchors.size());
  Locator locator;
  ForEachAnchor(anchors, instance, [&](size_t vertex, const Patch* patch) {
    present[vertex] = patch != nullptr && patch->primitive->Holds(anchors[vertex].site);
    if (present[vertex]) {
      moved[vertex] = locator.Locate(*patch, anchors[vertex].site, nullptr);
    } else {
      const bool first = vertex == 0 || anchors[vertex - 1].path != anchors[vertex].path;
      moved[vertex] = first ? mesh.positions[vertex] : moved[vertex - 1];
    }
  });

  std::vector<Vector3d> positions = moved;
  for (const Seam& seam : seams) {
    const Vector3d point = Intersect(seam, mesh.triangles, moved, present);
    for (const uint32_t vertex : seam.vertices) {
      if (present[vertex]) positions[vertex] = point;
    }
  }
  return positions;
}

}  // namespace pliant
