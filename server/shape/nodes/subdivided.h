#pragma once

#include <memory>
#include <mutex>
#include <span>

#include "absl/status/statusor.h"
#include "server/geometry/subdivision/subdivision.h"
#include "server/shape/moving_mesh.h"
#include "server/shape/nodes/lineage.h"

namespace pliant {

// What it takes to subdivide any cage that has certain faces. Make it once and share it between
// runs. Immutable, so any thread may use it.
class Refinement {
 public:
  // The positions of `cage` decide the creases by angle, and how faces are split into triangles.
  // Fails as subdivision::Refiner::Prepare does.
  static absl::StatusOr<std::shared_ptr<const Refinement>> Prepare(
      const AttributedMesh& cage, const subdivision::Options& options,
      const Cancellation& cancelled = {});

  const subdivision::Refiner& refiner() const { return refiner_; }

  // Those of the last level, with texture coordinates, colours, and the creases that are left.
  const std::shared_ptr<const FixedFaces>& faces() const { return faces_; }

  const Lineage& lineage() const { return lineage_; }

  // As Refiner::Apply, in working memory that it keeps.
  void Apply(std::span<const Eigen::Vector3d> cage, std::span<Eigen::Vector3d> refined) const;

  // A hash of the cage's faces and of all that decides the stencils.
  uint64_t key() const { return key_; }

  size_t bytes() const { return refiner_.bytes() + faces_->bytes(); }

 private:
  Refinement(subdivision::Refiner refiner, std::shared_ptr<const FixedFaces> faces);

  subdivision::Refiner refiner_;
  std::shared_ptr<const FixedFaces> faces_;
  Lineage lineage_;
  uint64_t key_;
  mutable std::mutex scratch_mutex_;
  mutable subdivision::Scratch scratch_;
};

// A key of `kind` that covers all of `options`.
ContentKey KeyOfOptions(std::string_view kind, const subdivision::Options& options);

// `cage` must have the faces that `refinement` was prepared for. It is the result's one child. A
// site stays on its part of the surface when the number of levels changes.
MovingMeshPtr MakeSubdivided(const Origin& origin, std::shared_ptr<const Refinement> refinement,
                             const MovingMeshPtr& cage);

}  // namespace pliant
