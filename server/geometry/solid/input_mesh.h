#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/mesh.h"

namespace pliant::exact {

// A closed, welded mesh that has been through no boolean operation.
struct InputMesh {
  PolygonMesh mesh;
  std::vector<uint32_t> sources;  // One for each face.
  bool tangled = false;           // Whether its shells may overlap, be flat or be inside out.
};

// Welds vertices, drops repeated corners and empty faces, and turns a mesh that is inside out.
// Fails with INVALID_ARGUMENT if it is malformed or not closed.
absl::StatusOr<InputMesh> PrepareInput(const PolygonMesh& mesh, std::span<const uint32_t> sources);

}  // namespace pliant::exact
