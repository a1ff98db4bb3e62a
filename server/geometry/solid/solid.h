#pragma once

#include <Eigen/Geometry>
#include <cstdint>
#include <memory>
#include <span>

#include "absl/container/flat_hash_set.h"
#include "absl/status/statusor.h"
#include "server/geometry/cancellation.h"
#include "server/geometry/mesh.h"
#include "server/geometry/progress.h"
#include "server/geometry/solid/boolean_op.h"

namespace pliant {

// A volume under exact boolean operations. Every piece of its surface keeps the source of the face
// that it was cut from. Solids are immutable, cheap to copy, and safe to share between threads.
class Solid {
 public:
  // The empty solid.
  Solid() = default;

  // The volume inside `mesh`, whose faces have the given `sources`. Vertices at the same place are
  // welded. Fails with INVALID_ARGUMENT if the mesh is not closed or a coordinate is not finite.
  static absl::StatusOr<Solid> FromMesh(const PolygonMesh& mesh, std::span<const uint32_t> sources,
                                        const Cancellation& cancelled = {});

  // Operands may share faces, edges and vertices. Where faces coincide and one is kept, it is the
  // earliest operand's. Coordinates that differ only by rounding count as equal. Fails with
  // INVALID_ARGUMENT or RESOURCE_EXHAUSTED past the limits in docs/booleans.md.
  static absl::StatusOr<Solid> Combine(BooleanOp op, std::span<const Solid> operands,
                                       const Cancellation& cancelled = {},
                                       const ProgressShare& progress = {});

  // A mirror keeps the faces pointing outwards. A singular transform gives the empty solid.
  Solid Transformed(const Eigen::Affine3d& transform) const;

  // The same solid, with `offset` added to every source.
  Solid WithSourceOffset(uint32_t offset) const;

  // The closed surface, rounded to doubles. It is manifold: volumes that only touch have their own
  // vertices.
  SourcedMesh ToMesh() const;

  // Roughly the memory that it keeps alive. What it shares with those measured before with the
  // same `counted` is left out.
  size_t ByteSize(absl::flat_hash_set<const void*>* counted = nullptr) const;

 private:
  struct Data;
  explicit Solid(Data data);

  std::shared_ptr<const Data> data_;
};

}  // namespace pliant
