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

// Whether a track changes its joint's size by more than an exporter's rounding does.
bool Resizes(const Rig& rig, const Track& track);

// Takes that rounding out of a pose of the animation, as it would change the volume.
void DropScaleNoise(const Rig& rig, const Animation& animation, Pose& pose);

// The rotation about a vector by its length in degrees.
Eigen::Quaterniond RotationBy(const Eigen::Vector3d& degrees);

// Column i is the angular velocity of that rotation, in radians and in the turned frame, for each
// degree of component i.
Eigen::Matrix3d SpinsAt(const Eigen::Vector3d& degrees);

// For each binding: from the mesh's positions to the scene, given Skeleton::Worlds.
std::vector<Matrix> SkinMatrices(const Rig& rig, std::span<const Matrix> worlds);

// The mesh's positions, with morphs of these weights.
std::vector<Eigen::Vector3d> Morphed(const Rig& rig, std::span<const double> weights);

inline Eigen::Vector3d SkinPoint(std::span<const Influence> influences,
                                 std::span<const Matrix> matrices, const Eigen::Vector3d& point) {
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  for (const auto& [binding, weight] : influences) {
    const auto& matrix = matrices[binding].matrix();
    sum += weight * (matrix.col(0) * point.x() + matrix.col(1) * point.y() +
                     matrix.col(2) * point.z() + matrix.col(3));
  }
  return sum;
}

// `points` has one for each vertex.
std::vector<Eigen::Vector3d> Skin(const Rig& rig, std::span<const Matrix> matrices,
                                  std::span<const Eigen::Vector3d> points);

}  // namespace pliant::rig
