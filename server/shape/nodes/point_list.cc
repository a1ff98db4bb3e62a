#include "server/shape/nodes/point_list.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace pliant {
namespace {

ContentKey KeyOf(int dimension, const std::vector<Dual3>& points,
                 const std::vector<std::vector<uint32_t>>& loops) {
  ContentKey key(dimension == 3 ? "polyhedron" : "polygon", {static_cast<double>(points.size())});
  for (const Dual3& point : points) {
    for (const Dual& coordinate : point) key.Add(coordinate.value());
  }
  for (const std::vector<uint32_t>& loop : loops) {
    key.Add(uint64_t{loop.size()});
    for (const uint32_t index : loop) key.Add(uint64_t{index});
  }
  return key;
}

}  // namespace

PointList::PointList(int dimension, const Origin& origin, std::vector<Dual3> points, Loops loops)
    : Primitive(dimension, origin, KeyOf(dimension, points, loops)),
      points_(std::move(points)),
      loops_(std::move(loops)) {}

Eigen::Vector3d PointList::Locate(const Site& site, Jacobian* jacobian) const {
  Eigen::Vector3d point(site.offset.x(), site.offset.y(), site.coordinates.z());
  const auto add = [&](size_t index, double weight) {
    if (weight == 0) return;
    for (int axis = 0; axis < dimension(); ++axis) {
      const Dual& coordinate = points_[std::min(index, points_.size() - 1)][axis];
      point[axis] += weight * coordinate.value();
      AddMotion(coordinate, weight * Eigen::Vector3d::Unit(axis), jacobian);
    }
  };

  const Eigen::Vector3d weights(1 - site.coordinates.x() - site.coordinates.y(),
                                site.coordinates.x(), site.coordinates.y());
  // When a program samples a curve more finely, a corner keeps its fraction of the way along.
  const double stretch =
      site.point_count > 1 ? static_cast<double>(points_.size() - 1) / (site.point_count - 1) : 0;
  for (int i = 0; i < 3; ++i) {
    const double index = site.corners[i] * stretch;
    const double along = index - std::floor(index);
    add(static_cast<size_t>(index), (1 - along) * weights[i]);
    add(static_cast<size_t>(index) + 1, along * weights[i]);
  }
  return point;
}

std::vector<Eigen::Vector3d> PointList::Positions() const {
  std::vector<Eigen::Vector3d> positions;
  positions.reserve(points_.size());
  for (const auto& [x, y, z] : points_) positions.emplace_back(x.value(), y.value(), z.value());
  return positions;
}

Site PointList::SiteOf(const TriangleMesh& mesh, const MeshPoint& point) const {
  return {.coordinates = {point.weights[1], point.weights[2], 0},
          .corners = mesh.triangles[point.triangle],
          .point_count = static_cast<uint32_t>(points_.size())};
}

}  // namespace pliant
