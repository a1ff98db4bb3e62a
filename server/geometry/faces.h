#pragma once

#include <Eigen/Geometry>
#include <cstdint>
#include <span>
#include <vector>

#include "server/geometry/mesh.h"

namespace pliant {

// A view of the faces of either kind of mesh, which must outlive it unchanged. Corners are numbered
// through all faces. A corner also names the side that runs from it to the next corner.
class Faces {
 public:
  explicit Faces(const TriangleMesh& mesh);
  explicit Faces(const PolygonMesh& mesh);

  std::span<const Eigen::Vector3d> positions() const { return positions_; }
  uint32_t size() const { return size_; }
  uint32_t corner_count() const { return corners_.size(); }

  // Null if every face is a triangle.
  const PolygonMesh* polygons() const { return polygons_; }

  std::span<const uint32_t> operator[](uint32_t face) const {
    return polygons_ != nullptr ? polygons_->face(face) : corners_.subspan(size_t{3} * face, 3);
  }

  uint32_t FaceOf(uint32_t corner) const {
    return polygons_ != nullptr ? owners_[corner] : corner / 3;
  }
  uint32_t FirstCorner(uint32_t face) const {
    return polygons_ != nullptr ? polygons_->face_starts[face] : 3 * face;
  }
  uint32_t Next(uint32_t corner) const {
    const uint32_t face = FaceOf(corner);
    return corner + 1 == FirstCorner(face + 1) ? FirstCorner(face) : corner + 1;
  }

  // The vertices at the two ends of a side.
  uint32_t From(uint32_t corner) const { return corners_[corner]; }
  uint32_t To(uint32_t corner) const { return corners_[Next(corner)]; }
  bool Rises(uint32_t corner) const { return From(corner) < To(corner); }

  // Whether fewer than three of its sides join different vertices.
  bool IsCollapsed(uint32_t face) const;

  // As long as twice the area of the face, if that is flat.
  Eigen::Vector3d Normal(uint32_t face) const;

 private:
  std::span<const Eigen::Vector3d> positions_;
  std::span<const uint32_t> corners_;
  uint32_t size_;
  const PolygonMesh* polygons_ = nullptr;
  std::vector<uint32_t> owners_;
};

// The sides of faces, grouped by the edge that they run along in either direction. It leaves out
// collapsed faces, and sides that end where they start.
class EdgeTable {
 public:
  explicit EdgeTable(const Faces& faces);

  uint32_t size() const { return starts_.size() - 1; }

  // The sides along an edge, in rising order. There is at least one.
  std::span<const uint32_t> operator[](uint32_t edge) const {
    return {sides_.data() + starts_[edge], sides_.data() + starts_[edge + 1]};
  }

  // Whether an edge joins these two vertices.
  bool Joins(uint32_t a, uint32_t b) const;

 private:
  std::vector<uint32_t> sides_;
  std::vector<uint32_t> starts_;       // For each edge, then the end.
  std::vector<uint32_t> higher_ends_;  // For each edge.
  std::vector<uint32_t> first_edges_;  // For each vertex, of the edges whose lower end it is.
};

// Of the vertices that belong to a face.
Eigen::AlignedBox3d UsedBounds(const Faces& faces);

// The same triangles, as polygons.
PolygonMesh PolygonsOf(TriangleMesh mesh);

}  // namespace pliant
