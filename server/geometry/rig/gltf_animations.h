#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "server/geometry/formats/gltf/document.h"
#include "server/geometry/rig/rig.h"

namespace pliant::rig {

// What a node of a glTF file has become.
struct NodeRole {
  int joint = kNone;
  uint32_t first_morph = 0;
  uint32_t morph_count = 0;
};

// Those of the file's animations that move the rig, given a role for each node.
absl::StatusOr<std::vector<Animation>> ReadAnimations(gltf::Document& document,
                                                      std::span<const NodeRole> roles);

}  // namespace pliant::rig
