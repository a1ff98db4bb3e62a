#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/cancellation.h"
#include "server/geometry/subdivision/limit/limit_surface.h"

namespace pliant::subdivision {

// How far the mesh of one level is from the limit surface, in the cage's units.
struct LimitDistance {
  int level = 0;
  uint64_t faces = 0;

  // The furthest that any point of either surface is from the other, whichever way quads are cut
  // into triangles, and the point where that is. Found by sampling and local search.
  double distance = 0;
  Eigen::Vector3d where = Eigen::Vector3d::Zero();

  // How far each vertex of the level has still to move, along the surface too. The largest and the
  // mean are of the vertices that faces use.
  std::vector<double> vertex_distances;
  double max_vertex_distance = 0;
  double mean_vertex_distance = 0;
};

// Fails with INVALID_ARGUMENT for a negative level, and with RESOURCE_EXHAUSTED if it would pass
// the limit on faces.
absl::StatusOr<LimitDistance> DistanceToLimit(const LimitSurface& surface, int level,
                                              const Cancellation& cancelled = {});

// The same for the first level whose `distance` is at most `tolerance`. Fails with INVALID_ARGUMENT
// unless that is positive and above rounding, and with RESOURCE_EXHAUSTED, giving an estimate of
// the level, if that would pass the limit on faces.
absl::StatusOr<LimitDistance> DepthForTolerance(const LimitSurface& surface, double tolerance,
                                                const Cancellation& cancelled = {});

}  // namespace pliant::subdivision
