#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "server/geometry/rig/body.h"
#include "server/geometry/volume/weights.h"

namespace pliant::rig {

// What the skeleton, the skin and the animations say of the flesh at a joint, in the rest pose.
struct Limb {
  volume::Bone bone;  // The one that ends at the joint.
  double radius = 0;  // From there to the skin that bends.
  // The bone, the hinge and the inside of the bend, in the joint's frame before its scale.
  Eigen::Matrix3d axes = Eigen::Matrix3d::Identity();
  Eigen::Matrix3d scene_axes = Eigen::Matrix3d::Identity();  // The same, of unit length.
  std::vector<uint32_t> joints;  // Those that this skin mostly hangs on, rising.
};

// The body must bend at the joint. Without a `hinge`, that is the axis of the joint's widest turn
// in any animation, or else the one that it is bent about at rest, or else one of its own axes.
Limb LimbAt(const Body& body, uint32_t joint, const std::optional<Eigen::Vector3d>& hinge);

}  // namespace pliant::rig
