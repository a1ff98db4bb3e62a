#pragma once

#include <memory>
#include <vector>

#include "server/geometry/rig/rates.h"
#include "server/shape/moving_mesh.h"

namespace pliant {

// The faces of a body, with the edges that its file shades as sharp.
FixedFaces FacesOfBody(const rig::Body& body);

// A rig in one pose. Without flesh, a vertex and its derivatives cost the same whatever the size of
// the mesh. With it, the first of either takes a pass over the whole.
class Skinned final : public MovingMesh {
 public:
  struct Posing {
    std::shared_ptr<const rig::Body> body;
    std::shared_ptr<const rig::Flesh> flesh;  // Null for no correction.
    rig::Pose pose;
    std::vector<rig::Lever> levers;  // One for each parameter from `first_parameter` on.
    int first_parameter = 0;
  };

  // `key` must cover the rig, its settings and the pose.
  Skinned(const Origin& origin, ContentKey key, std::shared_ptr<const FixedFaces> faces,
          Posing posing);

  const rig::Posed& posed() const { return posed_; }

  Eigen::Vector3d VertexAt(uint32_t vertex, double weight, Jacobian* jacobian) const override;
  absl::Status Check() const override;
  void AddWarnings(std::vector<Diagnostic>& warnings) const override;

 private:
  std::vector<Eigen::Vector3d> MakeVertices() const override { return posed_.positions(); }

  rig::Posed posed_;
  std::vector<rig::Lever> levers_;
  int first_parameter_;
  Lazy<rig::SkinRates> skin_rates_;
  Lazy<rig::CorrectionRates> correction_rates_;
};

}  // namespace pliant
