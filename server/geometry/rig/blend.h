#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "server/geometry/rig/pose.h"
#include "server/geometry/rig/skeleton.h"

// Tells how much of a change in volume is due to each joint. Joints are taken from rest to their
// pose one at a time, in the skeleton's order, and each answers for the change that it makes. So
// the parts add up to the whole, and a joint at rest has none. What goes with a joint whole keeps
// its volume, so only the faces that bend with it are measured.

namespace pliant::rig {

class Body;

// The faces that bend with one joint, and a lid that shuts them off from those that go with it.
// Its points are its vertices, then the centres of its caps, then the joint.
struct Blend {
  // `faces` number the body's triangles, and then its caps.
  static Blend Of(const Body& body, uint32_t joint, std::span<const uint32_t> faces);

  // Those of a vertex, by its place in `vertices`. They number `bindings`.
  std::span<const Influence> InfluencesOf(size_t point) const {
    return {influences.data() + influence_starts[point],
            influences.data() + influence_starts[point + 1]};
  }

  uint32_t joint = 0;
  std::vector<uint32_t> vertices;
  std::vector<std::vector<uint32_t>> caps;  // The points of each one's rim.
  std::vector<Triangle> triangles;          // Of points.
  std::vector<uint32_t> bindings;           // Those that its vertices hang on.
  std::vector<Influence> influences;
  std::vector<uint32_t> influence_starts = {0};
  std::vector<uint32_t>
      chain;  // Their joints and those above, from its own on in the skeleton's order.
};

// A pose, and the same with every joint turned and moved back to rest.
struct PosePair {
  std::vector<Matrix> worlds;               // Of the pose.
  std::vector<Matrix> posed;                // Each joint within its parent.
  std::vector<Matrix> unposed;              // The same at rest, but with the pose's scale.
  std::span<const Eigen::Vector3d> points;  // The mesh's positions, with the pose's morphs.
};

// How much the volume grows when the blend's joint takes its pose.
double VolumeChange(const Body& body, const Blend& blend, const PosePair& poses);

// The velocity of each point that goes with a joint, as a function of where it is.
using Twist = Eigen::Matrix<double, 3, 4>;

// The derivatives of a VolumeChange.
class ChangeSlopes {
 public:
  // `body` and `blend` must outlive it.
  ChangeSlopes(const Body& body, const Blend& blend, const PosePair& poses);

  // As the pose of any joint changes. The twist is in the scene, at the whole pose.
  double ForTwist(uint32_t joint, const Twist& twist) const;

  double ForMorph(const Morph& morph) const;

 private:
  // The change is linear in a twist. These are its coefficients for what hangs on one joint.
  struct Term {
    uint32_t joint;
    Twist before = Twist::Zero();
    Twist after = Twist::Zero();
  };

  const Body* body_;
  const Blend* blend_;
  std::vector<Term> terms_;
  std::vector<Eigen::Vector3d> by_point_;  // d change / d PosePair::points, for each vertex.
};

}  // namespace pliant::rig
