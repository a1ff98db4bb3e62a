#pragma once

#include <gtest/gtest.h>

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <numeric>
#include <set>
#include <vector>

#include "server/geometry/solid/solid.h"
#include "tests/support/status.h"

// Shapes to combine, and checks on the results that share no code with the booleans.
namespace pliant::solid_checks {

using Eigen::Affine3d;
using Eigen::Vector2d;
using Eigen::Vector3d;

inline Affine3d Move(double x, double y, double z) {
  return Affine3d(Eigen::Translation3d(x, y, z));
}

inline Affine3d Turn(double degrees, const Vector3d& axis = Vector3d::UnitZ()) {
  return Affine3d(Eigen::AngleAxisd(degrees * std::numbers::pi / 180, axis.normalized()));
}

inline std::vector<Vector2d> Ngon(double radius, int sides) {
  std::vector<Vector2d> corners;
  for (int i = 0; i < sides; ++i) {
    const double angle = 2 * std::numbers::pi * i / sides;
    corners.emplace_back(radius * std::cos(angle), radius * std::sin(angle));
  }
  return corners;
}

inline double NgonArea(double radius, int sides) {
  return sides * radius * radius * std::sin(2 * std::numbers::pi / sides) / 2;
}

// Copies of an anticlockwise outline, joined by quads and capped at both ends.
inline PolygonMesh Loft(const std::vector<Vector2d>& outline, const std::vector<Affine3d>& rings) {
  PolygonMesh mesh;
  for (const Affine3d& ring : rings) {
    for (const Vector2d& p : outline) mesh.positions.push_back(ring * Vector3d(p.x(), p.y(), 0));
  }
  const auto size = static_cast<uint32_t>(outline.size());
  std::vector<uint32_t> cap(size);
  std::iota(cap.rbegin(), cap.rend(), 0);
  mesh.AddFace(cap);
  std::iota(cap.begin(), cap.end(), mesh.positions.size() - size);
  mesh.AddFace(cap);
  for (uint32_t a = 0; a + size < mesh.positions.size(); ++a) {
    const uint32_t b = a - a % size + (a + 1) % size;
    mesh.AddFace({a, b, b + size, a + size});
  }
  return mesh;
}

inline PolygonMesh PrismMesh(const std::vector<Vector2d>& outline, double height) {
  return Loft(outline, {Move(0, 0, 0), Move(0, 0, height)});
}

inline PolygonMesh BoxMesh(double x, double y, double z) {
  return PrismMesh({{0, 0}, {x, 0}, {x, y}, {0, y}}, z);
}

inline PolygonMesh SphereMesh(double radius, int sides) {
  std::vector<Affine3d> rings;
  for (int i = 0; i < sides / 2; ++i) {
    const double angle = std::numbers::pi * (2 * i + 1) / sides;
    rings.push_back(Move(0, 0, -radius * std::cos(angle)) * Eigen::Scaling(std::sin(angle)));
  }
  return Loft(Ngon(radius, sides), rings);
}

inline absl::StatusOr<Solid> TrySolid(const PolygonMesh& mesh, uint32_t source = 0) {
  return Solid::FromMesh(mesh, std::vector<uint32_t>(mesh.face_count(), source));
}

inline Solid Cuboid(double x, double y, double z, const Affine3d& place = Affine3d::Identity()) {
  return Must(TrySolid(BoxMesh(x, y, z))).Transformed(place);
}

inline Solid Cylinder(double radius, double height, int sides, const Affine3d& place) {
  return Must(TrySolid(PrismMesh(Ngon(radius, sides), height))).Transformed(place);
}

inline Solid Unite(const std::vector<Solid>& operands) {
  return Must(Solid::Combine(BooleanOp::kUnion, operands));
}
inline Solid Subtract(const std::vector<Solid>& operands) {
  return Must(Solid::Combine(BooleanOp::kDifference, operands));
}
inline Solid Intersect(const std::vector<Solid>& operands) {
  return Must(Solid::Combine(BooleanOp::kIntersection, operands));
}

inline Vector3d AreaVector(const TriangleMesh& mesh, const Triangle& triangle) {
  const Vector3d& a = mesh.positions[triangle[0]];
  return (mesh.positions[triangle[1]] - a).cross(mesh.positions[triangle[2]] - a) / 2;
}

// Every edge has one opposite, and the triangles at every vertex make one fan.
inline testing::AssertionResult IsManifold(const TriangleMesh& mesh) {
  std::vector<std::map<uint32_t, uint32_t>> fans(mesh.positions.size());
  for (const Triangle& t : mesh.triangles) {
    for (int i = 0; i < 3; ++i) {
      if (t[i] == t[(i + 1) % 3] || !fans[t[i]].emplace(t[(i + 1) % 3], t[(i + 2) % 3]).second) {
        return testing::AssertionFailure() << "an edge repeats at vertex " << t[i];
      }
    }
  }
  for (const auto& fan : fans) {
    if (fan.empty()) return testing::AssertionFailure() << "a vertex is unused";
    size_t steps = 0;
    auto at = fan.begin();
    do {
      at = fan.find(at->second);
      if (at == fan.end()) return testing::AssertionFailure() << "a fan is open";
    } while (++steps <= fan.size() && at != fan.begin());
    if (steps != fan.size()) return testing::AssertionFailure() << "a vertex has several fans";
  }
  return testing::AssertionSuccess();
}

struct Measures {
  double volume = 0;
  double area = 0;
  double smallest_area = INFINITY;
  size_t triangles = 0;
};

// Also checks that the mesh is manifold.
inline Measures Measure(const Solid& solid) {
  const auto [mesh, sources] = solid.ToMesh();
  EXPECT_TRUE(IsManifold(mesh));
  EXPECT_EQ(sources.size(), mesh.triangles.size());
  Measures measures{.triangles = mesh.triangles.size()};
  for (const Triangle& triangle : mesh.triangles) {
    const Vector3d area = AreaVector(mesh, triangle);
    measures.volume += area.dot(mesh.positions[triangle[0]] - mesh.positions[0]) / 3;
    measures.area += area.norm();
    measures.smallest_area = std::min(measures.smallest_area, area.norm());
  }
  return measures;
}

inline testing::AssertionResult HasVolumeAndArea(const Solid& solid, double volume, double area) {
  const Measures found = Measure(solid);
  if (std::abs(found.volume - volume) <= 1e-9 * (1 + volume) &&
      std::abs(found.area - area) <= 1e-9 * (1 + area)) {
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure() << "volume " << found.volume << " and area " << found.area
                                     << " are not " << volume << " and " << area;
}

}  // namespace pliant::solid_checks
