#pragma once

#include <Eigen/Geometry>
#include <random>
#include <string>
#include <vector>

#include "server/geometry/formats/mesh_file.h"
#include "server/geometry/volume/enclosure.h"
#include "tests/meshes/samples.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace pliant::volume {

using Points = std::vector<Eigen::Vector3d>;

inline PolygonMesh PublicMesh(const std::string& name) {
  const std::string bytes = ReadTestFile("../shared/data/meshes/" + name);
  const auto no_files = [](const std::string&) { return absl::NotFoundError(""); };
  return Must(MeshFormatOf(name)->read(bytes, no_files)).mesh.polygons;
}

inline TriangleMesh TrianglesOf(const PolygonMesh& mesh) { return Triangulate(mesh).mesh; }

inline Enclosure EnclosureOf(const TriangleMesh& mesh, Holes holes = Holes::kRefuse) {
  return Must(Enclosure::Of(mesh.positions.size(), mesh.triangles, holes));
}

// The sum of the tetrahedra from the first vertex to each triangle, in long doubles. It shares
// nothing with the code under test.
inline double TetrahedraVolume(const std::vector<Triangle>& triangles, const Points& positions) {
  const auto at = [&](uint32_t vertex) -> Eigen::Matrix<long double, 3, 1> {
    return positions[vertex].cast<long double>() - positions[triangles[0][0]].cast<long double>();
  };
  long double sum = 0;
  for (const Triangle& t : triangles) sum += at(t[0]).dot(at(t[1]).cross(at(t[2])));
  return static_cast<double>(sum / 6);
}

inline double TetrahedraVolume(const TriangleMesh& mesh) {
  return TetrahedraVolume(mesh.triangles, mesh.positions);
}

class Chance {
 public:
  explicit Chance(unsigned seed) : engine_(seed) {}

  double Between(double low, double high) {
    return std::uniform_real_distribution(low, high)(engine_);
  }
  Eigen::Vector3d Vector() { return {Between(-1, 1), Between(-1, 1), Between(-1, 1)}; }

  Points Vectors(size_t count) {
    Points vectors(count);
    for (Eigen::Vector3d& vector : vectors) vector = Vector();
    return vectors;
  }

  Eigen::Matrix3d Rotation() {
    const Eigen::Vector3d axis = Vector().normalized();
    return Eigen::AngleAxisd(Between(-3, 3), axis).toRotationMatrix();
  }

  Eigen::Vector3d Shares() {
    const Eigen::Vector3d parts = Vector().array() + 1.1;
    return parts / parts.sum();
  }

  // A fifth of them are zero.
  std::vector<double> Weights(size_t count) {
    std::vector<double> weights(count);
    for (double& weight : weights) weight = std::max(0.0, Between(-0.25, 1));
    return weights;
  }

  template <typename Mesh>
  Mesh Shaken(Mesh mesh, double by) {
    for (Eigen::Vector3d& position : mesh.positions) position += by * Vector();
    return mesh;
  }

 private:
  std::mt19937 engine_;
};

inline constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;
inline constexpr auto kUnfit = absl::StatusCode::kFailedPrecondition;

}  // namespace pliant::volume
