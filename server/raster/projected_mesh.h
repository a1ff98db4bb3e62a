#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/camera.h"
#include "server/geometry/mesh.h"
#include "server/raster/rasterizer.h"

namespace pliant {

// A rectangle of a grid's samples.
struct Tile {
  int x = 0;
  int y = 0;
  int width = 0;
  int height = 0;
};

// The part of a mesh that may cover a tile's samples, ready for OpenGL.
struct TileMesh {
  struct Vertex {
    // Clip coordinates. z / w runs from 1 at the nearest to 0, the range where floats are densest.
    std::array<float, 4> position;
    float depth;
  };

  std::vector<Vertex> vertices;
  std::vector<Triangle> triangles;
  std::vector<uint32_t> source_vertices;  // The mesh's index of each vertex.
  std::vector<int32_t> source_faces;      // The mesh's index of each triangle.
};

// A mesh as a grid of samples sees it. All is kept in doubles until a tile is cut out, so the
// distance from the origin costs no precision.
class ProjectedMesh {
 public:
  // `mesh` must outlive the result. Fails with INVALID_ARGUMENT for a vertex that is not finite or
  // too far out for floats, or a triangle that names an unknown vertex.
  static absl::StatusOr<ProjectedMesh> Create(const TriangleMesh& mesh, const Camera& camera,
                                              const SampleGrid& grid);

  TileMesh Cut(const Tile& tile) const;

 private:
  // The samples in a triangle's bounding box, with both ends included.
  struct Footprint {
    int32_t face;
    int16_t left, right, top, bottom;
  };

  ProjectedMesh() = default;
  absl::Status ProjectVertices(const Camera& camera, const SampleGrid& grid);
  absl::Status FindFootprints(const SampleGrid& grid);

  const TriangleMesh* mesh_ = nullptr;
  std::vector<Eigen::Vector4d> points_;  // Homogeneous, with x / w and y / w in samples.
  std::vector<double> depths_;
  std::vector<Footprint> footprints_;  // Only of the triangles that may cover a sample.
};

}  // namespace pliant
