#include "server/geometry/formats/gltf/nodes.h"

#include "server/geometry/formats/codecs.h"
#include "server/geometry/status_macros.h"

namespace pliant::gltf {
namespace {

using Eigen::Affine3d;

Affine3d Compose(const Eigen::Vector3d& translation, const Eigen::Vector4d& rotation,
                 const Eigen::Vector3d& scale) {
  Affine3d transform = Affine3d::Identity();
  transform.linear() =
      Eigen::Quaterniond(rotation).normalized().toRotationMatrix() * scale.asDiagonal();
  transform.translation() = translation;
  return transform;
}

Affine3d FromColumns(const double* numbers) {
  Affine3d transform{Eigen::Matrix4d(numbers)};
  transform.makeAffine();
  return transform;
}

absl::StatusOr<std::vector<size_t>> ReadNodeList(const Document& document, const Field& list) {
  ASSIGN_OR_RETURN(const std::vector<Field> references, list.Items());
  std::vector<size_t> indices;
  for (const Field& reference : references) {
    ASSIGN_OR_RETURN(const Field node, document.Follow(reference, "nodes"));
    indices.push_back(node.index());
  }
  return indices;
}

// The `roots` and all below them, depth first, and each only once.
std::vector<size_t> Walk(const std::vector<size_t>& roots,
                         const std::vector<std::vector<size_t>>& children) {
  std::vector<size_t> order;
  std::vector<bool> seen(children.size());
  for (std::vector<size_t> stack(roots.rbegin(), roots.rend()); !stack.empty();) {
    const size_t node = stack.back();
    stack.pop_back();
    if (seen[node]) continue;
    seen[node] = true;
    order.push_back(node);
    stack.insert(stack.end(), children[node].rbegin(), children[node].rend());
  }
  return order;
}

}  // namespace

absl::StatusOr<Affine3d> ReadTransform(const Field& node) {
  if (const Field matrix = node["matrix"]) {
    ASSIGN_OR_RETURN(const auto numbers, matrix.Numbers(std::vector<double>(16)));
    return FromColumns(numbers.data());
  }
  ASSIGN_OR_RETURN(const auto translation, node["translation"].Numbers({0, 0, 0}));
  ASSIGN_OR_RETURN(const auto rotation, node["rotation"].Numbers({0, 0, 0, 1}));
  ASSIGN_OR_RETURN(const auto scale, node["scale"].Numbers({1, 1, 1}));
  return Compose(Eigen::Vector3d(translation.data()), Eigen::Vector4d(rotation.data()),
                 Eigen::Vector3d(scale.data()));
}

absl::StatusOr<Nodes> ReadNodes(const Document& document) {
  const Field& root = document.root();
  ASSIGN_OR_RETURN(const std::vector<Field> all, root["nodes"].Items());
  std::vector<std::vector<size_t>> children(all.size());
  std::vector<std::optional<size_t>> parents(all.size());
  for (const Field& node : all) {
    ASSIGN_OR_RETURN(children[node.index()], ReadNodeList(document, node["children"]));
    for (const size_t child : children[node.index()]) {
      if (parents[child]) {
        return all[child].Fault("is a child twice, of " + all[*parents[child]].path() + " and of " +
                                node.path() + "; nodes must form a tree, without a cycle");
      }
      parents[child] = node.index();
    }
  }
  std::vector<size_t> roots;
  for (size_t i = 0; i < all.size(); ++i) {
    if (!parents[i]) roots.push_back(i);
  }

  Nodes nodes{.worlds = std::vector(all.size(), Affine3d::Identity()),
              .order = Walk(roots, children),
              .parents = parents};
  std::vector<bool> reached(all.size());
  for (const size_t i : nodes.order) {
    ASSIGN_OR_RETURN(const Affine3d local, ReadTransform(all[i]));
    nodes.worlds[i] = parents[i] ? nodes.worlds[*parents[i]] * local : local;
    reached[i] = true;
  }
  for (size_t i = 0; i < all.size(); ++i) {
    if (!reached[i]) return all[i].Fault("is in or below a cycle of nodes");
  }

  if (root["scene"] || root["scenes"].size() > 0) {
    ASSIGN_OR_RETURN(const Field scene, root["scene"] ? document.Follow(root["scene"], "scenes")
                                                      : root["scenes"].At(0));
    ASSIGN_OR_RETURN(roots, ReadNodeList(document, scene["nodes"]));
  }
  for (const size_t i : Walk(roots, children)) nodes.shown.push_back(all[i]);
  return nodes;
}

absl::StatusOr<std::vector<Affine3d>> ReadInstances(Document& document, const Field& node) {
  const Field attributes = node["extensions"]["EXT_mesh_gpu_instancing"]["attributes"];
  constexpr std::array kNames = {"TRANSLATION", "ROTATION", "SCALE"};
  std::array<std::optional<Accessor>, 3> parts;
  std::optional<size_t> count;
  for (size_t i = 0; i < parts.size(); ++i) {
    const Field reference = attributes[kNames[i]];
    if (!reference) continue;
    ASSIGN_OR_RETURN(parts[i], document.ReadAccessor(reference, i == 1 ? 4 : 3));
    if (count && count != parts[i]->count) return attributes.Fault("differ in their counts");
    count = parts[i]->count;
  }
  RETURN_IF_ERROR(codecs::CheckTriangleCount(count.value_or(1)));
  const auto& [translations, rotations, scales] = parts;
  std::vector<Affine3d> instances;
  for (size_t i = 0; i < count.value_or(1); ++i) {
    instances.push_back(
        Compose(translations ? translations->Vector<3>(i) : Eigen::Vector3d(0, 0, 0),
                rotations ? rotations->Vector<4>(i) : Eigen::Vector4d(0, 0, 0, 1),
                scales ? scales->Vector<3>(i) : Eigen::Vector3d(1, 1, 1)));
  }
  return instances;
}

absl::StatusOr<std::vector<SkinJoint>> ReadSkin(Document& document, const Field& skin) {
  ASSIGN_OR_RETURN(const std::vector<size_t> indices, ReadNodeList(document, skin["joints"]));
  if (indices.empty()) return skin.Fault("has no joints");
  std::vector<SkinJoint> joints;
  joints.reserve(indices.size());
  for (const size_t index : indices) joints.push_back({index});
  if (const Field reference = skin["inverseBindMatrices"]) {
    ASSIGN_OR_RETURN(const Accessor matrices, document.ReadAccessor(reference, 16));
    if (matrices.count < joints.size()) return reference.Fault("are fewer than the joints");
    for (size_t i = 0; i < joints.size(); ++i) {
      joints[i].inverse_bind = FromColumns(matrices.Vector<16>(i).data());
    }
  }
  return joints;
}

absl::StatusOr<std::vector<Affine3d>> ReadJoints(Document& document, const Field& skin,
                                                 const Nodes& nodes) {
  ASSIGN_OR_RETURN(const std::vector<SkinJoint> bound, ReadSkin(document, skin));
  std::vector<Affine3d> joints;
  joints.reserve(bound.size());
  for (const auto& [node, inverse_bind] : bound)
    joints.push_back(nodes.worlds[node] * inverse_bind);
  return joints;
}

}  // namespace pliant::gltf
