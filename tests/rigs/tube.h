#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string>

#include "server/geometry/rig/rig.h"

namespace pliant::rig {

struct TubeOptions {
  int joints = 2;  // "j0" is at the origin, and each next one a bone further up.
  uint32_t rings = 41;
  uint32_t sides = 12;
  double bone = 8;
  double blend = 1.5;  // How far from a joint its weights reach. At most half a bone.
  bool open = false;
};

// A tube of radius 1 along Y, on a chain of joints. Vertices go ring by ring, and then come the
// middles of its ends.
inline Rig Tube(const TubeOptions& options = {}) {
  const auto [joints, rings, sides, bone, blend, open] = options;
  Rig rig;
  for (int i = 0; i < joints; ++i) {
    rig.joints.push_back(
        {"j" + std::to_string(i), i - 1, {Eigen::Vector3d(0, i == 0 ? 0 : bone, 0)}});
  }
  PolygonMesh& mesh = rig.mesh.polygons;
  const double length = joints * bone;
  for (uint32_t ring = 0; ring < rings; ++ring) {
    for (uint32_t side = 0; side < sides; ++side) {
      const double angle = 2 * std::numbers::pi * side / sides;
      mesh.positions.emplace_back(std::cos(angle), length * ring / (rings - 1), -std::sin(angle));
      const uint32_t a = ring * sides + side;
      const uint32_t b = ring * sides + (side + 1) % sides;
      if (ring == 0 && !open) mesh.AddFace({b, a, rings * sides});
      if (ring + 1 == rings && !open) mesh.AddFace({a, b, rings * sides + 1});
      if (ring + 1 == rings) continue;
      mesh.AddFace({a, b, b + sides});
      mesh.AddFace({a, b + sides, a + sides});
    }
  }
  if (!open) mesh.positions.insert(mesh.positions.end(), {{0, 0, 0}, {0, length, 0}});
  for (const Eigen::Vector3d& position : mesh.positions) {
    const auto nearest =
        static_cast<uint32_t>(std::clamp<double>(std::round(position.y() / bone), 1, joints - 1));
    const double t = std::clamp(0.5 + (position.y() - nearest * bone) / (2 * blend), 0.0, 1.0);
    const double weight = t * t * (3 - 2 * t);
    rig.influences.insert(rig.influences.end(), {{nearest - 1, 1 - weight}, {nearest, weight}});
    rig.influence_starts.push_back(rig.influences.size());
  }
  return rig;
}

}  // namespace pliant::rig
