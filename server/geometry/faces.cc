#include "server/geometry/faces.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace pliant {
namespace {

std::span<const uint32_t> CornersOf(const TriangleMesh& mesh) {
  static_assert(sizeof(Triangle) == 3 * sizeof(uint32_t));
  return {reinterpret_cast<const uint32_t*>(mesh.triangles.data()), 3 * mesh.triangles.size()};
}

template <typename Visit>
void ForEachSide(const Faces& faces, Visit visit) {
  for (uint32_t face = 0; face < faces.size(); ++face) {
    if (faces.IsCollapsed(face)) continue;
    const std::span<const uint32_t> loop = faces[face];
    for (uint32_t i = 0; i < loop.size(); ++i) {
      const auto [low, high] = std::minmax(loop[i], loop[i + 1 < loop.size() ? i + 1 : 0]);
      if (low != high) visit(faces.FirstCorner(face) + i, low, high);
    }
  }
}

}  // namespace

Faces::Faces(const TriangleMesh& mesh)
    : positions_(mesh.positions), corners_(CornersOf(mesh)), size_(mesh.triangles.size()) {}

Faces::Faces(const PolygonMesh& mesh)
    : positions_(mesh.positions), corners_(mesh.corners), size_(mesh.face_count()) {
  const auto is_no_triangle = [](uint32_t start, uint32_t end) { return end - start != 3; };
  if (std::ranges::adjacent_find(mesh.face_starts, is_no_triangle) == mesh.face_starts.end()) {
    return;
  }
  polygons_ = &mesh;
  owners_.reserve(corners_.size());
  for (uint32_t face = 0; face < size_; ++face) owners_.resize(mesh.face_starts[face + 1], face);
}

bool Faces::IsCollapsed(uint32_t face) const {
  const std::span<const uint32_t> loop = (*this)[face];
  size_t sides = !loop.empty() && loop.front() != loop.back() ? 1 : 0;
  for (size_t i = 1; i < loop.size(); ++i) sides += loop[i - 1] != loop[i] ? 1 : 0;
  return sides < 3;
}

Eigen::Vector3d Faces::Normal(uint32_t face) const {
  const std::span<const uint32_t> loop = (*this)[face];
  Eigen::Vector3d normal = Eigen::Vector3d::Zero();
  for (size_t i = 2; i < loop.size(); ++i) {
    const Eigen::Vector3d& origin = positions_[loop[0]];
    normal += (positions_[loop[i - 1]] - origin).cross(positions_[loop[i]] - origin);
  }
  return normal;
}

EdgeTable::EdgeTable(const Faces& faces) {
  // Sides are counted into buckets by their lower end, which leaves only a few to sort in each.
  std::vector<uint32_t> ends(faces.positions().size() + 1);
  ForEachSide(faces, [&](uint32_t /*side*/, uint32_t low, uint32_t /*high*/) { ++ends[low + 1]; });
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<uint64_t> entries(ends.back());
  ForEachSide(faces, [&](uint32_t side, uint32_t low, uint32_t high) {
    entries[ends[low]++] = uint64_t{high} << 32U | side;
  });

  sides_.reserve(entries.size());
  first_edges_.reserve(ends.size());
  uint32_t begin = 0;
  for (const uint32_t end : ends) {
    first_edges_.push_back(starts_.size());
    std::sort(entries.begin() + begin, entries.begin() + end);
    for (uint32_t i = begin; i < end; ++i) {
      const uint32_t high = entries[i] >> 32U;
      if (i == begin || high != higher_ends_.back()) {
        starts_.push_back(i);
        higher_ends_.push_back(high);
      }
      sides_.push_back(static_cast<uint32_t>(entries[i]));
    }
    begin = end;
  }
  starts_.push_back(sides_.size());
}

bool EdgeTable::Joins(uint32_t a, uint32_t b) const {
  const auto [low, high] = std::minmax(a, b);
  return std::binary_search(higher_ends_.begin() + first_edges_[low],
                            higher_ends_.begin() + first_edges_[low + 1], high);
}

Eigen::AlignedBox3d UsedBounds(const Faces& faces) {
  Eigen::AlignedBox3d bounds;
  for (uint32_t corner = 0; corner < faces.corner_count(); ++corner) {
    bounds.extend(faces.positions()[faces.From(corner)]);
  }
  return bounds;
}

PolygonMesh PolygonsOf(TriangleMesh mesh) {
  const std::span<const uint32_t> corners = CornersOf(mesh);
  PolygonMesh polygons{std::move(mesh.positions), {corners.begin(), corners.end()}};
  polygons.face_starts.reserve(mesh.triangles.size() + 1);
  for (uint32_t end = 3; end <= corners.size(); end += 3) polygons.face_starts.push_back(end);
  return polygons;
}

}  // namespace pliant
