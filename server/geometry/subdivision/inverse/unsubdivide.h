#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/cancellation.h"
#include "server/geometry/mesh.h"
#include "server/geometry/subdivision/options.h"

namespace pliant::subdivision {

struct Unsubdivided {
  AttributedMesh cage;
  // For each vertex of the cage, the vertex of the given mesh that descends from it.
  std::vector<uint32_t> vertices;
  // The distances from the given vertices to those of the cage, subdivided again.
  double max_error = 0;
  double rms_error = 0;
  std::vector<std::string> notices;
};

// Finds the cage that `options.levels` levels of Catmull-Clark or Loop turn into `mesh`, whatever
// the order of its vertices, faces and corners. If it was edited since, the cage is the best fit by
// least squares. Creases and corners in `options.sharpness` are the cage's, but name the vertices
// of `mesh` that descend from their ends. Angles apply to the cage.
//
// Fails with FAILED_PRECONDITION and the reason if the mesh lacks the pattern, with
// INVALID_ARGUMENT for another scheme or bad options, and with CANCELLED.
absl::StatusOr<Unsubdivided> Unsubdivide(const AttributedMesh& mesh, const Options& options,
                                         const Cancellation& cancelled = {});

}  // namespace pliant::subdivision
