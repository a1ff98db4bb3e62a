#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "server/geometry/lazy.h"
#include "server/geometry/mesh.h"

namespace pliant {

// All of a mesh but where its vertices are. Make it once and share it between runs: shapes that
// have the same object are drawn with the same indices. Immutable, so any thread may use it.
class FixedFaces {
 public:
  // `mesh` must have a face, and indices below `vertex_count`. Its positions may be left out. They
  // serve only to split concave faces, and without them each face is a fan about its first corner.
  // Shading is smooth, except across `sharp_edges`, which are drawn as lines as open edges are.
  FixedFaces(uint32_t vertex_count, AttributedMesh mesh, std::vector<Edge> sharp_edges = {});

  uint32_t vertex_count() const { return vertex_count_; }
  const AttributedMesh& mesh() const { return mesh_; }
  const std::vector<Edge>& sharp_edges() const { return sharp_edges_; }

  // A hash of the count of vertices and of the polygons. It is the same in every process.
  uint64_t key() const { return key_; }

  // Face after face. These are made on first use.
  const std::vector<Triangle>& triangles() const;

  // The same triangles as indices into the corners, and so into what those carry.
  std::vector<Triangle> CornerTriangles() const;

  // Roughly the memory that it holds now.
  size_t bytes() const;

 private:
  uint32_t vertex_count_;
  AttributedMesh mesh_;
  std::vector<Edge> sharp_edges_;
  uint64_t key_;
  Lazy<std::vector<Triangle>> triangles_;
};

// As TriangulateCorners, but each face is a fan about its first corner wherever that does not fold
// over. So the triangles seldom change as the vertices move.
std::vector<Triangle> SteadyCornerTriangles(const PolygonMesh& mesh);

// A hash of the bytes of `values`. Unlike Abseil's, it is the same in a worker as in the server.
template <typename T>
uint64_t HashOfBytes(const std::vector<T>& values) {
  return std::hash<std::string_view>()(
      {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)});
}

}  // namespace pliant
