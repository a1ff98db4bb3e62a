#include "server/geometry/subdivision/texture_cage.h"

#include "server/geometry/subdivision/attributes.h"

namespace pliant::subdivision {

TextureCage TextureCageOf(const Refiner& refiner, std::span<const Eigen::Vector2d> uvs) {
  const engine::UvCharts charts = engine::CutCharts(refiner.plan(), uvs);
  TextureCage cage{.sharpness = engine::ListSharpness(charts.topology, charts.features)};
  for (const Eigen::Vector2d& uv : charts.values)
    cage.mesh.positions.emplace_back(uv.x(), uv.y(), 0);
  cage.mesh.corners.assign(charts.topology.vertices.begin(), charts.topology.vertices.end());
  cage.mesh.face_starts = refiner.base().face_starts;
  return cage;
}

}  // namespace pliant::subdivision
