#pragma once

#include <span>
#include <utility>
#include <vector>

#include "server/geometry/mesh.h"
#include "server/geometry/rig/glb_builder.h"
#include "server/geometry/rig/gltf_rig.h"

namespace pliant::rig {

// Materials that have been copied from another file, with their textures.
struct CopiedMaterials {
  // Textures that cannot be read, or that need coordinates which the mesh lacks, are left out with
  // a warning.
  static absl::StatusOr<CopiedMaterials> From(const RigSource& source, bool has_uvs,
                                              GlbBuilder& glb, std::vector<FileWarning>& warnings);

  // Adds the one with this number there, or else a plain one, for a primitive whose corners have
  // `colors`. Returns its index, and whether the primitive must carry those itself.
  std::pair<size_t, bool> Add(int number, std::span<const Color> colors, GlbBuilder& glb) const;

  struct Material {
    nlohmann::json json;
    Color color;
  };
  std::vector<Material> materials;
};

}  // namespace pliant::rig
