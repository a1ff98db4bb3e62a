#pragma once

#include <map>
#include <optional>

#include "server/session/definition.h"

// Edits of the smoothing and the vertices of a mesh.

namespace pliant {

struct CageChanges {
  // Absent leaves it as it is. Present and empty turns it off, and keeps the moved vertices.
  std::optional<std::optional<subdivision::Options>> smoothing;
  bool reset_vertices = false;  // Takes all back to where the file has them, before `vertices`.
  std::map<uint32_t, Eigen::Vector3d> vertices;
};

// Fails with FAILED_PRECONDITION unless `program` is a mesh, edited or not.
absl::Status CheckIsMesh(const Program& program);

// Leaves the pins as they are. Fails as CheckIsMesh and MoveVertices do. Only a build checks the
// smoothing.
absl::StatusOr<Edit> ChangeCage(Definition definition, const CageChanges& changes);

// Fails with INVALID_ARGUMENT for a vertex that the mesh lacks or a position out of reach, and with
// RESOURCE_EXHAUSTED past kMaxMovedVertices.
absl::Status MoveVertices(const MovedVertices& vertices, Definition& definition);

// What a newer version of a mesh takes over: the smoothing and, if the faces are the same, the
// listed creases and each moved vertex that the file has not moved since.
CageEdits InheritedEdits(const Program& earlier, const AttributedMesh& mesh);

}  // namespace pliant
