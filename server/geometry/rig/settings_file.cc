#include <algorithm>
#include <initializer_list>
#include <nlohmann/json.hpp>

#include "absl/strings/str_join.h"
#include "server/geometry/formats/file_error.h"
#include "server/geometry/formats/gltf/field.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/rig/settings.h"
#include "server/geometry/status_macros.h"

namespace pliant::rig {
namespace {

using gltf::Field;

constexpr std::array<std::pair<const char*, std::optional<double> JointSettings::*>, 4> kLengths = {
    {{"falloff", &JointSettings::falloff},
     {"bone_distance", &JointSettings::bone_distance},
     {"spread", &JointSettings::spread},
     {"offset", &JointSettings::offset}}};

absl::Status CheckKeys(const Field& object, std::initializer_list<const char*> known) {
  ASSIGN_OR_RETURN(const std::vector<std::string> keys, object.Keys());
  for (const std::string& key : keys) {
    if (std::ranges::any_of(known, [&](const char* name) { return key == name; })) continue;
    return object.Fault("has the unknown key " + QuoteWord(key) + "; it may have " +
                        absl::StrJoin(known, ", "));
  }
  return absl::OkStatus();
}

template <int N>
absl::StatusOr<Eigen::Matrix<double, N, 1>> VectorAt(const Field& place) {
  if (!place) return place.Fault("is missing");
  ASSIGN_OR_RETURN(const std::vector<double> numbers, place.Numbers(std::vector<double>(N)));
  return Eigen::Matrix<double, N, 1>(numbers.data());
}

template <int N>
absl::StatusOr<std::vector<Eigen::Matrix<double, N, 1>>> VectorsAt(const Field& place) {
  ASSIGN_OR_RETURN(const std::vector<Field> items, place.Items());
  std::vector<Eigen::Matrix<double, N, 1>> vectors(items.size());
  for (const Field& item : items) {
    ASSIGN_OR_RETURN(vectors[item.index()], VectorAt<N>(item));
  }
  return vectors;
}

absl::StatusOr<JointSettings> JointSettingsAt(const Field& place) {
  RETURN_IF_ERROR(CheckKeys(place, {"limits", "effect", "hinge", "shares", "falloff",
                                    "bone_distance", "profile", "spread", "offset"}));
  JointSettings settings;
  if (const Field limits = place["limits"]) {
    RETURN_IF_ERROR(CheckKeys(limits, {"min", "max"}));
    settings.limits = TurnLimits();
    ASSIGN_OR_RETURN(settings.limits->min, VectorAt<3>(limits["min"]));
    ASSIGN_OR_RETURN(settings.limits->max, VectorAt<3>(limits["max"]));
  }
  if (place["effect"]) settings.effect = place["effect"].Text();
  if (place["hinge"]) {
    ASSIGN_OR_RETURN(settings.hinge, VectorAt<3>(place["hinge"]));
  }
  if (place["shares"]) {
    ASSIGN_OR_RETURN(settings.shares, VectorAt<3>(place["shares"]));
  }
  if (place["profile"]) {
    ASSIGN_OR_RETURN(settings.profile, VectorsAt<2>(place["profile"]));
  }
  for (const auto& [key, member] : kLengths) {
    if (!place[key]) continue;
    ASSIGN_OR_RETURN(settings.*member, place[key].Number());
  }
  return settings;
}

absl::StatusOr<volume::Stroke> StrokeAt(const Field& place) {
  RETURN_IF_ERROR(CheckKeys(place, {"points", "radius", "value", "strength"}));
  volume::Stroke stroke;
  ASSIGN_OR_RETURN(stroke.points, VectorsAt<3>(place["points"]));
  ASSIGN_OR_RETURN(stroke.radius, place["radius"].Number());
  ASSIGN_OR_RETURN(stroke.value, place["value"].Number());
  ASSIGN_OR_RETURN(stroke.strength, place["strength"].Number(1));
  return stroke;
}

template <int N>
nlohmann::json ListOf(const Eigen::Matrix<double, N, 1>& vector) {
  return std::vector<double>(vector.data(), vector.data() + N);
}

template <typename Vector>
nlohmann::json ListsOf(const std::vector<Vector>& vectors) {
  nlohmann::json lists = nlohmann::json::array();
  for (const Vector& vector : vectors) lists.push_back(ListOf(vector));
  return lists;
}

nlohmann::json ObjectOf(const JointSettings& settings) {
  nlohmann::json object = nlohmann::json::object();
  if (settings.limits) {
    object["limits"]["min"] = ListOf(settings.limits->min);
    object["limits"]["max"] = ListOf(settings.limits->max);
  }
  if (settings.effect) object["effect"] = *settings.effect;
  if (settings.hinge) object["hinge"] = ListOf(*settings.hinge);
  if (settings.shares) object["shares"] = ListOf(*settings.shares);
  if (settings.profile) object["profile"] = ListsOf(*settings.profile);
  for (const auto& [key, member] : kLengths) {
    if (settings.*member) object[key] = *(settings.*member);
  }
  return object;
}

std::string OneLine(const nlohmann::json& value) {
  return value.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

}  // namespace

absl::StatusOr<Settings> ReadSettingsAt(const Field& place) {
  RETURN_IF_ERROR(CheckKeys(place, {"all", "joints", "strokes"}));
  Settings settings;
  ASSIGN_OR_RETURN(settings.all, JointSettingsAt(place["all"]));
  ASSIGN_OR_RETURN(const std::vector<std::string> names, place["joints"].Keys());
  for (const std::string& name : names) {
    ASSIGN_OR_RETURN(settings.joints[name], JointSettingsAt(place["joints"][name]));
  }
  ASSIGN_OR_RETURN(const std::vector<Field> strokes, place["strokes"].Items());
  for (const Field& stroke : strokes) {
    ASSIGN_OR_RETURN(settings.strokes.emplace_back(), StrokeAt(stroke));
  }
  if (const absl::Status status = CheckSettings(settings); !status.ok()) {
    return FileErrorAt(0, std::string(status.message()), status.code());
  }
  return settings;
}

absl::StatusOr<Settings> ReadSettings(std::string_view json) {
  ASSIGN_OR_RETURN(const Field root, Field::Parse(DecodedText(json).view(), true));
  return ReadSettingsAt(root);
}

// A line for each joint and each stroke.
std::string WriteSettings(const Settings& settings) {
  std::vector<std::string> joints;
  joints.reserve(settings.joints.size());
  for (const auto& [name, own] : settings.joints) {
    joints.push_back("\n    " + OneLine(name) + ": " + OneLine(ObjectOf(own)));
  }
  std::vector<std::string> strokes;
  for (const volume::Stroke& stroke : settings.strokes) {
    nlohmann::json object;
    object["points"] = ListsOf(stroke.points);
    object["radius"] = stroke.radius;
    object["value"] = stroke.value;
    object["strength"] = stroke.strength;
    strokes.push_back("\n    " + OneLine(object));
  }
  return "{\n  \"all\": " + OneLine(ObjectOf(settings.all)) + ",\n  \"joints\": {" +
         absl::StrJoin(joints, ",") + "\n  },\n  \"strokes\": [" + absl::StrJoin(strokes, ",") +
         "\n  ]\n}\n";
}

}  // namespace pliant::rig
