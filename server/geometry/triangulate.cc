#include "server/geometry/triangulate.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

namespace pliant {
namespace {

// Cuts ears off one face after another, reusing its buffers.
class EarClipper {
 public:
  void Clip(const PolygonMesh& mesh, std::span<const uint32_t> face, std::vector<Triangle>& out) {
    Project(mesh, face);
    const size_t size = face.size();
    blockers_.clear();
    for (size_t i = 0; i < size; ++i) {
      corners_[i].previous = (i + size - 1) % size;
      corners_[i].next = (i + 1) % size;
      if (!IsConvex(i)) blockers_.push_back(i);
    }

    size_t at = size == 4 && SecondDiagonalIsShorter(mesh, face) ? 0 : 1;
    bool tangled = false;
    for (size_t left = size; left >= 3; --left) {
      if (left > 3 && !tangled) tangled = !FindEar(at, left);
      const size_t previous = corners_[at].previous;
      const size_t next = corners_[at].next;
      out.push_back({face[previous], face[at], face[next]});
      corners_[previous].next = next;
      corners_[next].previous = previous;
      std::erase_if(blockers_, [&](size_t i) {
        return i == at || ((i == previous || i == next) && IsConvex(i));
      });
      // Skipping a corner gives rings of triangles instead of one fan of slivers.
      at = corners_[next].next;
    }
  }

 private:
  struct Corner {
    Eigen::Vector2d position;
    size_t previous = 0;
    size_t next = 0;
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
    return IsConvex(b) && std::ranges::none_of(blockers_, [&](size_t i) {
             const Eigen::Vector2d& position = corners_[i].position;
             // A face that reaches a hole through a slit passes twice through the same places.
             if (position == corners_[a].position || position == corners_[b].position ||
                 position == corners_[c].position) {
               return false;
             }
             return Turn(c, a, i) >= 0 && Turn(a, b, i) >= 0 && Turn(b, c, i) >= 0;
           });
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
  std::vector<size_t> blockers_;  // Only a corner that is not convex can lie in an ear.
};

}  // namespace

SourcedMesh Triangulate(const PolygonMesh& mesh) {
  SourcedMesh result;
  result.mesh.positions = mesh.positions;
  std::vector<Triangle>& triangles = result.mesh.triangles;
  EarClipper clipper;
  for (uint32_t index = 0; index < mesh.face_count(); ++index) {
    const std::span<const uint32_t> face = mesh.face(index);
    if (face.size() == 3) triangles.push_back({face[0], face[1], face[2]});
    if (face.size() > 3) clipper.Clip(mesh, face, triangles);
    result.sources.resize(triangles.size(), index);
  }
  return result;
}

}  // namespace pliant
