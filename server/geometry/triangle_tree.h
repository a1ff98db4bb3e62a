#pragma once

#include <memory>
#include <optional>

#include "server/geometry/camera.h"
#include "server/geometry/mesh.h"

namespace pliant {

// A point of a mesh.
struct MeshPoint {
  uint32_t triangle = 0;
  Eigen::Vector3d weights;  // Barycentric.
  Eigen::Vector3d position;
};

// Finds points of a mesh in logarithmic time. Triangles may be degenerate. The mesh must have at
// least one, and must outlive the tree.
class TriangleTree {
 public:
  explicit TriangleTree(const TriangleMesh& mesh);
  ~TriangleTree();

  MeshPoint Nearest(const Eigen::Vector3d& point) const;

  // The first point that `ray` meets, from either side.
  std::optional<MeshPoint> Cast(const Ray& ray) const;

 private:
  struct Boxes;
  const TriangleMesh& mesh_;
  std::unique_ptr<Boxes> boxes_;
};

}  // namespace pliant
