#pragma once

#include <cstdint>
#include <optional>

#include "absl/status/statusor.h"
#include "server/geometry/cancellation.h"
#include "server/geometry/mesh.h"
#include "server/geometry/progress.h"

namespace pliant {

// The API's RepairRequest and RepairReport explain these.
struct RepairOptions {
  bool weld = true;
  bool orient = true;
  bool fill_holes = true;
  // Without one, vertices of parts that are already closed stay apart where those only touch.
  std::optional<double> weld_distance;
  uint32_t max_hole_edges = 0;
};

struct RepairReport {
  bool operator==(const RepairReport&) const = default;

  uint32_t welded_vertices = 0;
  uint32_t removed_vertices = 0;
  uint32_t removed_faces = 0;
  uint32_t flipped_faces = 0;
  uint32_t filled_holes = 0;
  uint32_t added_faces = 0;
};

// Mends `mesh` in place. Vertices and faces that stay keep their order, and corners their
// attributes; new ones come last. Fails with INVALID_ARGUMENT if welding leaves no face.
absl::StatusOr<RepairReport> Repair(const RepairOptions& options, AttributedMesh& mesh,
                                    const Cancellation& cancelled = {},
                                    const ProgressSink& progress = {});

// `mesh` made fit for a boolean, if welding what rounding has parted and turning faces will do
// that. Otherwise it fails with INVALID_ARGUMENT, and a message such as "has 3 boundary edges".
absl::StatusOr<PolygonMesh> Seal(PolygonMesh mesh);

}  // namespace pliant
