#pragma once

#include <vector>

#include "pliant/v1/rig.pb.h"
#include "server/language/rig_program.h"

// Rigs' settings and the controls of weights, to and from the API's types. What is decoded has yet
// to be checked.

namespace pliant {

std::vector<Eigen::Vector2d> DecodeCurve(const v1::ProfileCurve& curve);

std::vector<volume::Stroke> DecodeStrokes(
    const google::protobuf::RepeatedPtrField<v1::Stroke>& strokes);
v1::Stroke EncodeStroke(const volume::Stroke& stroke);

rig::JointSettings DecodeJointSettings(const v1::JointSettings& given);
rig::Settings DecodeRigSettings(const v1::RigSettings& given);

v1::RigVolumes EncodeVolumes(const rig::Volumes& volumes);

// `outline` is that of `program`.
v1::RigInfo EncodeRigInfo(const RigOutline& outline, const Program& program);

}  // namespace pliant
