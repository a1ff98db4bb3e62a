#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string>
#include <vector>

#include "server/geometry/rig/gltf_rig.h"
#include "tests/support/status.h"

namespace pliant {

// A stick figure in the plane y = 0, as a GLB file. Its limbs are closed tubes of radius 1.
//
//   hips (0, 0, 0)
//     chest (0, 0, 8)
//       shoulder (2, 0, 9), elbow (8, 0, 9), wrist (14, 0, 9); the hand ends at x = 17
//       far_shoulder, far_elbow, far_wrist: their mirror image
//     thigh (0, 0, -2), knee (0, 0, -8); the foot ends at z = -14
//
// The morph "nose" moves the top of the trunk, at z = 12, by 1 along y. The animation "nod" turns
// the chest.
class Figure {
 public:
  static std::string Glb(const rig::Settings& settings = {}, int rings_a_unit = 1, int sides = 8) {
    Figure figure(rings_a_unit, sides);
    rig::Rig& made = figure.rig_;
    const Eigen::Vector3d x = Eigen::Vector3d::UnitX();
    const Eigen::Vector3d z = Eigen::Vector3d::UnitZ();
    figure.AddLimb(rig::kNone, {0, 0, 0}, z, {"hips", "chest"}, 8, 12);
    const auto top = static_cast<uint32_t>(made.mesh.polygons.positions.size() - 1);
    made.morphs = {{.name = "nose", .vertices = {top}, .offsets = {Eigen::Vector3d::UnitY()}}};
    figure.AddLimb(1, {2, 0, 9}, x, {"shoulder", "elbow", "wrist"}, 6, 15);
    figure.AddLimb(1, {-2, 0, 9}, -x, {"far_shoulder", "far_elbow", "far_wrist"}, 6, 15);
    figure.AddLimb(0, {0, 0, -2}, -z, {"thigh", "knee"}, 6, 12);
    made.animations = {
        {"nod", {{.target = 1, .times = {0, 1}, .values = {0, 0, 0, 1, 0, 0.28, 0, 0.96}}}}};
    std::vector<std::string> notices;
    Must(rig::Prepare(made, notices));
    return Must(rig::WriteRigGlb(made, settings)).bytes;
  }

 private:
  Figure(int rings_a_unit, int sides) : rings_a_unit_(rings_a_unit), sides_(sides) {}

  void AddLimb(int parent, const Eigen::Vector3d& start, const Eigen::Vector3d& along,
               const std::vector<std::string>& names, double bone, int length) {
    const auto first_joint = static_cast<uint32_t>(rig_.joints.size());
    for (size_t i = 0; i < names.size(); ++i) {
      places_.emplace_back(start + bone * i * along);
      const Eigen::Vector3d above = parent == rig::kNone ? start : places_[parent];
      rig_.joints.push_back({names[i], parent, {.translation = places_.back() - above}});
      parent = static_cast<int>(rig_.joints.size()) - 1;
    }
    PolygonMesh& mesh = rig_.mesh.polygons;
    // Weights blend over two units on either side of a joint.
    const auto add_vertex = [&](double distance, const Eigen::Vector3d& aside) {
      mesh.positions.emplace_back(start + distance * along + aside);
      const auto joint = std::clamp<uint32_t>(std::lround(distance / bone), 1, names.size() - 1);
      const double share = std::clamp(0.5 + (distance - joint * bone) / 4, 0.0, 1.0);
      if (share < 1) rig_.influences.push_back({first_joint + joint - 1, 1 - share});
      if (share > 0) rig_.influences.push_back({first_joint + joint, share});
      rig_.influence_starts.push_back(rig_.influences.size());
    };
    const auto first = static_cast<uint32_t>(mesh.positions.size());
    const int rings = length * rings_a_unit_;
    const auto at = [&](int ring, int side) -> uint32_t {
      return first + ring * sides_ + side % sides_;
    };
    const Eigen::Vector3d y = Eigen::Vector3d::UnitY();
    for (int ring = 0; ring <= rings; ++ring) {
      for (int side = 0; side < sides_; ++side) {
        const double angle = 2 * std::numbers::pi * side / sides_;
        add_vertex(1.0 * ring / rings_a_unit_,
                   std::cos(angle) * y + std::sin(angle) * along.cross(y));
        if (ring == 0) mesh.AddFace({at(rings + 1, 0), at(0, side + 1), at(0, side)});
        if (ring == rings) {
          mesh.AddFace({at(rings + 1, 1), at(ring, side), at(ring, side + 1)});
        } else {
          mesh.AddFace({at(ring, side), at(ring, side + 1), at(ring + 1, side + 1)});
          mesh.AddFace({at(ring, side), at(ring + 1, side + 1), at(ring + 1, side)});
        }
      }
    }
    add_vertex(0, Eigen::Vector3d::Zero());
    add_vertex(length, Eigen::Vector3d::Zero());
  }

  int rings_a_unit_;
  int sides_;
  rig::Rig rig_;
  std::vector<Eigen::Vector3d> places_;
};

}  // namespace pliant
