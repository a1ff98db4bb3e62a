#include "server/language/rig_parameters.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/status_macros.h"
#include "server/shape/values.h"

namespace pliant {
namespace {

// Where the parameters of RigParameters::Mode are. The last two may be absent.
constexpr int kCorrectsAt = 0;
constexpr int kEffectAt = 1;
constexpr int kLevelsAt = 2;
constexpr int kAnimationAt = 3;
constexpr int kSecondsAt = 4;

Eigen::Vector3d VectorFrom(const ParameterValues& values, int first) {
  return {std::get<double>(values[first]), std::get<double>(values[first + 1]),
          std::get<double>(values[first + 2])};
}

// From the scene's axes to those that the joint moves along.
Eigen::Matrix3d IntoParent(const rig::Rig& rig, const rig::Pose& pose, uint32_t joint) {
  rig::Matrix world = rig::Matrix::Identity();
  for (int above = rig.joints[joint].parent; above != rig::kNone;
       above = rig.joints[above].parent) {
    world = rig::Compose(pose.joints[above].ToMatrix(), world);
  }
  return rig::InverseOf(Eigen::Matrix3d(world.linear())).value_or(Eigen::Matrix3d::Zero());
}

}  // namespace

RigParameters::RigParameters(const rig::Body& body, const rig::Settings& settings) : body_(body) {
  const rig::Rig& rig = body.rig();
  AddModes();
  first_lever_ = static_cast<int>(list_.size());
  std::vector<int> nearest(rig.joints.size());  // The posable joint at or above each.
  for (const uint32_t index : body.skeleton().order()) {
    const rig::Joint& joint = rig.joints[index];
    const int above = joint.parent == rig::kNone ? rig::kNone : nearest[joint.parent];
    nearest[index] = joint.posable ? static_cast<int>(joints_.size()) : above;
    if (!joint.posable) continue;
    joints_.push_back({joint.name, above, index});
    if (body.Moves(index)) AddJoint(settings, joints_.back());
  }
  for (const rig::Morph& morph : rig.morphs) {
    list_.push_back({.name = "morph." + morph.name,
                     .default_value = morph.weight,
                     .group = "Morphs",
                     .min = std::min(0.0, morph.weight),
                     .max = std::max(1.0, morph.weight)});
  }
}

void RigParameters::AddModes() {
  list_.push_back({.name = kCorrectVolumeParameter,
                   .default_value = true,
                   .description = "Make up for the volume that each joint loses or gains",
                   .group = "Skin"});
  list_.push_back({.name = kEffectParameter,
                   .default_value = std::string(rig::kEffects[0]),
                   .description = "Where that volume goes",
                   .group = "Skin"});
  for (const std::string_view effect : rig::kEffects) {
    list_.back().choices.push_back({std::string(effect), std::string(effect)});
  }
  list_.push_back({.name = kSubdivisionParameter,
                   .default_value = 0.0,
                   .description = "Levels of Loop's scheme",
                   .group = "Skin",
                   .min = 0,
                   .max = 3,
                   .step = 1});
  if (body_.rig().animations.empty()) return;

  list_.push_back({.name = kAnimationParameter,
                   .default_value = std::string(kNoAnimation),
                   .description = "The animation that the pose starts from",
                   .group = "Animation",
                   .choices = {Choice{std::string(kNoAnimation), kNoAnimation}}});
  double longest = 0;
  for (const rig::Animation& animation : body_.rig().animations) {
    list_.back().choices.push_back({animation.name, animation.name});
    longest = std::max(longest, animation.Duration());
  }
  list_.push_back({.name = kTimeParameter,
                   .default_value = 0.0,
                   .description = "Seconds into it",
                   .group = "Animation",
                   .min = 0,
                   .max = Tidy(longest, 1e-6 * longest)});
}

void RigParameters::AddJoint(const rig::Settings& settings, RigJoint& joint) {
  const auto add = [&](const char* kind, const Eigen::Vector3d& min, const Eigen::Vector3d& max) {
    const int first = static_cast<int>(list_.size());
    for (int axis = 0; axis < 3; ++axis) {
      list_.push_back({.name = joint.name + kind + "xyz"[axis],
                       .default_value = 0.0,
                       .group = joint.name,
                       .min = min[axis],
                       .max = max[axis]});
    }
    return first;
  };
  if (joint.parent == rig::kNone) {
    const Eigen::Vector3d reach =
        Eigen::Vector3d::Constant(Tidy(5 * body_.size(), body_.size() / 2));
    joint.move = add(".t", -reach, reach);
  }
  const rig::TurnLimits limits = settings.Of(joint.name).limits.value_or(rig::TurnLimits());
  joint.turn = add(".r", limits.min, limits.max);
}

absl::StatusOr<RigParameters::Mode> RigParameters::ModeOf(const ParameterValues& values) const {
  const auto same_kind = [](const ParameterValue& value, const Parameter& parameter) {
    return value.index() == parameter.default_value.index();
  };
  if (!std::ranges::equal(values, list_, same_kind)) {
    return absl::InvalidArgumentError("the values do not fit the rig's parameters");
  }
  Mode mode{.corrects = std::get<bool>(values[kCorrectsAt]),
            .effect = std::get<std::string>(values[kEffectAt])};
  RETURN_IF_ERROR(rig::CheckEffect(mode.effect));
  const double levels = std::get<double>(values[kLevelsAt]);
  if (!(levels >= 0 && levels == std::floor(levels))) {
    return absl::InvalidArgumentError(
        absl::StrCat(kSubdivisionParameter, " is ", levels, ", but must be a whole number from 0"));
  }
  constexpr double kPastAnyLimit = 30;
  mode.levels = static_cast<int>(std::min(levels, kPastAnyLimit));

  const std::vector<rig::Animation>& animations = body_.rig().animations;
  if (animations.empty()) return mode;
  const auto& name = std::get<std::string>(values[kAnimationAt]);
  mode.seconds = std::get<double>(values[kSecondsAt]);
  if (name == kNoAnimation) return mode;
  std::string names;
  for (const rig::Animation& animation : animations) {
    if (animation.name == name) {
      mode.animation = &animation;
      return mode;
    }
    absl::StrAppend(&names, names.empty() ? "" : ", ", animation.name);
  }
  return absl::InvalidArgumentError("there is no animation " + QuoteWord(name) + "; use " +
                                    Shorten(names, 400) + " or " + kNoAnimation);
}

rig::Pose RigParameters::PoseFor(const Mode& mode, const ParameterValues& values,
                                 std::vector<rig::Lever>* levers) const {
  const rig::Rig& rig = body_.rig();
  rig::Pose pose =
      mode.animation != nullptr ? rig::PoseAt(rig, *mode.animation, mode.seconds) : body_.rest();
  for (const RigJoint& joint : joints_) {
    const int index = static_cast<int>(joint.index);
    rig::Transform& own = pose.joints[index];
    if (joint.move != rig::kNone) {
      const Eigen::Matrix3d axes = IntoParent(rig, pose, index);
      own.translation += axes * VectorFrom(values, joint.move);
      for (int i = 0; levers != nullptr && i < 3; ++i) {
        levers->push_back({.joint = index, .shift = axes.col(i)});
      }
    }
    if (joint.turn == rig::kNone) continue;
    const Eigen::Vector3d turn = VectorFrom(values, joint.turn);
    if (!turn.isZero(0)) own.rotation *= rig::RotationBy(turn);
    if (levers == nullptr) continue;
    const Eigen::Matrix3d spins = rig::SpinsAt(turn);
    for (int i = 0; i < 3; ++i) levers->push_back({.joint = index, .spin = spins.col(i)});
  }
  const size_t first_morph = list_.size() - rig.morphs.size();
  for (size_t i = 0; i < rig.morphs.size(); ++i) {
    // What an animation does to a weight is added to the parameter.
    pose.morphs[i] =
        std::get<double>(values[first_morph + i]) + (pose.morphs[i] - rig.morphs[i].weight);
    if (levers != nullptr) levers->push_back({.morph = static_cast<int>(i)});
  }
  return pose;
}

}  // namespace pliant
