#pragma once

#include "server/geometry/measures.h"
#include "server/worker/wire.h"

// For jobs that make one mesh from another.

namespace pliant::worker {

struct MeasuredMesh {
  AttributedMesh mesh;
  Measures measures;
};

// These two are for a job's input. Reading fails unless the mesh is safe to use.
void WriteBareMesh(const AttributedMesh& mesh, Writer& writer);
absl::StatusOr<AttributedMesh> ReadBareMesh(Reader& reader);

// These two are for its result. Writing measures it, and fails with RESOURCE_EXHAUSTED if it has
// too many faces.
absl::Status WriteMeasuredMesh(const AttributedMesh& mesh, Writer& writer);
absl::StatusOr<MeasuredMesh> ReadMeasuredMesh(Reader& reader);

}  // namespace pliant::worker
