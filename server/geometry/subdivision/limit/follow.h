#pragma once

#include <Eigen/Core>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/cancellation.h"
#include "server/geometry/subdivision/limit/limit_surface.h"

namespace pliant::subdivision {

// Where a point of the cage is at one level.
struct LevelPoint {
  FacePoint place;           // In the mesh that Subdivide makes for that level.
  Eigen::Vector3d position;  // On that mesh, whose quads count as bilinear.
};

struct FollowedPoint {
  std::vector<LevelPoint> levels;  // From level 0 on.
  LimitPoint limit;
};

// Follows points of the cage through levels 0 to `levels`, without making those. Fails with
// INVALID_ARGUMENT for a bad point or level, and with RESOURCE_EXHAUSTED if the last level would
// pass the limit on faces.
absl::StatusOr<std::vector<FollowedPoint>> FollowPoints(const LimitSurface& surface,
                                                        std::span<const FacePoint> points,
                                                        int levels,
                                                        const Cancellation& cancelled = {});

struct FollowedPolyline {
  // Each segment lies in the face of its first point. A closed polyline ends where it starts.
  std::vector<LevelPoint> points;
  std::vector<LimitPoint> limit;  // One for each of those.
};

// The image at `level` of a polyline that is drawn on the cage, with a point wherever it crosses an
// edge of that level. Points of different faces are joined by a short path over the cage. Fails as
// FollowPoints does, with INVALID_ARGUMENT for fewer than two points or for two that no path joins,
// and with RESOURCE_EXHAUSTED for more points than a mesh may have faces.
absl::StatusOr<FollowedPolyline> FollowPolyline(const LimitSurface& surface,
                                                std::span<const FacePoint> points, bool closed,
                                                int level, const Cancellation& cancelled = {});

}  // namespace pliant::subdivision
