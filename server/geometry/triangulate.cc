#include "server/geometry/triangulate.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <utility>

namespace pliant {
namespace {

// Cuts ears off one face after another, reusing its buffers.
class EarClipper {
 public:
  // Appends triangles of indices into the mesh's corners.
  void Clip(const PolygonMesh& mesh, size_t index, std::vector<Triangle>& out) {
    const std::span<const uint32_t> face = mesh.face(index);
    const auto corner = [&](size_t i) {
      return static_cast<uint32_t>(mesh.face_starts[index] + i);
    };
    Project(mesh, face);
    const size_t size = face.size();
    blockers_.clear();
    for (size_t i = 0; i < size; ++i) {
      corners_[i].previous = (i + size - 1) % size;
      corners_[i].next = (i + 1) % size;
      corners_[i].blocks = !IsConvex(i);
      if (corners_[i].blocks) blockers_.emplace_back(corners_[i].position.x(), i);
    }
    std::ranges::sort(blockers_);

    size_t at = size == 4 && SecondDiagonalIsShorter(mesh, face) ? 0 : 1;
    bool tangled = false;
    for (size_t left = size; left >= 3; --left) {
      if (left > 3 && !tangled) tangled = !FindEar(at, left);
      const size_t previous = corners_[at].previous;
      const size_t next = corners_[at].next;
      out.push_back({corner(previous), corner(at), corner(next)});
      corners_[previous].next = next;
      corners_[next].previous = previous;
      corners_[at].blocks = false;
      for (const size_t i : {previous, next})
        corners_[i].blocks = corners_[i].blocks && !IsConvex(i);
      // Skipping a corner gives rings of triangles instead of one fan of slivers.
      at = corners_[next].next;
    }
  }

 private:
  using Blocker = std::pair<double, size_t>;  // The x of a corner, and its index.

  struct Corner {
    Eigen::Vector2d position;
    size_t previous = 0;
    size_t next = 0;
    bool blocks = false;  // Only a corner that is not convex can lie in an ear.
  };

  // The margin keeps rounding from choosing between the equal diagonals of a rectangle.
  static bool SecondDiagonalIsShorter(const PolygonMesh& mesh, std::span<const uint32_t> quad) {
    return (mesh.positions[quad[1]] - mesh.positions[quad[3]]).squaredNorm() <
           (mesh.positions[quad[0]] - mesh.positions[quad[2]]).squaredNorm() * (1 - 1e-9);
  }

  // Drops the axis that the face looks along, so that the corners run anticlockwise.
  void Project(const PolygonMesh& mesh, std::span<const uint32_t> face) {
    const Eigen::Vector3d& origin = mesh.positions[face[0]];
    Eigen::Vector3d normal = Eigen::Vector3d::Zero();
    for (size_t i = 2; i < face.size(); ++i) {
      normal += (mesh.positions[face[i - 1]] - origin).cross(mesh.positions[face[i]] - origin);
    }
    int axis = 0;
    normal.cwiseAbs().maxCoeff(&axis);
    const double side = normal[axis] < 0 ? -1 : 1;
    corners_.resize(face.size());
    for (size_t i = 0; i < face.size(); ++i) {
      const Eigen::Vector3d& position = mesh.positions[face[i]];
      corners_[i].position = {position[(axis + 1) % 3], side * position[(axis + 2) % 3]};
    }
  }

  // The sign of the turn a, b, c. Turns within rounding of a straight line count as none.
  int Turn(size_t a, size_t b, size_t c) const {
    const Eigen::Vector2d u = corners_[b].position - corners_[a].position;
    const Eigen::Vector2d v = corners_[c].position - corners_[a].position;
    const double area = u.x() * v.y() - u.y() * v.x();
    if (std::abs(area) <= 1e-13 * u.lpNorm<1>() * v.lpNorm<1>()) return 0;
    return area > 0 ? 1 : -1;
  }

  bool IsConvex(size_t i) const { return Turn(corners_[i].previous, i, corners_[i].next) > 0; }

  bool IsEar(size_t b) const {
    const size_t a = corners_[b].previous;
    const size_t c = corners_[b].next;
    if (!IsConvex(b)) return false;
    Eigen::AlignedBox2d box(corners_[a].position);
    box.extend(corners_[b].position).extend(corners_[c].position);
    // The margin takes in corners that rounding has moved just off the new diagonal.
    const Eigen::Vector2d margin = Eigen::Vector2d::Constant(1e-12 * box.sizes().sum());
    box = {box.min() - margin, box.max() + margin};
    for (auto at = std::ranges::lower_bound(blockers_, Blocker(box.min().x(), 0));
         at != blockers_.end() && at->first <= box.max().x(); ++at) {
      const size_t i = at->second;
      const Eigen::Vector2d& position = corners_[i].position;
      if (!corners_[i].blocks || !box.contains(position)) continue;
      // A face that reaches a hole through a slit passes twice through the same places.
      if (position == corners_[a].position || position == corners_[b].position ||
          position == corners_[c].position) {
        continue;
      }
      if (Turn(c, a, i) >= 0 && Turn(a, b, i) >= 0 && Turn(b, c, i) >= 0) return false;
    }
    return true;
  }

  // Moves `at` to an ear, or failing that to a straight corner. A face that crosses itself may have
  // neither.
  bool FindEar(size_t& at, size_t count) const {
    for (size_t i = 0; i < count; ++i, at = corners_[at].next) {
      if (IsEar(at)) return true;
    }
    for (size_t i = 0; i < count; ++i, at = corners_[at].next) {
      if (Turn(corners_[at].previous, at, corners_[at].next) == 0) return true;
    }
    return false;
  }

  std::vector<Corner> corners_;
  std::vector<Blocker> blockers_;  // Sorted.
};

}  // namespace

std::vector<Triangle> TriangulateCorners(const PolygonMesh& mesh) {
  std::vector<Triangle> triangles;
  triangles.reserve(mesh.face_count());
  EarClipper clipper;
  for (size_t index = 0; index < mesh.face_count(); ++index) {
    const uint32_t start = mesh.face_starts[index];
    const size_t size = mesh.face(index).size();
    if (size == 3) triangles.push_back({start, start + 1, start + 2});
    if (size > 3) clipper.Clip(mesh, index, triangles);
  }
  return triangles;
}

SourcedMesh Triangulate(const PolygonMesh& mesh) {
  SourcedMesh result{.mesh = {mesh.positions, TriangulateCorners(mesh)}};
  result.sources.reserve(result.mesh.triangles.size());
  uint32_t face = 0;
  for (Triangle& triangle : result.mesh.triangles) {
    while (triangle[0] >= mesh.face_starts[face + 1]) ++face;
    result.sources.push_back(face);
    for (uint32_t& index : triangle) index = mesh.corners[index];
  }
  return result;
}

}  // namespace pliant
