#pragma once

#include <Eigen/Core>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/cancellation.h"
#include "server/geometry/subdivision/inverse/pattern.h"
#include "server/geometry/subdivision/options.h"

namespace pliant::subdivision::inverse {

// The distances from a mesh's vertices to those of a cage that is subdivided.
struct Misfit {
  double max = 0;
  double rms = 0;
  double squares = 0;  // Their sum.
};

// How far a solve goes: to rounding, or far enough to compare two patterns.
enum class Effort : uint8_t { kFull, kRough };

// Moves the cage of `pattern` until its last level is as near `mesh` as it can be. Where several
// cages are, it takes the smoothest, and adds a notice. `options` name the cage's vertices.
absl::StatusOr<Misfit> FitPositions(const PolygonMesh& mesh, const Options& options, Effort effort,
                                    Pattern& pattern, std::vector<std::string>& notices,
                                    const Cancellation& cancelled);

// The same for texture coordinates. They are one for each corner, of the mesh and of the cage.
absl::StatusOr<std::vector<Eigen::Vector2d>> FitUvs(std::span<const Eigen::Vector2d> uvs,
                                                    const Options& options, const Pattern& pattern,
                                                    const Cancellation& cancelled);

}  // namespace pliant::subdivision::inverse
