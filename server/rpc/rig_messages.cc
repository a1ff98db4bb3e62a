#include "server/rpc/rig_messages.h"

#include "server/rpc/decode.h"

namespace pliant {
namespace {

v1::JointSettings EncodeJointSettings(const rig::JointSettings& settings) {
  v1::JointSettings encoded;
  if (settings.limits) {
    *encoded.mutable_limits()->mutable_min() = Encode(settings.limits->min);
    *encoded.mutable_limits()->mutable_max() = Encode(settings.limits->max);
  }
  if (settings.effect) encoded.set_effect(*settings.effect);
  if (settings.hinge) *encoded.mutable_hinge() = Encode(*settings.hinge);
  if (settings.shares) *encoded.mutable_shares() = Encode(*settings.shares);
  if (settings.falloff) encoded.set_falloff(*settings.falloff);
  if (settings.bone_distance) encoded.set_bone_distance(*settings.bone_distance);
  if (settings.profile) {
    v1::ProfileCurve& curve = *encoded.mutable_profile();
    for (const Eigen::Vector2d& point : *settings.profile) {
      v1::ProfilePoint& added = *curve.add_points();
      added.set_place(point.x());
      added.set_weight(point.y());
    }
  }
  if (settings.spread) encoded.set_spread(*settings.spread);
  if (settings.offset) encoded.set_offset(*settings.offset);
  return encoded;
}

}  // namespace

std::vector<Eigen::Vector2d> DecodeCurve(const v1::ProfileCurve& curve) {
  std::vector<Eigen::Vector2d> points;
  for (const v1::ProfilePoint& point : curve.points()) {
    points.emplace_back(point.place(), point.weight());
  }
  return points;
}

std::vector<volume::Stroke> DecodeStrokes(
    const google::protobuf::RepeatedPtrField<v1::Stroke>& strokes) {
  std::vector<volume::Stroke> decoded;
  for (const v1::Stroke& given : strokes) {
    volume::Stroke& stroke = decoded.emplace_back();
    for (const v1::Vector3& point : given.points()) stroke.points.push_back(Decode(point));
    stroke.radius = given.radius();
    stroke.value = given.value();
    if (given.has_strength()) stroke.strength = given.strength();
  }
  return decoded;
}

v1::Stroke EncodeStroke(const volume::Stroke& stroke) {
  v1::Stroke encoded;
  for (const Eigen::Vector3d& point : stroke.points) *encoded.add_points() = Encode(point);
  encoded.set_radius(stroke.radius);
  encoded.set_value(stroke.value);
  encoded.set_strength(stroke.strength);
  return encoded;
}

rig::JointSettings DecodeJointSettings(const v1::JointSettings& given) {
  rig::JointSettings settings;
  if (given.has_limits()) {
    settings.limits = rig::TurnLimits{Decode(given.limits().min()), Decode(given.limits().max())};
  }
  if (given.has_effect()) settings.effect = given.effect();
  if (given.has_hinge()) settings.hinge = Decode(given.hinge());
  if (given.has_shares()) settings.shares = Decode(given.shares());
  if (given.has_falloff()) settings.falloff = given.falloff();
  if (given.has_bone_distance()) settings.bone_distance = given.bone_distance();
  if (given.has_profile()) settings.profile = DecodeCurve(given.profile());
  if (given.has_spread()) settings.spread = given.spread();
  if (given.has_offset()) settings.offset = given.offset();
  return settings;
}

rig::Settings DecodeRigSettings(const v1::RigSettings& given) {
  rig::Settings settings{.all = DecodeJointSettings(given.all()),
                         .strokes = DecodeStrokes(given.strokes())};
  for (const auto& [name, own] : given.joints()) settings.joints[name] = DecodeJointSettings(own);
  return settings;
}

v1::RigVolumes EncodeVolumes(const rig::Volumes& volumes) {
  v1::RigVolumes encoded;
  encoded.set_rest(volumes.rest);
  encoded.set_before(volumes.before);
  encoded.set_after(volumes.after);
  return encoded;
}

v1::RigInfo EncodeRigInfo(const RigOutline& outline, const Program& program) {
  v1::RigInfo info;
  for (const RigJoint& joint : outline.joints) {
    v1::JointInfo& encoded = *info.add_joints();
    encoded.set_name(joint.name);
    if (joint.parent != rig::kNone) encoded.set_parent(joint.parent);
    const auto names = [&](int first) {
      return EncodeNames(program, std::array{first, first + 1, first + 2});
    };
    if (joint.turn != rig::kNone) *encoded.mutable_turn_parameters() = names(joint.turn);
    if (joint.move != rig::kNone) *encoded.mutable_move_parameters() = names(joint.move);
  }
  for (const rig::Animation& animation : outline.rig->animations) {
    v1::AnimationInfo& encoded = *info.add_animations();
    encoded.set_name(animation.name);
    encoded.set_duration(animation.Duration());
  }
  for (const rig::Morph& morph : outline.rig->morphs) info.add_morphs(morph.name);
  v1::RigSettings& settings = *info.mutable_settings();
  *settings.mutable_all() = EncodeJointSettings(outline.settings.all);
  for (const auto& [name, own] : outline.settings.joints) {
    (*settings.mutable_joints())[name] = EncodeJointSettings(own);
  }
  info.set_stroke_count(outline.settings.strokes.size());
  for (const std::string_view effect : rig::kEffects) {
    (*info.mutable_effects())[std::string(effect)] =
        EncodeJointSettings(rig::SettingsOfEffect(effect));
  }
  return info;
}

}  // namespace pliant
