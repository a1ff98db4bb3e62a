#pragma once

#include <Eigen/Core>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace pliant {

using Triangle = std::array<uint32_t, 3>;
using Edge = std::array<uint32_t, 2>;

// Faces run anticlockwise seen from outside, here and in every other mesh.
struct TriangleMesh {
  std::vector<Eigen::Vector3d> positions;
  std::vector<Triangle> triangles;
};

struct PolygonMesh {
  std::vector<Eigen::Vector3d> positions;
  std::vector<uint32_t> corners;            // The vertices of every face in turn.
  std::vector<uint32_t> face_starts = {0};  // Where each face starts in `corners`, then its size.

  size_t face_count() const { return face_starts.size() - 1; }

  std::span<const uint32_t> face(size_t index) const {
    return {corners.data() + face_starts[index], corners.data() + face_starts[index + 1]};
  }

  void AddFace(std::span<const uint32_t> vertices) {
    corners.insert(corners.end(), vertices.begin(), vertices.end());
    face_starts.push_back(static_cast<uint32_t>(corners.size()));
  }
  void AddFace(std::initializer_list<uint32_t> vertices) {
    AddFace(std::span(vertices.begin(), vertices.size()));
  }
};

// sRGB and opacity. Opacity 0 stands for no colour.
using Color = std::array<uint8_t, 4>;

// Welded polygons, with what files hold beside their shape.
struct AttributedMesh {
  PolygonMesh polygons;
  std::vector<Eigen::Vector2d> uvs;  // One for each corner, with v running upwards; or empty.
  std::vector<Color> colors;         // One for each corner; or empty.
};

// Triangles that know where they came from.
struct SourcedMesh {
  TriangleMesh mesh;
  std::vector<uint32_t> sources;  // One for each triangle.
};

}  // namespace pliant
