#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/geometry/subdivision/limit/control_mesh.h"
#include "server/geometry/subdivision/limit/patch.h"

namespace pliant::subdivision::limit {

// The limit surface of a control mesh, tile by tile. It keeps the patches that it has used lately,
// so each thread needs its own.
class Atlas {
 public:
  explicit Atlas(const ControlMesh& control) : control_(control) {}

  const ControlMesh& control() const { return control_; }

  Neighborhood Face(uint32_t face);
  Neighborhood Tile(uint32_t tile) { return PatchOf(tile).face(); }
  Sample At(const TilePoint& point) { return PatchOf(point.tile).At(point.uv); }

 private:
  // It lasts until the next call.
  const Patch& PatchOf(uint32_t tile);

  const ControlMesh& control_;
  absl::flat_hash_map<uint32_t, std::shared_ptr<const Ring>> rings_;  // By fan.
  absl::flat_hash_map<uint32_t, std::vector<Patch>> patches_;         // By face.
  size_t patch_count_ = 0;
};

}  // namespace pliant::subdivision::limit
