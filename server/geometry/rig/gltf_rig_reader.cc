#include <algorithm>
#include <array>
#include <map>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/formats/assembly.h"
#include "server/geometry/formats/codecs.h"
#include "server/geometry/formats/file_error.h"
#include "server/geometry/formats/gltf/nodes.h"
#include "server/geometry/formats/gltf/primitive.h"
#include "server/geometry/formats/welder.h"
#include "server/geometry/rig/gltf_animations.h"
#include "server/geometry/rig/gltf_rig.h"
#include "server/geometry/rig/pose.h"
#include "server/geometry/rig/seams.h"
#include "server/geometry/status_macros.h"

namespace pliant::rig {
namespace {

using Eigen::Affine3d;
using gltf::Accessor;
using gltf::Field;

Matrix Compact(const Affine3d& transform) {
  Matrix matrix;
  matrix.matrix() = transform.affine();
  return matrix;
}

bool IsSkinned(const Field& node, const Field& mesh) {
  const Field primitives = mesh["primitives"];
  for (size_t i = 0; node["skin"] && i < primitives.size(); ++i) {
    if (primitives.At(i)["attributes"]["JOINTS_0"]) return true;
  }
  return false;
}

size_t TargetCount(const Field& mesh) {
  const Field primitives = mesh["primitives"];
  size_t count = 0;
  for (size_t i = 0; i < primitives.size(); ++i) {
    count = std::max(count, primitives.At(i)["targets"].size());
  }
  return count;
}

absl::StatusOr<Transform> RestOf(const Field& node, std::vector<FileWarning>& warnings) {
  if (!node["matrix"]) {
    ASSIGN_OR_RETURN(const auto translation, node["translation"].Numbers({0, 0, 0}));
    ASSIGN_OR_RETURN(const auto rotation, node["rotation"].Numbers({0, 0, 0, 1}));
    ASSIGN_OR_RETURN(const auto scale, node["scale"].Numbers({1, 1, 1}));
    Transform rest{Eigen::Vector3d(translation.data()), Eigen::Quaterniond(rotation.data()),
                   Eigen::Vector3d(scale.data())};
    if (rest.rotation.norm() == 0) rest.rotation.setIdentity();
    return rest;
  }
  ASSIGN_OR_RETURN(const Affine3d matrix, gltf::ReadTransform(node));
  Eigen::Matrix3d axes = matrix.linear();
  Transform rest{.translation = matrix.translation()};
  for (int i = 0; i < 3; ++i) {
    rest.scale[i] = axes.col(i).norm() * (i == 0 && axes.determinant() < 0 ? -1 : 1);
    if (rest.scale[i] != 0) axes.col(i) /= rest.scale[i];
  }
  if (rest.scale.prod() != 0) rest.rotation = Eigen::Quaterniond(axes).normalized();
  if (!rest.ToMatrix().linear().isApprox(matrix.linear(), 1e-4)) {
    codecs::Warn(warnings, node["matrix"].path() + " has a shear, which is left out");
  }
  return rest;
}

class RigReader {
 public:
  explicit RigReader(gltf::Document& document) : document_(document), root_(document.root()) {}

  absl::StatusOr<std::optional<RigFile>> Read() {
    RETURN_IF_ERROR(document_.CheckExtensions());
    ASSIGN_OR_RETURN(nodes_, gltf::ReadNodes(document_));
    ASSIGN_OR_RETURN(const bool deforms, FindUses());
    if (!deforms) return std::optional<RigFile>();
    RETURN_IF_ERROR(CountTriangles());
    roles_.resize(nodes_.worlds.size());
    posable_.resize(roles_.size());
    for (const auto& [node, mesh] : uses_) RETURN_IF_ERROR(AddUse(node, mesh));
    if (rig_.mesh.polygons.face_count() == 0) return std::optional<RigFile>();
    RETURN_IF_ERROR(AddJoints());
    ASSIGN_OR_RETURN(rig_.animations, ReadAnimations(document_, roles_));
    ASSIGN_OR_RETURN(Settings settings, ReadSettingsAt(root_["extras"]["pliant"]));

    std::vector<std::string> notices;
    if (const absl::Status status = Prepare(rig_, notices); !status.ok()) {
      return FileErrorAt(0, std::string(status.message()), status.code());
    }
    DropScaleNoise(rig_);
    Weld(rig_, group_ends_, notices);
    for (const std::string& notice : notices) codecs::Warn(warnings_, notice);
    return std::optional(RigFile{std::move(rig_), std::move(settings), std::move(warnings_)});
  }

 private:
  struct MeshFacts {
    size_t targets = 0;
    std::optional<bool> has_joints;
    std::optional<double> triangles;
  };

  // How the vertices of a mesh in a node hang on joints. They are stored after `bake`, which is
  // what turns mirrored faces outwards, and lets rigid parts be welded where they meet.
  struct Hold {
    Affine3d bake = Affine3d::Identity();
    std::vector<uint32_t> bindings;  // By the numbers in JOINTS_0.
    bool skinned = false;
  };

  // Returns whether any has a skin or a morph target.
  absl::StatusOr<bool> FindUses() {
    bool deforms = false;
    for (const Field& node : nodes_.shown) {
      if (!node["mesh"]) continue;
      ASSIGN_OR_RETURN(const Field mesh, document_.Follow(node["mesh"], "meshes"));
      const auto [facts, added] = meshes_.try_emplace(mesh.index());
      if (added) facts->second.targets = TargetCount(mesh);
      deforms = deforms || facts->second.targets > 0 || HasSkin(node, mesh);
      uses_.emplace_back(node, mesh);
    }
    return deforms;
  }

  bool HasSkin(const Field& node, const Field& mesh) {
    if (!node["skin"]) return false;
    std::optional<bool>& has_joints = meshes_[mesh.index()].has_joints;
    if (!has_joints) has_joints = IsSkinned(node, mesh);
    return *has_joints;
  }

  // Counts before anything is made, since a small file can use a mesh very many times.
  absl::Status CountTriangles() {
    double total = 0;
    for (const auto& [node, mesh] : uses_) {
      std::optional<double>& triangles = meshes_[mesh.index()].triangles;
      if (!triangles) {
        triangles = 0;
        ASSIGN_OR_RETURN(const std::vector<Field> primitives, mesh["primitives"].Items());
        for (const Field& primitive : primitives) {
          ASSIGN_OR_RETURN(const size_t count, gltf::CountTriangles(document_, primitive));
          *triangles += std::max<size_t>(count, 1);
        }
      }
      ASSIGN_OR_RETURN(const auto instances, gltf::ReadInstances(document_, node));
      total += std::max(*triangles, 1.0) * std::max<size_t>(instances.size(), 1);
      RETURN_IF_ERROR(codecs::CheckTriangleCount(total));
    }
    return absl::OkStatus();
  }

  // Until AddJoints, the joint of a binding is a node.
  absl::StatusOr<uint32_t> Bind(size_t node, const Matrix& inverse_bind) {
    if (!inverse_bind.matrix().allFinite())
      return root_["nodes"].At(node).Fault("is infinitely far away");
    std::array<double, 12> numbers{};
    std::copy_n(inverse_bind.data(), numbers.size(), numbers.begin());
    const auto [entry, added] = bindings_.try_emplace({node, numbers}, rig_.bindings.size());
    if (added) rig_.bindings.push_back({static_cast<uint32_t>(node), inverse_bind});
    return entry->second;
  }

  absl::StatusOr<const Hold*> HoldOfSkin(const Field& reference) {
    ASSIGN_OR_RETURN(const Field skin, document_.Follow(reference, "skins"));
    Hold& hold = skins_[skin.index()];
    if (hold.skinned) return &hold;
    hold.skinned = true;
    ASSIGN_OR_RETURN(const auto joints, gltf::ReadSkin(document_, skin));
    const Matrix first =
        Compose(Compact(nodes_.worlds[joints[0].node]), Compact(joints[0].inverse_bind));
    if (first.linear().determinant() < 0) hold.bake.linear() *= -1;
    for (const auto& [node, inverse_bind] : joints) {
      ASSIGN_OR_RETURN(hold.bindings.emplace_back(),
                       Bind(node, Compose(Compact(inverse_bind), Compact(hold.bake))));
      posable_[node] = !root_["nodes"].At(node)["extras"]["pliant"]["fixed"].IsTrue();
    }
    return &hold;
  }

  absl::Status AddUse(const Field& node, const Field& mesh) {
    NodeRole& role = roles_[node.index()];
    role.first_morph = rig_.morphs.size();
    role.morph_count = meshes_[mesh.index()].targets;
    RETURN_IF_ERROR(document_.Charge(node, role.morph_count * sizeof(Morph)));
    const Field weights = node["weights"] ? node["weights"] : mesh["weights"];
    for (size_t i = 0; i < role.morph_count; ++i) {
      ASSIGN_OR_RETURN(const double weight, weights.At(i).Number(0));
      rig_.morphs.push_back({std::string(mesh["extras"]["targetNames"].At(i).Text()), weight});
    }
    std::vector<gltf::Primitive> primitives(mesh["primitives"].size());
    for (size_t i = 0; i < primitives.size(); ++i) {
      ASSIGN_OR_RETURN(primitives[i],
                       gltf::ReadPrimitive(document_, mesh["primitives"].At(i), warnings_));
    }
    const auto add = [&](const Hold& hold) {
      for (const gltf::Primitive& primitive : primitives) {
        if (!primitive.stored.empty()) RETURN_IF_ERROR(AddPrimitive(primitive, hold, role));
      }
      group_ends_.push_back(rig_.mesh.polygons.face_count());
      return absl::OkStatus();
    };
    if (HasSkin(node, mesh)) {
      ASSIGN_OR_RETURN(const Hold* hold, HoldOfSkin(node["skin"]));
      return add(*hold);
    }

    const Affine3d& world = nodes_.worlds[node.index()];
    const std::optional<Matrix> inverse = InverseOf(Compact(world));
    ASSIGN_OR_RETURN(const uint32_t binding,
                     Bind(node.index(), inverse.value_or(Matrix::Identity())));
    ASSIGN_OR_RETURN(const auto instances, gltf::ReadInstances(document_, node));
    for (const Affine3d& instance : instances) {
      RETURN_IF_ERROR(add({inverse ? world * instance : instance, {binding}}));
    }
    return absl::OkStatus();
  }

  absl::Status AddPrimitive(const gltf::Primitive& primitive, const Hold& hold,
                            const NodeRole& role) {
    const PolygonMesh& mesh = rig_.mesh.polygons;
    const auto first = static_cast<uint32_t>(mesh.positions.size());
    if (!AppendPart(primitive.mesh, hold.bake, rig_.mesh)) {
      return primitive.field.Fault("has a vertex infinitely far away");
    }
    const Field material = primitive.field["material"];
    ASSIGN_OR_RETURN(const size_t index, material.Count(0));
    rig_.materials.resize(mesh.face_count(), material ? static_cast<int>(index) : kNone);
    RETURN_IF_ERROR(AddInfluences(primitive, hold));
    RETURN_IF_ERROR(AddSmoothing(primitive, first));
    RETURN_IF_ERROR(AddSigma(primitive, first));

    const Eigen::Matrix3d linear = hold.bake.linear();
    for (size_t target = 0; target < primitive.field["targets"].size(); ++target) {
      ASSIGN_OR_RETURN(const auto offsets, gltf::ReadTarget(document_, primitive, target));
      RETURN_IF_ERROR(
          document_.Charge(primitive.field["targets"], 64 + 8 * primitive.stored.size()));
      Morph& morph = rig_.morphs[role.first_morph + target];
      for (uint32_t i = 0; offsets && i < primitive.stored.size(); ++i) {
        const Eigen::Vector3d offset = offsets->Vector<3>(primitive.stored[i]);
        if (offset.isZero(0)) continue;
        morph.vertices.push_back(first + i);
        morph.offsets.emplace_back(linear * offset);
      }
    }
    return absl::OkStatus();
  }

  absl::Status AddInfluences(const gltf::Primitive& primitive, const Hold& hold) {
    std::vector<std::pair<Accessor, Accessor>> sets;
    while (hold.skinned) {
      const std::string name = absl::StrCat("JOINTS_", sets.size());
      const Field reference = primitive.field["attributes"][name];
      if (!reference) break;
      RETURN_IF_ERROR(document_.Charge(reference, 16 * primitive.stored.size()));
      ASSIGN_OR_RETURN(const Accessor joints, gltf::ReadAttribute(document_, primitive, name, 4));
      ASSIGN_OR_RETURN(
          const Accessor weights,
          gltf::ReadAttribute(document_, primitive, absl::StrCat("WEIGHTS_", sets.size()), 4));
      sets.emplace_back(joints, weights);
    }
    for (const uint32_t element : primitive.stored) {
      const auto fault = [&](const std::string& what) {
        return FileErrorAt(0,
                           absl::StrCat(primitive.field.path(), ", vertex ", element, ": ", what));
      };
      if (sets.empty()) rig_.influences.push_back({hold.bindings[0], 1});
      for (size_t i = 0; i < 4 * sets.size(); ++i) {
        const double joint = sets[i / 4].first.At(element, i % 4);
        const double weight = sets[i / 4].second.At(element, i % 4);
        const bool known = joint >= 0 && joint < hold.bindings.size();
        // A vertex without any weight follows the first joint that it lists.
        if (weight == 0 && !(i == 0 && known)) continue;
        if (!known) return fault(codecs::RangeFault("joint", joint, hold.bindings.size()));
        if (weight < 0) return fault(absl::StrCat("the skin weight ", weight, " is negative"));
        rig_.influences.push_back({hold.bindings[static_cast<size_t>(joint)], weight});
      }
      rig_.influence_starts.push_back(rig_.influences.size());
    }
    return absl::OkStatus();
  }

  absl::Status AddSmoothing(const gltf::Primitive& primitive, uint32_t first) {
    const std::vector<uint32_t>& corners = rig_.mesh.polygons.corners;
    if (!primitive.field["attributes"]["NORMAL"]) {
      rig_.smoothing.resize(corners.size(), UINT32_MAX);
      return absl::OkStatus();
    }
    ASSIGN_OR_RETURN(const Accessor normals,
                     gltf::ReadAttribute(document_, primitive, "NORMAL", 3));
    std::vector<uint32_t> numbers;
    numbers.reserve(primitive.stored.size());
    for (const uint32_t element : primitive.stored)
      numbers.push_back(normals_.Add(normals.Vector<3>(element)));
    for (size_t i = rig_.smoothing.size(); i < corners.size(); ++i) {
      rig_.smoothing.push_back(numbers[corners[i] - first]);
    }
    return absl::OkStatus();
  }

  absl::Status AddSigma(const gltf::Primitive& primitive, uint32_t first) {
    if (primitive.field["attributes"]["_SIGMA"]) {
      ASSIGN_OR_RETURN(const Accessor sigma,
                       gltf::ReadAttribute(document_, primitive, "_SIGMA", 1));
      rig_.sigma.resize(first, 1);
      for (const uint32_t element : primitive.stored) rig_.sigma.push_back(sigma.At(element));
    }
    if (!rig_.sigma.empty()) rig_.sigma.resize(rig_.mesh.polygons.positions.size(), 1);
    return absl::OkStatus();
  }

  // The nodes that vertices hang on, and those above them.
  absl::Status AddJoints() {
    std::vector<bool> needed(roles_.size());
    for (const Binding& binding : rig_.bindings) {
      for (std::optional<size_t> node = binding.joint; node && !needed[*node];
           node = nodes_.parents[*node]) {
        needed[*node] = true;
      }
    }
    for (const size_t index : nodes_.order) {
      if (!needed[index]) continue;
      const Field node = root_["nodes"].At(index);
      const std::optional<size_t> parent = nodes_.parents[index];
      ASSIGN_OR_RETURN(const Transform rest, RestOf(node, warnings_));
      roles_[index].joint = static_cast<int>(rig_.joints.size());
      rig_.joints.push_back({std::string(node["name"].Text()),
                             parent ? roles_[*parent].joint : kNone, rest, posable_[index]});
    }
    for (Binding& binding : rig_.bindings) binding.joint = roles_[binding.joint].joint;
    return absl::OkStatus();
  }

  gltf::Document& document_;
  const Field& root_;
  gltf::Nodes nodes_;
  std::vector<std::pair<Field, Field>> uses_;  // A node and its mesh.
  std::map<size_t, MeshFacts> meshes_;
  std::map<size_t, Hold> skins_;
  std::map<std::pair<size_t, std::array<double, 12>>, uint32_t> bindings_;
  std::vector<NodeRole> roles_;
  std::vector<bool> posable_;
  PositionWelder normals_;
  std::vector<size_t> group_ends_;
  Rig rig_;
  std::vector<FileWarning> warnings_;
};

// Spares a large text with a plain mesh from being parsed twice.
bool MayHoldRig(std::string_view bytes) {
  const auto has = [&](std::string_view word) {
    return bytes.find(word) != std::string_view::npos;
  };
  const bool wide = bytes.substr(0, 8).find('\0') != std::string_view::npos;
  return bytes.starts_with("glTF") || wide || has("\"skin") || has("\"targets\"") || has("\\u");
}

}  // namespace

absl::StatusOr<std::optional<RigFile>> ReadRig(std::string_view bytes,
                                               const SiblingReader& siblings) {
  if (!MayHoldRig(bytes)) return std::optional<RigFile>();
  const SiblingReader none = [](const std::string&) { return absl::NotFoundError("no such file"); };
  ASSIGN_OR_RETURN(const auto document, gltf::Document::Open(bytes, siblings ? siblings : none));
  return RigReader(*document).Read();
}

}  // namespace pliant::rig
