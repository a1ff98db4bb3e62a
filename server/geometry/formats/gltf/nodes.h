#pragma once

#include <Eigen/Geometry>
#include <optional>
#include <vector>

#include "server/geometry/formats/gltf/document.h"

namespace pliant::gltf {

// The nodes of a file, as it poses them when no animation plays.
struct Nodes {
  std::vector<Eigen::Affine3d> worlds;  // For every node, from its own space to the scene's.
  std::vector<Field> shown;             // Those of the scene that opens, parents first.
  std::vector<size_t> order;            // All of them, depth first.
  std::vector<std::optional<size_t>> parents;
};

// Fails if a node has two parents or lies within itself.
absl::StatusOr<Nodes> ReadNodes(const Document& document);

// From a node's own space to its parent's.
absl::StatusOr<Eigen::Affine3d> ReadTransform(const Field& node);

// The places of a node's mesh within the node: one, unless EXT_mesh_gpu_instancing gives more.
absl::StatusOr<std::vector<Eigen::Affine3d>> ReadInstances(Document& document, const Field& node);

struct SkinJoint {
  size_t node = 0;
  Eigen::Affine3d inverse_bind = Eigen::Affine3d::Identity();
};

// There is at least one.
absl::StatusOr<std::vector<SkinJoint>> ReadSkin(Document& document, const Field& skin);

// For each joint of a skin, what takes the stored vertices to the scene's space.
absl::StatusOr<std::vector<Eigen::Affine3d>> ReadJoints(Document& document, const Field& skin,
                                                        const Nodes& nodes);

}  // namespace pliant::gltf
