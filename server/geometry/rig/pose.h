#pragma once

#include <span>
#include <vector>

#include "server/geometry/rig/rig.h"

// Poses of a prepared rig, and linear blend skinning.

namespace pliant::rig {

struct Pose {
  std::vector<Transform> joints;  // Each within its parent. Rotations have unit length.
  std::vector<double> morphs;     // Weights.
};

Pose RestPose(const Rig& rig);

// Before its first time and after its last, a track holds still.
Pose PoseAt(const Rig& rig, const Animation& animation, double seconds);

// Makes still the tracks that change a joint's size by no more than an exporter's rounding, which
// would change the volume.
void DropScaleNoise(Rig& rig);

// The matrix that takes the cross product of `vector` with another.
Eigen::Matrix3d CrossMatrix(const Eigen::Vector3d& vector);

// The rotation about a vector by its length in degrees.
Eigen::Quaterniond RotationBy(const Eigen::Vector3d& degrees);

// Column i is the angular velocity of that rotation, in radians and in the turned frame, for each
// degree of component i.
Eigen::Matrix3d SpinsAt(const Eigen::Vector3d& degrees);

// For each binding: from the mesh's positions to the scene, given Skeleton::Worlds.
std::vector<Matrix> SkinMatrices(const Rig& rig, std::span<const Matrix> worlds);

// The mesh's positions, with morphs of these weights.
std::vector<Eigen::Vector3d> Morphed(const Rig& rig, std::span<const double> weights);

[[gnu::always_inline]] inline Eigen::Vector3d SkinPoint(std::span<const Influence> influences,
                                                        std::span<const Matrix> matrices,
                                                        const Eigen::Vector3d& point) {
  // Scalars stay in registers, where Eigen's packets of two would go through memory.
  const double px = point.x();
  const double py = point.y();
  const double pz = point.z();
  double x = 0;
  double y = 0;
  double z = 0;
  for (const auto& [binding, weight] : influences) {
    const double* m = matrices[binding].data();
    x += weight * (m[0] * px + m[3] * py + (m[6] * pz + m[9]));
    y += weight * (m[1] * px + m[4] * py + (m[7] * pz + m[10]));
    z += weight * (m[2] * px + m[5] * py + (m[8] * pz + m[11]));
  }
  return {x, y, z};
}

// How far that point moves when the vertex does by `offset` before skinning.
Eigen::Vector3d SkinOffset(std::span<const Influence> influences, std::span<const Matrix> matrices,
                           const Eigen::Vector3d& offset);

// `points` has one for each vertex.
std::vector<Eigen::Vector3d> Skin(const Rig& rig, std::span<const Matrix> matrices,
                                  std::span<const Eigen::Vector3d> points);

}  // namespace pliant::rig
