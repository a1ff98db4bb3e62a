#pragma once

#include <atomic>
#include <memory>
#include <optional>

#include "server/geometry/camera.h"
#include "server/geometry/lazy.h"
#include "server/geometry/mesh.h"

namespace pliant {

// A point of a mesh.
struct MeshPoint {
  uint32_t triangle = 0;
  Eigen::Vector3d weights;  // Barycentric.
  Eigen::Vector3d position;
};

// Finds points of a mesh. The first queries search the triangles in their own order, which is
// quicker than sorting them into a tree; later ones take logarithmic time. Of equal answers, the
// lowest triangle wins. Triangles may be degenerate. The mesh must have at least one, and must
// outlive the tree.
class TriangleTree {
 public:
  explicit TriangleTree(const TriangleMesh& mesh);
  ~TriangleTree();

  MeshPoint Nearest(const Eigen::Vector3d& point) const;

  // The first point that `ray` meets, from either side.
  std::optional<MeshPoint> Cast(const Ray& ray) const;

 private:
  struct Boxes;
  class Runs;
  template <typename Search>
  std::optional<MeshPoint> Run(Search search) const;

  const TriangleMesh& mesh_;
  mutable std::atomic<size_t> tried_ = 0;  // Triangles, by the queries without the tree.
  Lazy<std::unique_ptr<Runs>> runs_;
  Lazy<std::unique_ptr<Boxes>> boxes_;
};

}  // namespace pliant
