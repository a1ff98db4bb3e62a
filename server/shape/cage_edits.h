#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <optional>
#include <vector>

#include "server/geometry/subdivision/options.h"

namespace pliant {

struct MovedVertex {
  bool operator==(const MovedVertex&) const = default;

  uint32_t index = 0;
  Eigen::Vector3d position;
};

// By rising index, and each at most once.
using MovedVertices = std::vector<MovedVertex>;

// Whether a vertex may be put there: frames hold floats, and volumes are cubes of lengths.
inline bool IsWithinReach(const Eigen::Vector3d& position) {
  return (position.array().abs() <= 1e29).all();
}

// Null if `vertices` lacks that index.
const Eigen::Vector3d* FindMoved(const MovedVertices& vertices, uint32_t index);

// Those of both. Where both have a vertex, `over` wins.
MovedVertices Overlaid(const MovedVertices& under, const MovedVertices& over);

// Those of `vertices` that `others` lacks, or has elsewhere.
MovedVertices Unshared(const MovedVertices& vertices, const MovedVertices& others);

// What has been done to a mesh, apart from its file.
struct CageEdits {
  bool operator==(const CageEdits&) const = default;
  bool empty() const { return !smoothing && vertices.empty(); }

  std::optional<subdivision::Options> smoothing;
  MovedVertices vertices;
};

}  // namespace pliant
