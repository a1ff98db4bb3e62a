#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/cancellation.h"
#include "server/geometry/mesh.h"
#include "server/geometry/subdivision/options.h"

namespace pliant::subdivision {

struct AdaptiveOptions {
  // Faces are split until they are this near the limit surface, as LimitDistance::distance counts
  // it, and every vertex lies on that surface. Without it, the selection is split Options::levels
  // times, and each vertex lies where the deepest level that touches it puts it: so far faces stay
  // as they are, and selecting all gives the faces that Subdivide does.
  std::optional<double> tolerance;

  // The selection: these faces of the cage, and all faces at these vertices. If both are empty, it
  // is the whole cage, and a tolerance is needed.
  std::vector<uint32_t> faces;
  std::vector<uint32_t> vertices;
};

struct AdaptiveMesh {
  AttributedMesh mesh;               // Vertex i of the cage stays vertex i.
  std::vector<uint32_t> cage_faces;  // For each face, the one that it lies in.
  int depth = 0;                     // The deepest level in it.
  std::optional<double> distance;    // Of the selection from the limit, if there was a tolerance.
  std::vector<std::string> notices;
};

// Subdivides by Catmull-Clark or Loop only where it is needed or wanted. Neighbours differ by at
// most one level, and the coarser is cut to meet the finer, so there are no cracks or T-junctions.
// Texture coordinates and colours follow the rules of Subdivide. Fails as LimitSurface::Create
// does, with INVALID_ARGUMENT for a bad index or tolerance, and with RESOURCE_EXHAUSTED as soon as
// it is clear that the result would pass the limit on faces.
absl::StatusOr<AdaptiveMesh> SubdivideAdaptively(const AttributedMesh& cage, const Options& options,
                                                 const AdaptiveOptions& adaptive,
                                                 const Cancellation& cancelled = {});

}  // namespace pliant::subdivision
