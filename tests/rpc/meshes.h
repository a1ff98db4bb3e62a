#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "server/rpc/mesh_messages.h"
#include "tests/meshes/samples.h"
#include "tests/rpc/api.h"

// Meshes and rigs in requests and responses.

namespace pliant {

inline const std::string kInDoubles = " precision: ELEMENT_TYPE_FLOAT64 ";
inline const std::string kMeshInDoubles = " output { include_mesh: true" + kInDoubles + "} ";

inline v1::ShapeRef Arrays(const AttributedMesh& mesh) {
  v1::ShapeRef shape;
  *shape.mutable_mesh() = EncodeMesh(mesh, Precision::kDouble);
  return shape;
}

inline v1::ShapeRef Stored(const v1::ObjectRef& object) {
  v1::ShapeRef shape;
  *shape.mutable_object() = object;
  return shape;
}

inline v1::Array PointArray(const std::vector<Eigen::Vector3d>& points) {
  return EncodePoints(points, Precision::kDouble);
}

// `array` holds doubles.
inline std::vector<Eigen::Vector3d> PointsIn(const v1::Array& array) {
  const std::vector<double> numbers = ElementsOf<double>(array);
  std::vector<Eigen::Vector3d> points;
  for (size_t i = 0; i + 2 < numbers.size(); i += 3) points.emplace_back(&numbers[i]);
  return points;
}

// The furthest that a point is from the one of `mesh` with its index, once that is scaled.
inline double GapTo(const std::vector<Eigen::Vector3d>& points, const PolygonMesh& mesh,
                    double scale = 1) {
  double gap = 0;
  for (size_t i = 0; i < mesh.positions.size(); ++i) {
    gap = std::max(gap, (points.at(i) - scale * mesh.positions[i]).norm());
  }
  return gap;
}

inline auto WarnsOf(const std::string& text) {
  return testing::Contains(testing::Property(&v1::Diagnostic::message, testing::HasSubstr(text)));
}

inline PolygonMesh Bar(int cells) { return Cuboid({-0.5, -0.5, -4}, {0.5, 0.5, 4}, cells); }

// A Bar, of volume 8, with the joint "base" at its lower end and "elbow" in its middle.
inline v1::Rig BarRig(int cells) {
  auto rig = FromText<v1::Rig>(R"(joints { name: 'base' translation { z: -4 } }
                                  joints { name: 'elbow' parent: 0 translation { z: 4 } })");
  const PolygonMesh bar = Bar(cells);
  *rig.mutable_mesh() = EncodeMesh({bar}, Precision::kDouble);
  std::vector<uint32_t> joints;
  std::vector<double> weights;
  for (const Eigen::Vector3d& position : bar.positions) {
    const double upper = std::clamp(0.5 + position.z() / 2, 0.0, 1.0);
    joints.insert(joints.end(), {0, 1});
    weights.insert(weights.end(), {1 - upper, upper});
  }
  const size_t vertices = bar.positions.size();
  *rig.mutable_skin_joints() = EncodeArray(v1::ELEMENT_TYPE_UINT32, {vertices, 2}, joints.data());
  *rig.mutable_skin_weights() = EncodeReals(Precision::kDouble, {vertices, 2}, weights.data());
  return rig;
}

}  // namespace pliant
