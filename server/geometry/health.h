#pragma once

#include <cstdint>
#include <optional>

#include "server/geometry/mesh.h"

namespace pliant {

// Which way the faces of a surface point.
enum class Orientation : uint8_t {
  kOutward,        // Closed, and every face points away from the material.
  kInward,         // Closed, and every face points into it.
  kConsistent,     // Neighbours agree, but the surface is open.
  kMixed,          // Some faces or shells point the wrong way.
  kNonOrientable,  // No choice of sides makes all neighbours agree.
};

// What is sound in a surface, and what is not. The API's Health explains each count.
struct Health {
  bool operator==(const Health&) const = default;

  bool HasVolume() const {
    return orientation == Orientation::kOutward || orientation == Orientation::kInward;
  }

  uint32_t boundary_edges = 0;
  uint32_t non_manifold_edges = 0;
  uint32_t non_manifold_vertices = 0;
  uint32_t components = 0;
  uint32_t degenerate_faces = 0;
  uint32_t misoriented_edges = 0;
  uint32_t holes = 0;
  uint32_t unused_vertices = 0;
  std::optional<uint32_t> genus;
  Orientation orientation = Orientation::kConsistent;
  bool closed = false;  // Whether every edge has an even number of faces.
};

// By vertex indices alone: vertices at one place stay apart.
Health CheckHealth(const PolygonMesh& mesh);
Health CheckHealth(const TriangleMesh& mesh);

}  // namespace pliant
