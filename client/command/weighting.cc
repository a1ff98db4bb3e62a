#include "client/command/weighting.h"

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "client/command/arrays.h"
#include "client/command/flags.h"
#include "client/command/input.h"
#include "client/command/number_table.h"
#include "server/geometry/status_macros.h"

namespace pliant::client {
namespace {

constexpr char kDabForm[] = "X,Y,Z,RADIUS,VALUE[,STRENGTH]";
constexpr char kFalloffForm[] = "X,Y,Z,RADIUS";
constexpr char kBoneForm[] = "X0,Y0,Z0,X1,Y1,Z1";

absl::StatusOr<v1::Array> ReadWeights(const std::string& path) {
  ASSIGN_OR_RETURN(const NumberTable table, NumberTable::Read(path, {{"weight"}, 1}));
  std::vector<double> weights(table.rows());
  for (size_t row = 0; row < weights.size(); ++row) {
    weights[row] = table.At(row, 0);
    if (weights[row] < 0) return table.ErrorIn(row, "a weight must not be negative");
  }
  return ArrayOf(weights);
}

// The controls that go by the bones. An effect is on the first, and a profile on each.
absl::Status AddBoneControls(const VolumeFlags& flags, v1::Weighting& weighting) {
  std::vector<v1::Bone> bones;
  for (const std::string& entry : flags.bones) {
    ASSIGN_OR_RETURN(const auto numbers, ParseNumbers("--bone", entry, kBoneForm));
    v1::Bone& bone = bones.emplace_back();
    *bone.mutable_head() = VectorAt(numbers, 0);
    *bone.mutable_tail() = VectorAt(numbers, 3);
  }
  if (bones.empty()) return absl::OkStatus();
  if (!flags.bone_distance && flags.profile.empty() && flags.effect.empty()) {
    return absl::InvalidArgumentError("--bone needs --bone-distance, --profile or --effect");
  }
  if (flags.bone_distance) {
    weighting.mutable_bone_distance()->mutable_bones()->Add(bones.begin(), bones.end());
    weighting.mutable_bone_distance()->set_reach(*flags.bone_distance);
  }
  if (!flags.profile.empty()) {
    v1::BoneProfile profile;
    ASSIGN_OR_RETURN(*profile.mutable_curve(), ParseProfile(flags.profile));
    profile.set_spread(flags.spread.value_or(0));
    if (!flags.offset.empty()) {
      ASSIGN_OR_RETURN(*profile.mutable_offset(), ParsePoint("--offset", flags.offset));
    }
    for (const v1::Bone& bone : bones) {
      *profile.mutable_bone() = bone;
      *weighting.add_profiles() = profile;
    }
  }
  if (!flags.effect.empty()) {
    v1::LimbEffect& effect = *weighting.mutable_effect();
    effect.set_effect(flags.effect);
    *effect.mutable_bone() = bones[0];
    ASSIGN_OR_RETURN(*effect.mutable_inside(), ParsePoint("--inside", flags.inside));
    effect.set_radius(flags.radius.value_or(0));
  }
  return absl::OkStatus();
}

}  // namespace

void AddPaint(Syntax command) {
  command.List("--paint", command.arguments().volume.dabs, "Paint a dab of weight; repeatable")
      .Form(kDabForm);
}

Flag AddProfile(Syntax command) {
  return command
      .Word("--profile", command.arguments().volume.profile,
            "Weights along the bone, from 0 at its head to 1 at the joint")
      .Form("PLACE:WEIGHT,...");
}

void AddWeighting(Syntax command) {
  VolumeFlags& flags = command.arguments().volume;
  command.Word("--weights", flags.weights_file, "Read a weight for each vertex, one a row")
      .Form("CSV");
  command.Number("--base", flags.base, "The weight of all vertices, before any paint")
      .Form("W")
      .ShowDefault("1");
  command.List("--falloff", flags.falloffs, "Act only around this point; repeatable")
      .Form(kFalloffForm);
  const Flag bone =
      command.List("--bone", flags.bones, "From its head to its joint; repeatable").Form(kBoneForm);
  command.Number("--bone-distance", flags.bone_distance, "Spare what is nearer than this to a bone")
      .Form("D")
      .Needs(bone);
  const Flag profile = AddProfile(command).Needs(bone);
  profile.Needs(command.Number("--spread", flags.spread, "The deviation of the profile's Gaussian")
                    .Form("D")
                    .Needs(profile));
  AddPoint(command, "--offset", flags.offset, "From the bone to the profile; by default all round")
      .Needs(profile);
  const Flag effect = command.Word("--effect", flags.effect, "A preset, on the first bone")
                          .OneOf({"muscle", "folds", "rubber"})
                          .Needs(bone);
  effect.Needs(
      AddPoint(command, "--inside", flags.inside, "The side that it bends towards").Needs(effect));
  effect.Needs(command.Number("--radius", flags.radius, "From that bone to the skin")
                   .Form("D")
                   .Needs(effect));
  AddPaint(command);
}

absl::StatusOr<v1::Weighting> WeightingOf(const VolumeFlags& flags) {
  v1::Weighting weighting;
  if (!flags.weights_file.empty()) {
    ASSIGN_OR_RETURN(*weighting.mutable_weights(), ReadWeights(flags.weights_file));
  }
  if (flags.base) weighting.set_base(*flags.base);
  for (const std::string& entry : flags.falloffs) {
    ASSIGN_OR_RETURN(const auto numbers, ParseNumbers("--falloff", entry, kFalloffForm));
    v1::Falloff& falloff = *weighting.add_falloffs();
    *falloff.mutable_center() = VectorAt(numbers, 0);
    falloff.set_radius(numbers[3]);
  }
  RETURN_IF_ERROR(AddBoneControls(flags, weighting));
  ASSIGN_OR_RETURN(*weighting.mutable_strokes(), ParseDabs(flags.dabs));
  return weighting;
}

absl::StatusOr<google::protobuf::RepeatedPtrField<v1::Stroke>> ParseDabs(
    const std::vector<std::string>& dabs) {
  google::protobuf::RepeatedPtrField<v1::Stroke> strokes;
  for (const std::string& dab : dabs) {
    ASSIGN_OR_RETURN(const auto numbers, ParseNumbers("--paint", dab, kDabForm));
    v1::Stroke& stroke = *strokes.Add();
    *stroke.add_points() = VectorAt(numbers, 0);
    stroke.set_radius(numbers[3]);
    stroke.set_value(numbers[4]);
    if (numbers.size() > 5) stroke.set_strength(numbers[5]);
  }
  return strokes;
}

absl::StatusOr<v1::ProfileCurve> ParseProfile(const std::string& text) {
  v1::ProfileCurve curve;
  if (text == "none") return curve;
  for (const absl::string_view entry : absl::StrSplit(text, ',')) {
    const std::vector<std::string> parts = absl::StrSplit(entry, ':');
    double place = 0;
    double weight = 0;
    if (parts.size() != 2 || !absl::SimpleAtod(parts[0], &place) ||
        !absl::SimpleAtod(parts[1], &weight)) {
      return absl::InvalidArgumentError(absl::StrCat(
          "--profile takes pairs of a place and a weight, as 0:0,0.5:1,1:0, not \"", entry, "\""));
    }
    v1::ProfilePoint& point = *curve.add_points();
    point.set_place(place);
    point.set_weight(weight);
  }
  return curve;
}

}  // namespace pliant::client
