#pragma once

#include <Eigen/Geometry>
#include <vector>

#include "server/geometry/formats/gltf/document.h"

namespace pliant::gltf {

// The nodes of a file, as it poses them when no animation plays.
struct Nodes {
  std::vector<Eigen::Affine3d> worlds;  // For every node, from its own space to the scene's.
  std::vector<Field> shown;             // Those of the scene that opens, parents first.
};

// Fails if a node has two parents or lies within itself.
absl::StatusOr<Nodes> ReadNodes(const Document& document);

// The places of a node's mesh within the node: one, unless EXT_mesh_gpu_instancing gives more.
absl::StatusOr<std::vector<Eigen::Affine3d>> ReadInstances(Document& document, const Field& node);

// For each joint of a skin, what takes the stored vertices to the scene's space.
absl::StatusOr<std::vector<Eigen::Affine3d>> ReadJoints(Document& document, const Field& skin,
                                                        const Nodes& nodes);

}  // namespace pliant::gltf
