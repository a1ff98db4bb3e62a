#include "server/geometry/volume/evenness.h"

#include <Eigen/Geometry>
#include <cmath>

namespace pliant::volume {

std::vector<double> EvenFactors(std::span<const Triangle> triangles,
                                std::span<const Eigen::Vector3d> positions) {
  std::vector<double> factors(positions.size());
  for (const Triangle& t : triangles) {
    const Eigen::Vector3d& corner = positions[t[0]];
    const double area = (positions[t[1]] - corner).cross(positions[t[2]] - corner).norm();
    for (const uint32_t vertex : t) factors[vertex] += area;
  }
  for (double& factor : factors) factor = factor > 0 ? 1 / std::sqrt(factor) : 0;
  return factors;
}

std::vector<double> EvenFactorRates(std::span<const Triangle> triangles,
                                    std::span<const Eigen::Vector3d> positions,
                                    std::span<const double> factors,
                                    std::span<const Eigen::Vector3d> velocities) {
  std::vector<double> rates(positions.size());
  for (const Triangle& t : triangles) {
    const Eigen::Vector3d u = positions[t[1]] - positions[t[0]];
    const Eigen::Vector3d v = positions[t[2]] - positions[t[0]];
    const Eigen::Vector3d du = velocities[t[1]] - velocities[t[0]];
    const Eigen::Vector3d dv = velocities[t[2]] - velocities[t[0]];
    const double area_rate = u.cross(v).normalized().dot(du.cross(v) + u.cross(dv));
    for (const uint32_t vertex : t) rates[vertex] += area_rate;
  }
  for (size_t i = 0; i < rates.size(); ++i) rates[i] *= -factors[i] * factors[i] * factors[i] / 2;
  return rates;
}

}  // namespace pliant::volume
