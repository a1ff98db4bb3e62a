#include "server/shape/nodes/rim.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "server/shape/dual.h"
#include "server/shape/scene.h"

namespace pliant {

int Resolution::Segments(double radius) const {
  constexpr double kLeastRadius = 1.0 / (1U << 20U);
  constexpr double kMost = 1e9;
  if (!(radius >= kLeastRadius)) return 3;
  if (count > 0) return static_cast<int>(std::clamp(count, 3.0, kMost));
  const double wanted = std::fmin(360 / angle, radius * 2 * std::numbers::pi / size);
  return static_cast<int>(std::ceil(std::fmin(std::fmax(wanted, 5), kMost)));
}

Eigen::Vector2d Rim::Corner(double index) const {
  double degrees = (index + phase) * step;
  // A rounded step must not take a corner off a round angle.
  if (const double whole = std::rint(degrees); std::abs(degrees - whole) < 1e-12) degrees = whole;
  return {CosDegrees(degrees), SinDegrees(degrees)};
}

Eigen::Vector2d Rim::PointAt(double position) const {
  if (const double nearest = std::rint(position); std::abs(position - nearest) < 1e-13) {
    return Corner(nearest);
  }
  const double index = std::floor(position);
  const double along = position - index;
  return (1 - along) * Corner(index) + along * Corner(index + 1);
}

Eigen::Vector2d Rim::SlopeAt(double position) const {
  const double index = std::floor(position);
  const double along = position - index;
  const Eigen::Vector2d sum = (1 - along) * (index + phase) * Corner(index) +
                              along * (index + 1 + phase) * Corner(index + 1);
  return kRadians * Eigen::Vector2d(-sum.y(), sum.x());
}

double Rim::PositionToward(double degrees) const {
  const double turned = degrees / step - phase;
  const double index = std::floor(turned);
  // The ray divides the side in the ratio of the sines of the angles that it leaves on each hand.
  const double before = std::sin((turned - index) * step * kRadians);
  const double after = std::sin((index + 1 - turned) * step * kRadians);
  return index + before / (before + after);
}

RimCoordinates RimCoordinates::Of(const Eigen::Vector2d& point, int segments) {
  const Rim rim = Rim::Regular(segments);
  const double position = rim.PositionToward(DegreesOf(point));
  return {position / segments, point.norm() / rim.PointAt(position).norm()};
}

double DegreesOf(const Eigen::Vector2d& point) {
  return std::atan2(point.y(), point.x()) / kRadians;
}

PolygonMesh StackRims(std::span<const Eigen::Vector2d> rims, int segments) {
  const Rim unit = Rim::Regular(segments);
  PolygonMesh mesh;
  std::vector<uint32_t> below;
  for (const Eigen::Vector2d& rim : rims) {
    std::vector<uint32_t> ring(segments, mesh.positions.size());
    if (rim.x() == 0) {
      mesh.positions.emplace_back(0, 0, rim.y());
    } else {
      std::iota(ring.begin(), ring.end(), ring.front());
      for (int i = 0; i < segments; ++i) {
        const Eigen::Vector2d corner = rim.x() * unit.Corner(i);
        mesh.positions.emplace_back(corner.x(), corner.y(), rim.y());
      }
      if (&rim == &rims.front()) mesh.AddFace(std::vector(ring.rbegin(), ring.rend()));
      if (&rim == &rims.back()) mesh.AddFace(ring);
    }
    for (size_t i = 0; i < below.size(); ++i) {
      const size_t next = (i + 1) % below.size();
      std::array side = {below[i], below[next], ring[next], ring[i]};
      mesh.AddFace(std::span(side.begin(), std::unique(side.begin(), side.end())));
    }
    below = std::move(ring);
  }
  return mesh;
}

}  // namespace pliant
