#pragma once

#include <Eigen/Core>
#include <array>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/volume/weights.h"

// What a glTF file does not say of a rig: how far its joints turn, and where they swell.

namespace pliant::gltf {
class Field;
}  // namespace pliant::gltf

namespace pliant::rig {

// The first spreads a correction evenly around the joint. The others are volume::Effect's.
inline constexpr std::array<std::string_view, 4> kEffects = {"even", "muscle", "folds", "rubber"};

// Degrees about each of the joint's own axes.
struct TurnLimits {
  bool operator==(const TurnLimits&) const = default;

  Eigen::Vector3d min = Eigen::Vector3d::Constant(-150);
  Eigen::Vector3d max = Eigen::Vector3d::Constant(150);
};

// What is not set comes from Settings::all, and then from the effect. Lengths are in radii of the
// limb at the joint.
struct JointSettings {
  bool operator==(const JointSettings&) const = default;

  std::optional<TurnLimits> limits;
  std::optional<std::string> effect;  // One of kEffects.
  // The axis that it mostly bends about, anticlockwise, in the joint's own frame.
  std::optional<Eigen::Vector3d> hinge;
  // Along the bone, along the hinge, and towards the inside of the bend. They sum to 1.
  std::optional<Eigen::Vector3d> shares;
  std::optional<double> falloff;        // The radius of a falloff around the joint; 0 for none.
  std::optional<double> bone_distance;  // How far from the bones sigma is full; 0 for everywhere.
  // A volume::Profile's curve along the bone that ends at the joint, which is at 1; empty for none.
  std::optional<std::vector<Eigen::Vector2d>> profile;
  std::optional<double> spread;  // That of the profile's Gaussian.
  std::optional<double> offset;  // Of the profile from the bone, towards the inside of the bend.
};

// All but the limits and the hinge, for one of kEffects. Those of "even" have no shares: each joint
// finds the ones that move its skin least.
JointSettings SettingsOfEffect(std::string_view effect);

// Fails with INVALID_ARGUMENT, listing kEffects, for any other name.
absl::Status CheckEffect(std::string_view effect);

struct Settings {
  bool operator==(const Settings&) const = default;

  // The joint's own, filled in from `all`.
  JointSettings Of(const std::string& joint) const;

  // The same, then filled in from its effect.
  JointSettings WithEffect(const std::string& joint) const;

  JointSettings all;
  std::map<std::string, JointSettings> joints;  // By their prepared names.
  // Painted in the rest pose, over a factor of sigma that starts as Rig::sigma, or as 1.
  std::vector<volume::Stroke> strokes;
};

// Fails with INVALID_ARGUMENT, naming the joint and the setting, or as volume::CheckControls does.
absl::Status CheckSettings(const Settings& settings);

// The JSON of docs/rigs.md. Reading checks them, and refuses keys that it does not know. Its errors
// are from FileErrorAt.
absl::StatusOr<Settings> ReadSettings(std::string_view json);
absl::StatusOr<Settings> ReadSettingsAt(const gltf::Field& place);
std::string WriteSettings(const Settings& settings);

}  // namespace pliant::rig
