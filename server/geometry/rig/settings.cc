#include "server/geometry/rig/settings.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/volume/effects.h"

namespace pliant::rig {
namespace {

JointSettings FilledFrom(JointSettings own, const JointSettings& others) {
  const auto fill = [&](auto member) {
    if (!(own.*member)) own.*member = others.*member;
  };
  fill(&JointSettings::limits);
  fill(&JointSettings::effect);
  fill(&JointSettings::hinge);
  fill(&JointSettings::shares);
  fill(&JointSettings::falloff);
  fill(&JointSettings::bone_distance);
  fill(&JointSettings::profile);
  fill(&JointSettings::spread);
  fill(&JointSettings::offset);
  return own;
}

absl::Status CheckJoint(const JointSettings& settings) {
  constexpr double kLongest = 1e6;
  if (const auto& limits = settings.limits) {
    for (int axis = 0; axis < 3; ++axis) {
      const double min = limits->min[axis];
      const double max = limits->max[axis];
      if (-360 <= min && min <= max && max <= 360) continue;
      return absl::InvalidArgumentError(
          absl::StrCat("the limits ", min, " and ", max, " must rise, from -360 to 360 at most"));
    }
  }
  if (settings.effect) RETURN_IF_ERROR(CheckEffect(*settings.effect));
  if (settings.hinge && !std::isnormal(settings.hinge->squaredNorm())) {
    return absl::InvalidArgumentError("the hinge must have a finite length above 0");
  }
  if (settings.shares) RETURN_IF_ERROR(volume::CheckOptions({.shares = *settings.shares}));
  const auto check = [&](const char* name, std::optional<double> length, double least) {
    if (!length || (least <= *length && *length <= kLongest)) return absl::OkStatus();
    return absl::InvalidArgumentError(
        absl::StrCat(name, " is ", *length, ", but must be from ", least, " to ", kLongest));
  };
  RETURN_IF_ERROR(check("falloff", settings.falloff, 0));
  RETURN_IF_ERROR(check("bone_distance", settings.bone_distance, 0));
  RETURN_IF_ERROR(check("spread", settings.spread, 1 / kLongest));
  RETURN_IF_ERROR(check("offset", settings.offset, -kLongest));
  if (!settings.profile || settings.profile->empty()) return absl::OkStatus();
  const volume::Bone bone{.tail = Eigen::Vector3d(1, 0, 0)};
  RETURN_IF_ERROR(volume::CheckControls({.profiles = {volume::Profile{bone, *settings.profile}}}));
  if (std::ranges::any_of(*settings.profile, [](const auto& point) { return point.y() > 0; })) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError("every weight of the profile is zero, so no vertex may move");
}

}  // namespace

JointSettings SettingsOfEffect(std::string_view effect) {
  constexpr double kEvenFalloff = 3.5;
  JointSettings settings{.effect = std::string(effect),
                         .falloff = kEvenFalloff,
                         .bone_distance = 0,
                         .profile = std::vector<Eigen::Vector2d>(),
                         .spread = 1,
                         .offset = 0};
  if (effect == kEffects[0]) return settings;
  const volume::Preset preset = volume::PresetOf(*volume::EffectNamed(effect));
  settings.shares = preset.shares;
  settings.falloff = preset.falloff;
  settings.profile = preset.curve;
  if (preset.spread > 0) settings.spread = preset.spread;
  settings.offset = preset.offset;
  return settings;
}

absl::Status CheckEffect(std::string_view effect) {
  if (std::ranges::count(kEffects, effect) > 0) return absl::OkStatus();
  return absl::InvalidArgumentError("there is no effect " + QuoteWord(effect) +
                                    "; use even, muscle, folds or rubber");
}

JointSettings Settings::Of(const std::string& joint) const {
  const auto own = joints.find(joint);
  return own == joints.end() ? all : FilledFrom(own->second, all);
}

JointSettings Settings::WithEffect(const std::string& joint) const {
  JointSettings own = Of(joint);
  const JointSettings effect = SettingsOfEffect(own.effect.value_or(std::string(kEffects[0])));
  // A drawn curve says where to swell by itself. The effect's falloff would cut it short.
  if (own.profile && !own.profile->empty() && !own.falloff) own.falloff = 0;
  return FilledFrom(std::move(own), effect);
}

absl::Status CheckSettings(const Settings& settings) {
  const auto check = [](const std::string& whose, const JointSettings& own) {
    const absl::Status status = CheckJoint(own);
    if (status.ok()) return absl::OkStatus();
    return absl::Status(status.code(), absl::StrCat("for ", whose, ": ", status.message()));
  };
  RETURN_IF_ERROR(check("all joints", settings.all));
  for (const auto& [name, own] : settings.joints) {
    RETURN_IF_ERROR(check("the joint " + QuoteWord(name), own));
  }
  return volume::CheckControls({.strokes = settings.strokes});
}

}  // namespace pliant::rig
