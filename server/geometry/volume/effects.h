#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/volume/correction.h"
#include "server/geometry/volume/weights.h"

// The effects of Rohmer (2014), as presets.

namespace pliant::volume {

enum class Effect : uint8_t {
  kMuscle,  // One bulge along the bone, on the inside of the bend.
  kFolds,   // Two rolls there.
  kRubber,  // The joint spreads sideways, along its hinge.
};

// "muscle", "folds" or "rubber". Any other name fails with INVALID_ARGUMENT, listing these.
absl::StatusOr<Effect> EffectNamed(std::string_view name);
std::string_view NameOf(Effect effect);

// An effect in terms that fit any limb.
struct Preset {
  // Along the bone, along the hinge, and towards the inside of the bend.
  Eigen::Vector3d shares;
  std::vector<Eigen::Vector2d> curve;  // A Profile's, with the joint at 1; or empty for none.
  // These are in radii of the limb.
  double spread = 0;   // The Profile's.
  double offset = 0;   // The Profile's, towards the inside of the bend.
  double falloff = 0;  // The radius of a Falloff around the joint; or 0 for none.
};

Preset PresetOf(Effect effect);

// The part of a body that ends at a joint, such as an upper arm.
struct Limb {
  Bone bone;                                          // Its tail is the joint.
  Eigen::Vector3d inside = Eigen::Vector3d::UnitZ();  // The side that the joint bends towards.
  double radius = 1;                                  // From the bone to the skin.
};

struct Setup {
  Options options;
  Controls controls;
};

// Fails with INVALID_ARGUMENT if the limb has no length or radius, or `inside` lies along it.
absl::StatusOr<Setup> SetUp(Effect effect, const Limb& limb);

// The derivative of each number of a SetUp that succeeds, given those of the limb's.
Setup SetUpRates(Effect effect, const Limb& limb, const Limb& rates);

}  // namespace pliant::volume
