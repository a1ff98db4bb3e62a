#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/formats/file_error.h"
#include "server/geometry/rig/glb_mesh.h"
#include "server/geometry/rig/gltf_rig.h"
#include "server/geometry/rig/pose.h"
#include "server/geometry/status_macros.h"
#include "server/limits/limits.h"

namespace pliant::rig {
namespace {

using Json = nlohmann::json;
using Use = GlbBuilder::Use;

// The mesh is node 0, and joint i is node kFirstJoint + i.
constexpr size_t kFirstJoint = 1;

// A file that could not be read again is of no use.
absl::Status CheckBytes(double bytes, const std::string& what) {
  if (bytes <= static_cast<double>(CurrentLimits().input_bytes)) return absl::OkStatus();
  return OverLimit(what + " would be over", &Limits::input_bytes);
}

// `values` are in the form of glTF.
void AddChannel(const Track& track, size_t node, GlbBuilder& glb, Json& animation) {
  constexpr std::array kPaths = {"translation", "rotation", "scale", "weights"};
  constexpr std::array kInterpolations = {"STEP", "LINEAR", "CUBICSPLINE"};
  Json sampler;
  sampler["input"] = glb.AddFloats(track.times, 1, Use::kTimes);
  sampler["output"] = glb.AddFloats(track.values, track.width(), Use::kData);
  sampler["interpolation"] = kInterpolations.at(static_cast<size_t>(track.interpolation));
  Json channel;
  channel["sampler"] = animation["samplers"].size();
  channel["target"]["node"] = node;
  channel["target"]["path"] = kPaths.at(static_cast<size_t>(track.kind));
  animation["samplers"].push_back(std::move(sampler));
  animation["channels"].push_back(std::move(channel));
}

// glTF has one channel for all the weights of a mesh. It gets a key wherever any of them has one.
absl::Status AddAnimation(const Rig& rig, const Animation& animation, GlbBuilder& glb) {
  Json json;
  json["name"] = animation.name;
  Track weights{.kind = Track::Kind::kWeight, .interpolation = Track::Interpolation::kStep};
  std::set<double> times;
  for (const Track& track : animation.tracks) {
    if (track.kind != Track::Kind::kWeight) {
      AddChannel(track, kFirstJoint + track.target, glb, json);
      continue;
    }
    times.insert(track.times.begin(), track.times.end());
    if (track.interpolation != weights.interpolation)
      weights.interpolation = Track::Interpolation::kLinear;
  }
  RETURN_IF_ERROR(CheckBytes(12.0 * times.size() * rig.morphs.size(), "the animation"));
  for (const double time : times) {
    const std::vector<double> morphs = PoseAt(rig, animation, time).morphs;
    weights.times.push_back(time);
    weights.values.insert(weights.values.end(), morphs.begin(), morphs.end());
  }
  if (!times.empty()) AddChannel(weights, 0, glb, json);
  if (!animation.tracks.empty()) glb.Add("animations", std::move(json));
  return absl::OkStatus();
}

// Adds a node that is not for posing, and returns its index.
size_t AddFixedNode(GlbBuilder& glb) {
  Json node;
  node["extras"]["pliant"]["fixed"] = true;
  return glb.Add("nodes", std::move(node));
}

// Returns the node that holds all the others.
size_t AddJointNodes(const Rig& rig, GlbBuilder& glb) {
  for (const Joint& joint : rig.joints) {
    Json& node =
        glb.root()["nodes"][joint.posable ? glb.Add("nodes", Json::object()) : AddFixedNode(glb)];
    const auto numbers = [](const auto& vector) {
      return std::vector<double>(vector.data(), vector.data() + vector.size());
    };
    node["name"] = joint.name;
    node["translation"] = numbers(joint.rest.translation);
    node["rotation"] = numbers(joint.rest.rotation.coeffs());
    node["scale"] = numbers(joint.rest.scale);
  }
  const size_t top = AddFixedNode(glb);
  for (size_t i = 0; i < rig.joints.size(); ++i) {
    const int parent = rig.joints[i].parent;
    glb.root()["nodes"][parent == kNone ? top : kFirstJoint + parent]["children"].push_back(
        kFirstJoint + i);
  }
  return top;
}

// A skin lists a node once, so a joint's further bindings each get a node within it.
void AddSkin(const Rig& rig, GlbBuilder& glb) {
  std::vector<Binding> bindings = rig.bindings;
  std::vector<bool> listed(rig.joints.size());
  for (const Binding& binding : bindings) listed[binding.joint] = true;
  for (uint32_t joint = 0; joint < rig.joints.size(); ++joint) {
    if (!listed[joint] && rig.joints[joint].posable) bindings.push_back({joint});
  }
  listed.assign(listed.size(), false);
  Json skin;
  std::vector<double> matrices;
  for (const auto& [joint, inverse_bind] : bindings) {
    size_t node = kFirstJoint + joint;
    if (listed[joint]) {
      node = AddFixedNode(glb);
      glb.root()["nodes"][kFirstJoint + joint]["children"].push_back(node);
    }
    listed[joint] = true;
    skin["joints"].push_back(node);
    for (int i = 0; i < 16; ++i) {
      matrices.push_back(i % 4 < 3 ? inverse_bind.matrix()(i % 4, i / 4) : i == 15 ? 1 : 0);
    }
  }
  skin["inverseBindMatrices"] = glb.AddFloats(matrices, 16, Use::kData);
  glb.Add("skins", std::move(skin));
}

absl::Status SetInfluences(const Rig& rig, GlbMesh& mesh) {
  if (rig.bindings.size() > UINT16_MAX)
    return FileErrorAt(0, "glTF cannot hold over 65,535 joints");
  const size_t count = rig.mesh.polygons.positions.size();
  size_t most = 0;
  for (uint32_t vertex = 0; vertex < count; ++vertex)
    most = std::max(most, rig.InfluencesOf(vertex).size());
  RETURN_IF_ERROR(CheckBytes(6.0 * count * most, "the skin weights"));
  for (size_t first = 0; first < most; first += 4) {
    std::vector<uint16_t> joints(4 * count);
    std::vector<double> weights(4 * count);
    for (size_t i = 0; i < joints.size(); ++i) {
      const std::span<const Influence> own = rig.InfluencesOf(i / 4);
      const size_t k = first + i % 4;
      if (k >= own.size() || static_cast<float>(own[k].weight) == 0) continue;
      joints[i] = static_cast<uint16_t>(own[k].binding);
      weights[i] = own[k].weight;
    }
    mesh.SetJoints(absl::StrCat("JOINTS_", first / 4), joints);
    mesh.SetFloats(absl::StrCat("WEIGHTS_", first / 4), weights, 4);
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<WrittenFile> WriteRigGlb(const Rig& rig, const Settings& settings) {
  const std::vector<Eigen::Vector3d>& positions = rig.mesh.polygons.positions;
  RETURN_IF_ERROR(CheckBytes(24.0 * positions.size() * rig.morphs.size(), "the morph targets"));
  GlbBuilder glb;
  GlbMesh mesh(rig, {}, glb);
  mesh.SetPositions(positions);
  RETURN_IF_ERROR(SetInfluences(rig, mesh));
  if (!rig.sigma.empty()) mesh.SetFloats("_SIGMA", rig.sigma, 1);
  std::vector<double> weights(rig.morphs.size());
  for (double& weight : weights) {
    weight = 1;
    mesh.AddTarget(Morphed(rig, weights));
    weight = 0;
  }
  Json json = mesh.json();
  for (const Morph& morph : rig.morphs) {
    json["weights"].push_back(morph.weight);
    json["extras"]["targetNames"].push_back(morph.name);
  }

  Json node;
  node["mesh"] = glb.Add("meshes", std::move(json));
  node["skin"] = 0;
  glb.Add("nodes", std::move(node));
  const size_t top = AddJointNodes(rig, glb);
  glb.root()["scenes"][0]["nodes"] = std::vector<size_t>{0, top};
  AddSkin(rig, glb);
  for (const Animation& animation : rig.animations)
    RETURN_IF_ERROR(AddAnimation(rig, animation, glb));
  if (settings != Settings()) {
    glb.root()["extras"]["pliant"] = Json::parse(WriteSettings(settings), nullptr, false);
  }
  WrittenFile file;
  ASSIGN_OR_RETURN(file.bytes, std::move(glb).Finish());
  return file;
}

absl::Status CheckFrameCount(const Rig& rig, double frames) {
  // A frame has a position and a normal for each vertex, and a weight for each other frame. Seams
  // seldom double the vertices.
  const auto vertices = static_cast<double>(rig.mesh.polygons.positions.size());
  if (frames <= 1) return absl::OkStatus();
  return CheckBytes(frames * (48 * vertices + 12 * frames),
                    absl::StrCat("a file of ", frames, " frames"));
}

absl::StatusOr<WrittenFile> WriteFramesGlb(const Rig& rig, std::span<const Frame> frames,
                                           std::string_view name, const RigSource* source) {
  WrittenFile file;
  GlbBuilder glb;
  CopiedMaterials materials;
  if (source != nullptr) {
    ASSIGN_OR_RETURN(materials,
                     CopiedMaterials::From(*source, !rig.mesh.uvs.empty(), glb, file.warnings));
  }
  GlbMesh mesh(rig, materials, glb);
  mesh.SetPositions(frames.front().positions);
  const size_t targets = frames.size() - 1;
  Track track{.kind = Track::Kind::kWeight, .values = std::vector<double>(frames.size() * targets)};
  for (size_t i = 0; i < frames.size(); ++i) {
    track.times.push_back(frames[i].seconds);
    if (i == 0) continue;
    mesh.AddTarget(frames[i].positions);
    track.values[i * targets + i - 1] = 1;
  }
  glb.root()["nodes"][0]["mesh"] = glb.Add("meshes", mesh.json());
  glb.root()["scenes"][0]["nodes"].push_back(0);
  if (targets > 0) {
    Json animation;
    if (!name.empty()) animation["name"] = std::string(name);
    AddChannel(track, 0, glb, animation);
    glb.Add("animations", std::move(animation));
  }
  ASSIGN_OR_RETURN(file.bytes, std::move(glb).Finish());
  return file;
}

}  // namespace pliant::rig
