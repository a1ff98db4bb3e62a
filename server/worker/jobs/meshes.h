#pragma once

#include "server/geometry/measures.h"
#include "server/worker/wire.h"

// For jobs that make one mesh from another.

namespace pliant::worker {

struct MeasuredMesh {
  AttributedMesh mesh;
  Measures measures;
};

// For a job's result. Fails with RESOURCE_EXHAUSTED if it has too many faces.
absl::StatusOr<MeasuredMesh> Measured(AttributedMesh mesh);

// Reading fails unless the mesh is safe to use.
void WriteBareMesh(const AttributedMesh& mesh, Writer& writer);
absl::StatusOr<AttributedMesh> ReadBareMesh(Reader& reader);

void WriteMeasures(const Measures& measures, Writer& writer);
bool ReadMeasures(Reader& reader, Measures& measures);

}  // namespace pliant::worker
