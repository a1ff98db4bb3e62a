#include "server/shape/surface.h"

#include <algorithm>
#include <bit>
#include <numeric>

#include "server/geometry/measures.h"
#include "server/shape/appearance.h"
#include "server/shape/operations/tracer.h"

namespace pliant {
namespace {

using Eigen::Vector3d;

constexpr double kSmoothCosine = 0.82;  // Of 35 degrees, so that 12 facets still look round.
constexpr double kFlatCosine = 0.9999;
constexpr double kLeastSine = 0.02;  // Between planes that count as different.
constexpr uint32_t kNone = UINT32_MAX;

// Corner c is corner c % 3 of triangle c / 3.
uint32_t NextCorner(uint32_t corner) { return corner % 3 == 2 ? corner - 2 : corner + 1; }

// The corners at each vertex, in the order of the vertices that their edges lead to.
class Rings {
 public:
  explicit Rings(const TriangleMesh& mesh)
      : mesh_(mesh), starts_(mesh.positions.size() + 1), corners_(mesh.triangles.size() * 3) {
    for (uint32_t corner = 0; corner < corners_.size(); ++corner) ++starts_[From(corner)];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (uint32_t corner = corners_.size(); corner-- > 0;)
      corners_[--starts_[From(corner)]] = corner;
    for (uint32_t vertex = 0; vertex < mesh.positions.size(); ++vertex) {
      std::ranges::sort(corners_.begin() + starts_[vertex], corners_.begin() + starts_[vertex + 1],
                        {}, [&](uint32_t corner) { return To(corner); });
    }
  }

  std::span<const uint32_t> At(uint32_t vertex) const {
    return {corners_.data() + starts_[vertex], corners_.data() + starts_[vertex + 1]};
  }

  // The one corner whose edge runs the other way, or kNone.
  uint32_t Twin(uint32_t corner) const {
    const auto twins = std::ranges::equal_range(At(To(corner)), From(corner), {},
                                                [&](uint32_t other) { return To(other); });
    return twins.size() == 1 ? twins.front() : kNone;
  }

 private:
  uint32_t From(uint32_t corner) const { return mesh_.triangles[corner / 3][corner % 3]; }
  uint32_t To(uint32_t corner) const { return From(NextCorner(corner)); }

  const TriangleMesh& mesh_;
  std::vector<uint32_t> starts_;
  std::vector<uint32_t> corners_;
};

// Groups of corners that share a drawn vertex.
class Fans {
 public:
  explicit Fans(size_t corners) : parents_(corners) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  uint32_t Of(uint32_t corner) {
    while (parents_[corner] != corner) corner = parents_[corner] = parents_[parents_[corner]];
    return corner;
  }

  void Join(uint32_t a, uint32_t b) { parents_[Of(a)] = Of(b); }

 private:
  std::vector<uint32_t> parents_;
};

// Joins corners of one colour across the smooth edges within one primitive. Returns a corner for
// each sharp edge.
std::vector<uint32_t> JoinSmoothCorners(const SourcedMesh& welded, const Appearance& appearance,
                                        const Rings& rings, std::span<const Vector3d> normals,
                                        std::span<const Patch> patches, Fans& fans) {
  const auto join = [&, &colors = appearance.colors](uint32_t a, uint32_t b) {
    if (colors.empty() || colors[a] == colors[b]) fans.Join(a, b);
  };
  const std::span<const uint32_t> polygons = appearance.polygons;
  std::vector<uint32_t> sharp;
  for (uint32_t corner = 0; corner < normals.size() * 3; ++corner) {
    const uint32_t twin = rings.Twin(corner);
    if (twin == kNone) sharp.push_back(corner);
    if (twin == kNone || twin < corner) continue;

    const Vector3d& near = normals[corner / 3];
    const Vector3d& far = normals[twin / 3];
    const uint32_t near_source = welded.sources[corner / 3];
    const uint32_t far_source = welded.sources[twin / 3];
    const bool curved = patches[near_source].IsCurved() || patches[far_source].IsCurved();
    const bool diagonal = !polygons.empty() && polygons[corner / 3] == polygons[twin / 3];
    if (!diagonal && near.dot(far) < (curved ? kSmoothCosine : kFlatCosine)) {
      if (!near.isZero() && !far.isZero()) sharp.push_back(corner);
    } else if (near_source == far_source) {
      join(corner, NextCorner(twin));
      join(twin, NextCorner(corner));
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

std::vector<Surface::Seam> FindSeams(const SourcedMesh& welded, const Rings& rings,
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
  const Rings rings(shown.mesh);
  Fans fans(triangles.size() * 3);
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
  std::vector<uint32_t> fan_vertices(triangles.size() * 3, kNone);
  for (const uint32_t t : order) {
    const Patch& patch = instance.patches()[shown.sources[t]];
    for (int i = 0; i < 3; ++i) {
      uint32_t& vertex = fan_vertices[fans.Of(t * 3 + i)];
      if (vertex == kNone) {
        vertex = surface.anchors.size();
        const Vector3d& position = surface.mesh.positions.emplace_back(positions[triangles[t][i]]);
        surface.anchors.push_back({patch.primitive->path(), patch.SiteAt(position)});
        if (!appearance.colors.empty()) surface.colors.push_back(appearance.colors[t * 3 + i]);
      }
      surface.mesh.triangles[t][i] = vertex;
    }
  }
  for (const uint32_t corner : sharp_corners) {
    const Triangle& triangle = surface.mesh.triangles[corner / 3];
    surface.feature_edges.push_back({triangle[corner % 3], triangle[(corner + 1) % 3]});
  }
  if (instance.patches().size() > 1) surface.seams = FindSeams(shown, rings, normals, surface.mesh);
  surface.topology_id = HashTopology(surface);
  return surface;
}

std::vector<Vector3d> Surface::Preview(const Instance& instance) const {
  std::vector<Vector3d> moved(anchors.size());
  std::vector<bool> present(anchors.size());
  Locator locator;
  ForEachAnchor(anchors, instance, [&](size_t vertex, const Patch* patch) {
    present[vertex] = patch != nullptr;
    if (patch != nullptr) {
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
