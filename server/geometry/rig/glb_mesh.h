#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "server/geometry/rig/glb_builder.h"
#include "server/geometry/rig/glb_materials.h"
#include "server/geometry/rig/rig.h"

namespace pliant::rig {

// A rig's mesh as the primitives of a GLB file, one for each material. Its vertices are split
// wherever their corners differ.
class GlbMesh {
 public:
  // Both must outlive it. It adds indices, texture coordinates, colours and materials.
  GlbMesh(const Rig& rig, const CopiedMaterials& materials, GlbBuilder& glb);

  // These take positions for all the rig's vertices, and add normals too. A target leads from what
  // was set to other positions.
  void SetPositions(std::span<const Eigen::Vector3d> positions);
  void AddTarget(std::span<const Eigen::Vector3d> positions);

  // An attribute with `width` numbers for each of the rig's vertices.
  void SetFloats(const std::string& name, std::span<const double> numbers, size_t width);
  void SetJoints(const std::string& name, std::span<const uint16_t> joints);

  // An item for "meshes".
  nlohmann::json json() const;

 private:
  struct Part {
    std::vector<uint32_t> corners;  // One for each of its vertices.
    nlohmann::json json;
  };

  void AddPart(int material, const std::vector<uint32_t>& corners,
               const CopiedMaterials& materials);
  std::vector<Eigen::Vector3d> Normals(std::span<const Eigen::Vector3d> positions) const;
  void AddVectors(const Part& part, std::span<const Eigen::Vector3d> positions,
                  std::span<const Eigen::Vector3d> normals, nlohmann::json& attributes);

  const Rig& rig_;
  GlbBuilder& glb_;
  std::vector<Part> parts_;
  std::vector<uint32_t> fans_;  // For each corner: the normal that it shares with others.
  size_t fan_count_ = 0;
  std::vector<Eigen::Vector3d> positions_;
  std::vector<Eigen::Vector3d> normals_;
};

}  // namespace pliant::rig
