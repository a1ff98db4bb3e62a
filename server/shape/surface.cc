#include "server/shape/surface.h"

#include <algorithm>
#include <bit>
#include <numeric>

#include "absl/container/flat_hash_map.h"
#include "server/geometry/measures.h"

namespace pliant {
namespace {

using Eigen::Vector3d;

constexpr double kSmoothCosine = 0.82;  // Of 35 degrees, so that 12 facets still look round.
constexpr uint32_t kNone = UINT32_MAX;

// Corner c is corner c % 3 of triangle c / 3.
uint32_t NextCorner(uint32_t corner) { return corner % 3 == 2 ? corner - 2 : corner + 1; }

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

// Joins corners across the smooth edges within one primitive. Returns a corner for each sharp edge.
std::vector<uint32_t> JoinSmoothCorners(const SourcedMesh& welded, Fans& fans) {
  const auto& [positions, triangles] = welded.mesh;
  std::vector<Vector3d> normals;
  normals.reserve(triangles.size());
  for (const Triangle& t : triangles) normals.push_back(AreaNormal(positions, t).normalized());

  const auto vertex = [&](uint32_t corner) {
    return welded.mesh.triangles[corner / 3][corner % 3];
  };
  absl::flat_hash_map<Edge, uint32_t> unmatched;
  std::vector<bool> sharp(triangles.size() * 3, true);
  for (uint32_t corner = 0; corner < sharp.size(); ++corner) {
    const uint32_t from = vertex(corner);
    const uint32_t to = vertex(NextCorner(corner));
    const auto match = unmatched.extract(Edge{to, from});
    if (!match) {
      unmatched.emplace(Edge{from, to}, corner);
      continue;
    }
    const uint32_t twin = match.mapped();
    const Vector3d& near = normals[corner / 3];
    const Vector3d& far = normals[twin / 3];
    const bool smooth = near.dot(far) >= kSmoothCosine;
    sharp[corner] = false;
    sharp[twin] = !smooth && !near.isZero() && !far.isZero();
    if (smooth && welded.sources[corner / 3] == welded.sources[twin / 3]) {
      fans.Join(corner, NextCorner(twin));
      fans.Join(twin, NextCorner(corner));
    }
  }
  std::vector<uint32_t> corners;
  for (uint32_t corner = 0; corner < sharp.size(); ++corner) {
    if (sharp[corner]) corners.push_back(corner);
  }
  return corners;
}

// Takes, from the broadest triangle down, those whose planes tell something new.
void KeepIndependentPlanes(const TriangleMesh& mesh, std::vector<uint32_t>& candidates,
                           std::span<const double> widths, Surface::Seam& seam) {
  std::ranges::sort(candidates, [&](uint32_t a, uint32_t b) { return widths[a] > widths[b]; });
  Eigen::Matrix3d unexplained = Eigen::Matrix3d::Identity();
  for (const uint32_t triangle : candidates) {
    const Vector3d fresh =
        unexplained * AreaNormal(mesh.positions, mesh.triangles[triangle]).normalized();
    if (fresh.norm() < 0.02) continue;
    seam.triangles.push_back(triangle);
    unexplained -= fresh * fresh.transpose() / fresh.squaredNorm();
  }
}

std::vector<Surface::Seam> FindSeams(const SourcedMesh& welded, const TriangleMesh& drawn) {
  const auto& [positions, triangles] = welded.mesh;
  std::vector<std::vector<uint32_t>> around(positions.size());
  std::vector<double> widths(triangles.size());
  for (uint32_t t = 0; t < triangles.size(); ++t) {
    double perimeter = 0;
    for (int i = 0; i < 3; ++i) {
      std::vector<uint32_t>& ring = around[triangles[t][i]];
      if (ring.empty()) ring.reserve(8);
      ring.push_back(t);
      perimeter += (positions[triangles[t][i]] - positions[triangles[t][(i + 1) % 3]]).norm();
    }
    widths[t] = perimeter > 0 ? AreaNormal(positions, triangles[t]).norm() / perimeter : 0;
  }

  std::vector<Surface::Seam> seams;
  for (uint32_t vertex = 0; vertex < positions.size(); ++vertex) {
    std::vector<uint32_t>& ring = around[vertex];
    const auto foreign = [&](uint32_t t) { return welded.sources[t] != welded.sources[ring[0]]; };
    if (std::ranges::none_of(ring, foreign)) continue;
    Surface::Seam& seam = seams.emplace_back();
    for (const uint32_t t : ring) {
      const uint32_t copy =
          drawn.triangles[t][std::ranges::find(triangles[t], vertex) - triangles[t].begin()];
      if (std::ranges::count(seam.vertices, copy) == 0) seam.vertices.push_back(copy);
    }
    KeepIndependentPlanes(drawn, ring, widths, seam);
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
  const auto& [positions, triangles] = welded.mesh;
  Fans fans(triangles.size() * 3);
  const std::vector<uint32_t> sharp_corners = JoinSmoothCorners(welded, fans);

  std::vector<uint32_t> order(triangles.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](uint32_t a, uint32_t b) { return welded.sources[a] < welded.sources[b]; });

  Surface surface;
  const bool colored = std::ranges::any_of(
      instance.patches(), [](const Patch& patch) { return patch.color.has_value(); });
  surface.mesh.triangles.resize(triangles.size());
  std::vector<uint32_t> fan_vertices(triangles.size() * 3, kNone);
  for (const uint32_t t : order) {
    const Patch& patch = instance.patches()[welded.sources[t]];
    for (int i = 0; i < 3; ++i) {
      uint32_t& vertex = fan_vertices[fans.Of(t * 3 + i)];
      if (vertex == kNone) {
        vertex = surface.anchors.size();
        const Vector3d& position = surface.mesh.positions.emplace_back(positions[triangles[t][i]]);
        surface.anchors.push_back({patch.primitive->path(), patch.SiteAt(position)});
        if (colored) surface.colors.push_back(patch.color.value_or(Color{0, 0, 0, 0}));
      }
      surface.mesh.triangles[t][i] = vertex;
    }
  }
  for (const uint32_t corner : sharp_corners) {
    const Triangle& triangle = surface.mesh.triangles[corner / 3];
    surface.feature_edges.push_back({triangle[corner % 3], triangle[(corner + 1) % 3]});
  }
  surface.seams = FindSeams(welded, surface.mesh);
  surface.topology_id = HashTopology(surface);
  return surface;
}

std::vector<Vector3d> Surface::Preview(const Instance& instance) const {
  std::vector<Vector3d> moved(anchors.size());
  std::vector<bool> present(anchors.size());
  ForEachAnchor(anchors, instance, [&](size_t vertex, const Patch* patch) {
    present[vertex] = patch != nullptr;
    if (patch != nullptr) {
      moved[vertex] = patch->Locate(anchors[vertex].site, nullptr);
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
