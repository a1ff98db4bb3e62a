#pragma once

#include <Eigen/Geometry>
#include <cmath>
#include <functional>
#include <numbers>
#include <random>
#include <string>
#include <vector>

#include "server/geometry/faces.h"
#include "server/geometry/formats/mesh_file.h"
#include "server/geometry/subdivision/limit/limit_surface.h"
#include "server/geometry/subdivision/subdivision.h"
#include "server/geometry/triangulate.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace pliant::subdivision {

using Eigen::Vector2d;
using Eigen::Vector3d;

inline constexpr Scheme kLimitSchemes[] = {Scheme::kCatmullClark, Scheme::kLoop};
inline constexpr double kPi = std::numbers::pi;

inline Options With(Scheme scheme, int levels = 0) { return {.scheme = scheme, .levels = levels}; }

// From -1 to 1. Faces 0 and 1 are the bottom and the top.
inline PolygonMesh Cube() {
  PolygonMesh mesh;
  for (int i = 0; i < 8; ++i) {
    mesh.positions.emplace_back(i % 2 * 2 - 1, i / 2 % 2 * 2 - 1, i / 4 * 2 - 1);
  }
  mesh.corners = {0, 2, 3, 1, 4, 5, 7, 6, 0, 1, 5, 4, 2, 6, 7, 3, 0, 4, 6, 2, 1, 3, 7, 5};
  mesh.face_starts = {0, 4, 8, 12, 16, 20, 24};
  return mesh;
}

// With a triangle round the axis for each of `n` sides, above and below. 4 gives the octahedron.
inline PolygonMesh Bipyramid(uint32_t n) {
  PolygonMesh mesh;
  for (uint32_t i = 0; i < n; ++i) {
    mesh.positions.emplace_back(std::cos(2 * kPi * i / n), std::sin(2 * kPi * i / n), 0);
    mesh.AddFace({i, (i + 1) % n, n});
    mesh.AddFace({(i + 1) % n, i, n + 1});
  }
  mesh.positions.emplace_back(0, 0, 1);
  mesh.positions.emplace_back(0, 0, -1);
  return mesh;
}

// Round the z axis, with radius 1. Its last two faces are the caps.
inline PolygonMesh Prism(uint32_t n, uint32_t storeys = 1, double height = 2) {
  PolygonMesh mesh;
  std::vector<uint32_t> bottom;
  std::vector<uint32_t> top;
  for (uint32_t j = 0; j <= storeys; ++j) {
    for (uint32_t i = 0; i < n; ++i) {
      mesh.positions.emplace_back(std::cos(2 * kPi * i / n), std::sin(2 * kPi * i / n),
                                  height * j / storeys - height / 2);
      const uint32_t next = j * n + (i + 1) % n;
      if (j < storeys) mesh.AddFace({j * n + i, next, next + n, j * n + i + n});
      if (j == 0) bottom.push_back(n - 1 - i);
      if (j == storeys) top.push_back(j * n + i);
    }
  }
  mesh.AddFace(bottom);
  mesh.AddFace(top);
  return mesh;
}

// n by n unit squares from the origin, row by row. For Loop each is two triangles, which meet along
// the diagonal from its first corner.
inline PolygonMesh Grid(uint32_t n, const std::function<double(double, double)>& height,
                        Scheme scheme = Scheme::kCatmullClark) {
  PolygonMesh mesh;
  for (uint32_t y = 0; y <= n; ++y) {
    for (uint32_t x = 0; x <= n; ++x) {
      const uint32_t i = mesh.positions.size();
      mesh.positions.emplace_back(x, y, height(x, y));
      if (x == n || y == n) continue;
      if (scheme == Scheme::kLoop) {
        mesh.AddFace({i, i + 1, i + n + 2});
        mesh.AddFace({i, i + n + 2, i + n + 1});
      } else {
        mesh.AddFace({i, i + 1, i + n + 2, i + n + 1});
      }
    }
  }
  return mesh;
}

inline double Level(double /*x*/, double /*y*/) { return 0; }

inline PolygonMesh Moved(PolygonMesh mesh, const Vector3d& offset, double scale = 1) {
  for (Vector3d& position : mesh.positions) position = scale * position + offset;
  return mesh;
}

inline PolygonMesh Turned(PolygonMesh mesh, double angle, const Vector3d& axis) {
  const Eigen::Matrix3d turn = Eigen::AngleAxisd(angle, axis.normalized()).matrix();
  for (Vector3d& position : mesh.positions) position = turn * position;
  return mesh;
}

// The same numbers with every standard library.
class Dice {
 public:
  explicit Dice(uint32_t seed) : engine_(seed) {}

  uint32_t Below(size_t count) { return engine_() % count; }
  double Between(double low, double high) { return low + (high - low) * (engine_() * 0x1p-32); }
  Vector3d Offset(double most) {
    return {Between(-most, most), Between(-most, most), Between(-most, most)};
  }

  FacePoint PointOf(const PolygonMesh& mesh) {
    const uint32_t face = Below(mesh.face_count());
    const size_t sides = mesh.face(face).size();
    Vector2d uv{Between(0, 1), Between(0, 1)};
    if (sides == 3 && uv.sum() > 1) uv = Vector2d::Ones() - uv;
    return {face, sides > 4 ? Below(sides) : 0, uv};
  }

 private:
  std::mt19937 engine_;
};

struct TestCage {
  PolygonMesh mesh;
  Options options;
};

// Bent, with mixed faces and valences. By its seed it has either scheme, and may be open or have
// creases and corners of any sharpness.
inline TestCage RandomCage(uint32_t seed) {
  Dice dice(seed);
  const PolygonMesh shapes[] = {Cube(), Bipyramid(3 + dice.Below(6)), Prism(3 + dice.Below(5), 2),
                                Moved(Grid(3, Level), {-1, -1, 0}, 0.7)};
  const PolygonMesh& shape = shapes[seed / 2 % 4];
  TestCage cage{{shape.positions}, With(kLimitSchemes[seed % 2])};
  const uint32_t hole = dice.Below(3) == 0 ? 0 : UINT32_MAX;
  for (uint32_t face = 0; face < shape.face_count(); ++face) {
    if (face != hole) cage.mesh.AddFace(shape.face(face));
  }
  for (Vector3d& position : cage.mesh.positions) position += dice.Offset(0.15);
  if (dice.Below(2) == 0) cage.options.boundary = BoundaryRule::kSmooth;
  const double sharpness[] = {0.25, 1, 1.5, 2.75, kInfinitelySharp, kInfinitelySharp};
  const Faces faces(cage.mesh);
  for (uint32_t i = seed / 8 % 4 * 3; i > 0; --i) {
    const uint32_t corner = dice.Below(faces.corner_count());
    if (i % 5 == 0) {
      cage.options.sharpness.corners.push_back({faces.From(corner), sharpness[dice.Below(6)]});
    } else {
      cage.options.sharpness.creases.push_back(
          {{faces.From(corner), faces.To(corner)}, sharpness[dice.Below(6)]});
    }
  }
  return cage;
}

inline PolygonMesh AtLevel(const PolygonMesh& cage, Options options, int levels) {
  options.levels = levels;
  return Must(Subdivide({cage}, options)).mesh.polygons;
}

// Triangles whose vertices are on the limit surface.
inline TriangleMesh FineLimit(const PolygonMesh& cage, Options options, int levels) {
  options.levels = levels;
  return Triangulate(Must(SubdivideToLimit({cage}, options)).mesh.polygons).mesh;
}

// A point of a triangle, of a bilinear quad, or of the bilinear sector of a larger face.
inline Vector3d OnMesh(const PolygonMesh& mesh, const FacePoint& point) {
  std::vector<Vector3d> c;
  for (const uint32_t vertex : mesh.face(point.face)) c.push_back(mesh.positions[vertex]);
  const double u = point.uv.x();
  const double v = point.uv.y();
  if (c.size() == 3) return (1 - u - v) * c[0] + u * c[1] + v * c[2];
  if (const size_t n = c.size(), k = point.sector; n > 4) {
    Vector3d middle = Vector3d::Zero();
    for (const Vector3d& corner : c) middle += corner / n;
    c = {c[k], (c[k] + c[(k + 1) % n]) / 2, middle, (c[k] + c[(k + n - 1) % n]) / 2};
  }
  return (1 - v) * ((1 - u) * c[0] + u * c[1]) + v * ((1 - u) * c[3] + u * c[2]);
}

inline AttributedMesh SharedMesh(const std::string& name) {
  const auto no_siblings = [](const std::string&) { return absl::NotFoundError(""); };
  return Must(MeshFormatNamed("obj")->read(ReadTestFile("../shared/data/meshes/" + name),
                                           no_siblings))
      .mesh;
}

MATCHER_P2(IsNear, expected, tolerance, "") {
  *result_listener << "which is " << (arg - expected).norm() << " away";
  return (arg - expected).norm() <= tolerance;
}

inline constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;
inline constexpr auto kExhausted = absl::StatusCode::kResourceExhausted;

}  // namespace pliant::subdivision
