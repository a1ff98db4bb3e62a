#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <numbers>
#include <vector>

#include "server/geometry/measures.h"
#include "server/geometry/triangulate.h"

namespace pliant {

// Each side is `cells` by `cells` squares. The sides come in the order -x, +x, -y, +y, -z, +z.
inline PolygonMesh Cuboid(const Eigen::Vector3d& low, const Eigen::Vector3d& high, int cells = 1) {
  PolygonMesh mesh;
  std::map<std::array<int, 3>, uint32_t> numbers;
  const auto vertex = [&](int side, int u, int v) {
    std::array<int, 3> at = {};
    at[side / 2] = side % 2 * cells;
    at[(side / 2 + 2 - side % 2) % 3] = u;
    at[(side / 2 + 1 + side % 2) % 3] = v;
    const auto [entry, added] = numbers.try_emplace(at, numbers.size());
    const Eigen::Vector3d along = Eigen::Vector3d(at[0], at[1], at[2]) / cells;
    if (added) mesh.positions.emplace_back(low + along.cwiseProduct(high - low));
    return entry->second;
  };
  for (int side = 0; side < 6; ++side) {
    for (int u = 0; u < cells; ++u) {
      for (int v = 0; v < cells; ++v) {
        mesh.AddFace({vertex(side, u, v), vertex(side, u + 1, v), vertex(side, u + 1, v + 1),
                      vertex(side, u, v + 1)});
      }
    }
  }
  return mesh;
}

// Centred on the origin.
inline PolygonMesh Cube(double side, int cells = 1) {
  return Cuboid(Eigen::Vector3d::Constant(-side / 2), Eigen::Vector3d::Constant(side / 2), cells);
}

// Around the z axis.
inline PolygonMesh Torus(double radius, double thickness, uint32_t rings, uint32_t sides) {
  PolygonMesh mesh;
  for (uint32_t i = 0; i < rings; ++i) {
    for (uint32_t j = 0; j < sides; ++j) {
      const double u = 2 * std::numbers::pi * i / rings;
      const double v = 2 * std::numbers::pi * j / sides;
      const double reach = radius + thickness * std::cos(v);
      mesh.positions.emplace_back(reach * std::cos(u), reach * std::sin(u),
                                  thickness * std::sin(v));
      const uint32_t next = (i + 1) % rings * sides;
      mesh.AddFace({i * sides + j, next + j, next + (j + 1) % sides, i * sides + (j + 1) % sides});
    }
  }
  return mesh;
}

// `change` gets each face's index and vertices. A face that it empties is left out.
inline PolygonMesh Edited(const PolygonMesh& mesh,
                          const std::function<void(size_t, std::vector<uint32_t>&)>& change) {
  PolygonMesh edited{.positions = mesh.positions};
  for (size_t i = 0; i < mesh.face_count(); ++i) {
    std::vector<uint32_t> face(mesh.face(i).begin(), mesh.face(i).end());
    change(i, face);
    if (!face.empty()) edited.AddFace(face);
  }
  return edited;
}

inline PolygonMesh Without(const PolygonMesh& mesh, const std::vector<size_t>& faces) {
  return Edited(mesh, [&](size_t i, std::vector<uint32_t>& face) {
    if (std::ranges::count(faces, i) > 0) face.clear();
  });
}

// With no `faces`, all are turned.
inline PolygonMesh Turned(const PolygonMesh& mesh, const std::vector<size_t>& faces = {}) {
  return Edited(mesh, [&](size_t i, std::vector<uint32_t>& face) {
    if (faces.empty() || std::ranges::count(faces, i) > 0) std::ranges::reverse(face);
  });
}

// The parts share no vertex.
inline PolygonMesh Together(const std::vector<PolygonMesh>& parts) {
  PolygonMesh mesh;
  for (const PolygonMesh& part : parts) {
    for (const uint32_t vertex : part.corners)
      mesh.corners.push_back(mesh.positions.size() + vertex);
    for (size_t i = 0; i < part.face_count(); ++i) {
      mesh.face_starts.push_back(mesh.face_starts.back() + part.face(i).size());
    }
    mesh.positions.insert(mesh.positions.end(), part.positions.begin(), part.positions.end());
  }
  return mesh;
}

// Faces use the first vertex at each place. The others stay, unused.
inline PolygonMesh Sharing(PolygonMesh mesh) {
  for (uint32_t& vertex : mesh.corners) {
    vertex = std::ranges::find(mesh.positions, mesh.positions[vertex]) - mesh.positions.begin();
  }
  return mesh;
}

// Every corner has a vertex of its own.
inline PolygonMesh Soup(PolygonMesh mesh) {
  std::vector<Eigen::Vector3d> positions;
  for (uint32_t& vertex : mesh.corners) {
    positions.push_back(mesh.positions[vertex]);
    vertex = positions.size() - 1;
  }
  mesh.positions = std::move(positions);
  return mesh;
}

inline PolygonMesh MoebiusStrip() {
  PolygonMesh mesh;
  for (uint32_t i = 0; i < 5; ++i) {
    const double angle = 0.8 * std::numbers::pi * i;
    mesh.positions.emplace_back(std::cos(angle), std::sin(angle), i % 2);
    mesh.AddFace({i, (i + 1) % 5, (i + 2) % 5});
  }
  return mesh;
}

inline Measures MeasuresOf(const PolygonMesh& mesh) {
  return Measure(Triangulate(mesh).mesh, CheckHealth(mesh));
}

}  // namespace pliant
