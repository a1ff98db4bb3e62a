#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/cancellation.h"
#include "server/geometry/mesh.h"
#include "server/geometry/subdivision/levels.h"
#include "server/geometry/subdivision/plan.h"

namespace pliant::subdivision::engine {

// The base cut along its seams, as a mesh of its own in the plane of the texture. Its faces and
// corners match those of the surface at every level.
struct UvCharts {
  std::vector<Eigen::Vector2d> values;  // For each of its vertices.
  Topology topology;
  Features features;
};

// These take a value for each corner of the cage, and fail only with CANCELLED. The first two are
// for a scheme that splits faces.
UvCharts CutCharts(const Refiner::Plan& plan, std::span<const Eigen::Vector2d> uvs);
absl::StatusOr<Levels> LevelsOfCharts(const Refiner::Plan& plan, const UvCharts& charts,
                                      const Cancellation& cancelled);

// A value for each corner of the last level.
absl::StatusOr<std::vector<Eigen::Vector2d>> RefineUvs(const Refiner::Plan& plan,
                                                       std::span<const Eigen::Vector2d> uvs,
                                                       const Cancellation& cancelled);
absl::StatusOr<std::vector<Color>> RefineColors(const Refiner::Plan& plan,
                                                std::span<const Color> colors,
                                                const Cancellation& cancelled);

}  // namespace pliant::subdivision::engine
