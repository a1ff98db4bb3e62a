#pragma once

#include <cstdint>
#include <vector>

#include "server/geometry/triangle_tree.h"
#include "server/shape/node.h"

namespace pliant {

// A primitive given by its points and by loops over them: a polygon or a polyhedron. A site is a
// weighted mean of three points.
class PointList : public Primitive {
 public:
  Eigen::Vector3d Locate(const Site& site, Jacobian* jacobian) const final;
  int Detail() const final { return static_cast<int>(points_.size()); }

 protected:
  using Loops = std::vector<std::vector<uint32_t>>;

  PointList(int dimension, const Origin& origin, std::vector<Dual3> points, Loops loops);

  const Loops& loops() const { return loops_; }
  std::vector<Eigen::Vector3d> Positions() const;

  // The site of a point of `mesh`, whose vertices are Positions().
  Site SiteOf(const TriangleMesh& mesh, const MeshPoint& point) const;

 private:
  std::vector<Dual3> points_;
  Loops loops_;
};

}  // namespace pliant
