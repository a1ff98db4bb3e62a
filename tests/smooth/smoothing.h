#pragma once

#include <array>
#include <random>
#include <string>
#include <vector>

#include "server/shape/nodes/polyhedron.h"
#include "tests/support/shapes.h"

namespace pliant {

inline constexpr std::array kSchemeNames = {"catmull-clark", "loop",    "doo-sabin",
                                            "butterfly",     "kobbelt", "midedge"};

// A statement for a house of quads and triangles, with the variables `w`, `h` and `lean`.
inline constexpr const char* kHouse = R"(
    polyhedron([[0, 0, 0], [w, 0, 0], [w, 8, 0], [0, 8, 0],
                [0, 0, 6], [w, 0, 6], [w, 8, 6], [0, 8, 6], [w / 2 + lean, 3, h]],
               [[0, 1, 2, 3], [4, 5, 1, 0], [5, 6, 2, 1], [6, 7, 3, 2], [7, 4, 0, 3],
                [4, 8, 5], [5, 8, 6], [6, 8, 7], [7, 8, 4]]);)";

inline Eigen::Vector3d SomePointOf(const Shape& shape, std::mt19937& random) {
  const TriangleMesh& mesh = shape.mesh();
  const Triangle& triangle = mesh.triangles[random() % mesh.triangles.size()];
  std::exponential_distribution<double> weight;
  const Eigen::Vector3d weights{weight(random), weight(random), weight(random)};
  Eigen::Vector3d point = Eigen::Vector3d::Zero();
  for (int i = 0; i < 3; ++i) point += weights[i] / weights.sum() * mesh.positions[triangle[i]];
  return point;
}

inline double FarthestApart(const std::vector<Eigen::Vector3d>& a,
                            const std::vector<Eigen::Vector3d>& b) {
  if (a.size() != b.size()) return HUGE_VAL;
  double farthest = 0;
  for (size_t i = 0; i < a.size(); ++i) farthest = std::max(farthest, (a[i] - b[i]).norm());
  return farthest;
}

inline double DistanceTo(const Shape& shape, const Eigen::Vector3d& point) {
  return (*shape.instance()->Locate(shape.AnchorNearest(point)) - point).norm();
}

inline std::vector<std::string> WarningsOf(const Shape& shape) {
  std::vector<std::string> messages;
  for (const Diagnostic& entry : AllDiagnostics(shape.instance()->scene())) {
    messages.push_back(entry.message);
  }
  return messages;
}

}  // namespace pliant
