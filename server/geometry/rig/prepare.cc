#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/formats/codecs.h"
#include "server/geometry/rig/names.h"
#include "server/geometry/rig/pose.h"
#include "server/geometry/rig/rig.h"
#include "server/geometry/rig/skeleton.h"
#include "server/geometry/status_macros.h"

namespace pliant::rig {
namespace {

template <typename... Parts>
absl::Status Unfit(const Parts&... parts) {
  return absl::InvalidArgumentError(absl::StrCat(parts...));
}

absl::Status CheckRigMesh(const Rig& rig) {
  const PolygonMesh& mesh = rig.mesh.polygons;
  const size_t faces = mesh.face_count();
  if (faces == 0) return Unfit("the rig's mesh has no faces");
  RETURN_IF_ERROR(codecs::CheckTriangleCount(faces));
  for (size_t face = 0; face < faces; ++face) {
    if (mesh.face_starts[face + 1] != 3 * face + 3 || mesh.corners.size() < 3 * face + 3) {
      return Unfit("face ", face, " of the rig's mesh is not a triangle");
    }
    const uint32_t highest = std::ranges::max(mesh.face(face));
    if (highest < mesh.positions.size()) continue;
    return Unfit("face ", face, ": ", codecs::RangeFault("vertex", highest, mesh.positions.size()));
  }
  for (size_t i = 0; i < mesh.positions.size(); ++i) {
    if (!mesh.positions[i].allFinite()) return Unfit("vertex ", i, " is not finite");
  }
  const auto check = [](const char* what, size_t given, size_t needed, const char* items) {
    if (given == 0 || given == needed) return absl::OkStatus();
    return Unfit("there are ", given, " ", what, " for ", needed, " ", items);
  };
  RETURN_IF_ERROR(check("corners", mesh.corners.size(), 3 * faces, "corners of triangles"));
  RETURN_IF_ERROR(check("texture coordinates", rig.mesh.uvs.size(), 3 * faces, "corners"));
  RETURN_IF_ERROR(check("colours", rig.mesh.colors.size(), 3 * faces, "corners"));
  RETURN_IF_ERROR(check("smoothing groups", rig.smoothing.size(), 3 * faces, "corners"));
  RETURN_IF_ERROR(check("materials", rig.materials.size(), faces, "faces"));
  return check("weights of the correction", rig.sigma.size(), mesh.positions.size(), "vertices");
}

absl::Status CheckSigma(std::span<const double> sigma) {
  for (size_t i = 0; i < sigma.size(); ++i) {
    if (sigma[i] >= 0 && std::isfinite(sigma[i])) continue;
    return Unfit("the correction's weight at vertex ", i, " is ", sigma[i],
                 "; a weight is a finite number, 0 or more");
  }
  if (sigma.empty() || std::ranges::max(sigma) > 0) return absl::OkStatus();
  return Unfit("every weight of the correction is zero, so no vertex may move; give some vertices ",
               "a positive weight");
}

absl::Status PrepareJoints(Rig& rig) {
  if (rig.joints.empty() && rig.influences.empty()) {
    rig.joints.push_back({.name = "root", .posable = false});
  }
  ASSIGN_OR_RETURN(const Skeleton skeleton, Skeleton::Of(rig.joints));
  for (size_t i = 0; i < rig.joints.size(); ++i) {
    Transform& rest = rig.joints[i].rest;
    const double length = rest.rotation.norm();
    if (!rest.translation.allFinite() || !rest.scale.allFinite() || !std::isfinite(length)) {
      return Unfit("joint ", i, " has a number that is not finite");
    }
    if (length == 0) return Unfit("the rotation of joint ", i, " has length 0");
    if (std::abs(length - 1) > 1e-15) rest.rotation.normalize();
  }
  if (rig.bindings.empty()) {
    const std::vector<Matrix> worlds = skeleton.Worlds(RestPose(rig).joints);
    for (uint32_t i = 0; i < worlds.size(); ++i) {
      const std::optional<Matrix> inverse = InverseOf(worlds[i]);
      if (!inverse) return Unfit("joint ", i, " has a scale of 0, so nothing can be bound to it");
      rig.bindings.push_back({i, *inverse});
    }
  }
  for (size_t i = 0; i < rig.bindings.size(); ++i) {
    const auto& [joint, inverse_bind] = rig.bindings[i];
    if (joint >= rig.joints.size()) {
      return Unfit("binding ", i, ": ", codecs::RangeFault("joint", joint, rig.joints.size()));
    }
    if (!inverse_bind.matrix().allFinite())
      return Unfit("inverse bind matrix ", i, " is not finite");
  }
  return absl::OkStatus();
}

// Appends the weights of one vertex that are not 0, one for each binding, and returns their sum.
absl::StatusOr<double> AppendWeights(const Rig& rig, uint32_t vertex, std::vector<Influence>& all) {
  const size_t first = all.size();
  double sum = 0;
  for (const auto& [binding, weight] : rig.InfluencesOf(vertex)) {
    // Arrays are padded with zeros, beside any index.
    if (weight == 0) continue;
    sum += weight;
    if (weight < 0 || !std::isfinite(sum)) {
      return Unfit("vertex ", vertex, " has the skin weight ", weight,
                   "; a weight is a finite number, 0 or more");
    }
    if (binding >= rig.bindings.size()) {
      return Unfit("vertex ", vertex, ": ",
                   codecs::RangeFault("joint", binding, rig.bindings.size()));
    }
    all.push_back({binding, weight});
  }
  std::ranges::sort(all.begin() + first, all.end(), {}, &Influence::binding);
  size_t end = first;
  for (size_t i = first; i < all.size(); ++i) {
    if (end > first && all[end - 1].binding == all[i].binding) {
      all[end - 1].weight += all[i].weight;
    } else {
      all[end++] = all[i];
    }
  }
  all.resize(end);
  return sum;
}

absl::Status PrepareWeights(Rig& rig, std::vector<std::string>& notices) {
  constexpr double kRounding = 1e-5;  // Of floats, which is not worth a word.
  const size_t count = rig.mesh.polygons.positions.size();
  const bool skinned = !rig.influences.empty();
  if (!skinned) rig.influence_starts.assign(count + 1, 0);
  if (rig.influence_starts.size() != count + 1 || !std::ranges::is_sorted(rig.influence_starts) ||
      rig.influence_starts.back() != rig.influences.size()) {
    return Unfit("the skin weights do not fit the mesh's ", count, " vertices");
  }
  std::vector<Influence> influences;
  std::vector<uint32_t> starts = {0};
  size_t loose = 0;
  size_t scaled = 0;
  double worst = 1;
  for (uint32_t vertex = 0; vertex < count; ++vertex) {
    ASSIGN_OR_RETURN(const double sum, AppendWeights(rig, vertex, influences));
    if (sum == 0) {
      if (rig.bindings.empty()) return Unfit("vertex ", vertex, " has no joint to follow");
      const std::span<const Influence> listed = rig.InfluencesOf(vertex);
      const bool names_one = !listed.empty() && listed[0].binding < rig.bindings.size();
      influences.push_back({names_one ? listed[0].binding : 0, 1});
      if (skinned) ++loose;
    } else if (std::abs(sum - 1) > 1e-14) {
      for (Influence& influence : std::span(influences).subspan(starts.back())) {
        influence.weight = std::max(influence.weight / sum, 1e-300);
      }
      if (std::abs(sum - 1) > kRounding) ++scaled;
      if (std::abs(sum - 1) > std::abs(worst - 1)) worst = sum;
    }
    starts.push_back(influences.size());
  }
  rig.influences = std::move(influences);
  rig.influence_starts = std::move(starts);
  if (scaled > 0) {
    notices.push_back(absl::StrCat("the skin weights of ", scaled, " of ", count,
                                   " vertices did not sum to 1, and were renormalised; the worst "
                                   "sum was ",
                                   worst));
  }
  if (loose > 0) {
    notices.push_back(absl::StrCat(loose, " of ", count,
                                   " vertices had no skin weight, and follow "
                                   "their first joint"));
  }
  return absl::OkStatus();
}

absl::Status CheckMorphs(const Rig& rig) {
  const size_t count = rig.mesh.polygons.positions.size();
  for (size_t i = 0; i < rig.morphs.size(); ++i) {
    const Morph& morph = rig.morphs[i];
    if (!std::isfinite(morph.weight)) return Unfit("the weight of morph ", i, " is not finite");
    if (morph.offsets.size() != morph.vertices.size()) {
      return Unfit("morph ", i, " has ", morph.offsets.size(), " offsets for ",
                   morph.vertices.size(), " vertices");
    }
    for (size_t k = 0; k < morph.vertices.size(); ++k) {
      const uint32_t vertex = morph.vertices[k];
      if (vertex >= count) {
        return Unfit("morph ", i, ": ", codecs::RangeFault("vertex", vertex, count));
      }
      if (k > 0 && vertex <= morph.vertices[k - 1]) {
        return Unfit("the vertices of morph ", i, " do not rise at ", vertex);
      }
      if (!morph.offsets[k].allFinite()) {
        return Unfit("the offset of vertex ", vertex, " in morph ", i, " is not finite");
      }
    }
  }
  return absl::OkStatus();
}

std::string TrackFault(const Rig& rig, const Track& track) {
  const bool weighs = track.kind == Track::Kind::kWeight;
  const size_t targets = weighs ? rig.morphs.size() : rig.joints.size();
  if (track.target >= targets) {
    return codecs::RangeFault(weighs ? "morph" : "joint", track.target, targets);
  }
  const size_t each = track.interpolation == Track::Interpolation::kCubicSpline ? 3 : 1;
  if (track.times.empty() || track.values.size() != each * track.width() * track.times.size()) {
    return absl::StrCat("it has ", track.values.size(), " numbers for ", track.times.size(),
                        " times");
  }
  const auto finite = [](double number) { return std::isfinite(number); };
  if (!std::ranges::all_of(track.times, finite) || !std::ranges::all_of(track.values, finite)) {
    return "it has a number that is not finite";
  }
  return std::ranges::is_sorted(track.times) ? "" : "its times fall";
}

}  // namespace

absl::Status Prepare(Rig& rig, std::vector<std::string>& notices) {
  RETURN_IF_ERROR(CheckRigMesh(rig));
  RETURN_IF_ERROR(CheckSigma(rig.sigma));
  RETURN_IF_ERROR(PrepareJoints(rig));
  RETURN_IF_ERROR(PrepareWeights(rig, notices));
  RETURN_IF_ERROR(CheckMorphs(rig));
  for (size_t i = 0; i < rig.animations.size(); ++i) {
    const std::vector<Track>& tracks = rig.animations[i].tracks;
    for (size_t k = 0; k < tracks.size(); ++k) {
      const std::string fault = TrackFault(rig, tracks[k]);
      if (!fault.empty()) return Unfit("animation ", i, ", track ", k, ": ", fault);
    }
  }
  SettleNames(rig);
  return absl::OkStatus();
}

}  // namespace pliant::rig
