#pragma once

#include <Eigen/Geometry>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/cancellation.h"
#include "server/geometry/solid/exact_point.h"

namespace pliant::exact {

// Coordinates that differ by less than this part of the largest one are meant to be equal.
constexpr double kSnapTolerance = 1e-12;

// Fails with INVALID_ARGUMENT unless the coordinates are finite and their products cannot overflow.
absl::Status CheckRange(const Eigen::Vector3d& position);

// Whether a transform flattens space, to within rounding.
bool IsSingular(const Eigen::Matrix3d& linear);

bool IsMirror(const Eigen::Matrix3d& linear);

// The vertices of one operand, in one of two forms, and where the operand is placed.
struct PlacedVertices {
  std::span<const Eigen::Vector3d> inputs;   // May be rounded when they are moved or scaled.
  std::span<const SharedPoint> constructed;  // Are transformed exactly.
  Eigen::Affine3d transform;
};

// Operands in one frame of coordinates.
struct Alignment {
  struct Vertices {
    std::vector<uint32_t> ids;  // Where each vertex went.
    bool mirrored = false;
    bool snapped = false;  // If not, constructed vertices went through one affine map.
  };

  Eigen::Affine3d to_world;
  std::vector<Vertices> operands;
};

// Brings operands into the frame in which most of them are upright, and makes their coordinates
// equal where only rounding sets them apart. Operands that share a rotation are also snapped along
// their own axes.
absl::StatusOr<Alignment> Align(std::span<const PlacedVertices> operands, PointTable& points,
                                const Cancellation& cancelled);

}  // namespace pliant::exact
