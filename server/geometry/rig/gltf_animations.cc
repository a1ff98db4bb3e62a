#include "server/geometry/rig/gltf_animations.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/formats/codecs.h"
#include "server/geometry/formats/file_error.h"
#include "server/geometry/status_macros.h"

namespace pliant::rig {
namespace {

using gltf::Field;

// Nothing for a path of an extension, such as one to a material.
std::optional<Track::Kind> KindOfPath(std::string_view path) {
  if (path == "translation") return Track::Kind::kTranslation;
  if (path == "rotation") return Track::Kind::kRotation;
  if (path == "scale") return Track::Kind::kScale;
  if (path == "weights") return Track::Kind::kWeight;
  return std::nullopt;
}

absl::StatusOr<Track::Interpolation> InterpolationAt(const Field& place) {
  if (!place || place.Text() == "LINEAR") return Track::Interpolation::kLinear;
  if (place.Text() == "STEP") return Track::Interpolation::kStep;
  if (place.Text() == "CUBICSPLINE") return Track::Interpolation::kCubicSpline;
  return place.Fault("must be LINEAR, STEP or CUBICSPLINE");
}

// Adds a track like `track` for each of `count` targets in a row, whose values take turns.
absl::Status AddTracks(gltf::Document& document, const Field& sampler, Track track, size_t count,
                       std::vector<Track>& tracks) {
  ASSIGN_OR_RETURN(track.interpolation, InterpolationAt(sampler["interpolation"]));
  ASSIGN_OR_RETURN(const gltf::Accessor times, document.ReadAccessor(sampler["input"], 1));
  ASSIGN_OR_RETURN(const gltf::Accessor values,
                   document.ReadAccessor(sampler["output"], track.width()));
  const size_t keys =
      times.count * (track.interpolation == Track::Interpolation::kCubicSpline ? 3 : 1);
  if (keys == 0 || values.count < keys * count) {
    return sampler.Fault(absl::StrCat("has ", values.count, " values for ", times.count, " times"));
  }
  RETURN_IF_ERROR(document.Charge(
      sampler, count * (sizeof(Track) + sizeof(double) * (times.count + keys * track.width()))));
  for (size_t i = 0; i < times.count; ++i) track.times.push_back(times.At(i));
  if (!std::ranges::is_sorted(track.times)) return sampler["input"].Fault("has times that fall");
  for (size_t target = 0; target < count; ++target, ++track.target) {
    std::vector<double>& own = tracks.emplace_back(track).values;
    own.reserve(keys * track.width());
    for (size_t key = 0; key < keys; ++key) {
      for (size_t k = 0; k < track.width(); ++k) own.push_back(values.At(key * count + target, k));
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::vector<Animation>> ReadAnimations(gltf::Document& document,
                                                      std::span<const NodeRole> roles) {
  ASSIGN_OR_RETURN(const std::vector<Field> fields, document.root()["animations"].Items());
  std::vector<Animation> animations;
  for (const Field& field : fields) {
    Animation animation{.name = std::string(field["name"].Text())};
    ASSIGN_OR_RETURN(const std::vector<Field> channels, field["channels"].Items());
    for (const Field& channel : channels) {
      const std::optional<Track::Kind> kind = KindOfPath(channel["target"]["path"].Text());
      if (!kind || !channel["target"]["node"]) continue;
      ASSIGN_OR_RETURN(const Field node, document.Follow(channel["target"]["node"], "nodes"));
      const NodeRole& role = roles[node.index()];
      const bool weighs = kind == Track::Kind::kWeight;
      if (weighs ? role.morph_count == 0 : role.joint == kNone) continue;
      ASSIGN_OR_RETURN(const size_t index, channel["sampler"].Count());
      const Field samplers = field["samplers"];
      if (index >= samplers.size()) {
        return FileErrorAt(
            0, codecs::RangeFault(channel["sampler"].path() + " =", index, samplers.size()));
      }
      const uint32_t target = weighs ? role.first_morph : role.joint;
      RETURN_IF_ERROR(AddTracks(document, samplers.At(index), {.kind = *kind, .target = target},
                                weighs ? role.morph_count : 1, animation.tracks));
    }
    if (!animation.tracks.empty()) animations.push_back(std::move(animation));
  }
  return animations;
}

}  // namespace pliant::rig
