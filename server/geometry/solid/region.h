#pragma once

#include <Eigen/Geometry>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/status/statusor.h"
#include "server/geometry/cancellation.h"
#include "server/geometry/mesh.h"
#include "server/geometry/progress.h"
#include "server/geometry/solid/boolean_op.h"

namespace pliant {

// A closed loop of points. The last joins the first.
using Outline = std::vector<Eigen::Vector2d>;

// A triangulated region. Triangles are anticlockwise and meet edge to edge.
struct RegionMesh {
  std::vector<Eigen::Vector2d> positions;
  std::vector<Triangle> triangles;
  std::vector<uint32_t> triangle_sources;  // The operand that covers each triangle.
  std::vector<Edge> edges;                 // The boundary, with the inside on the left.
  std::vector<uint32_t> edge_sources;      // The operand whose outline each edge lies on.
};

// An area of the plane under exact boolean operations: the 2D counterpart of Solid.
class Region {
 public:
  // The empty region.
  Region() = default;

  // The points that an odd number of `outlines` surround, with source 0. Outlines may run either
  // way and may cross. Fails with INVALID_ARGUMENT if a coordinate is not finite.
  static absl::StatusOr<Region> FromOutlines(std::span<const Outline> outlines,
                                             const Cancellation& cancelled = {});

  // Where operands overlap, the earliest one is the source.
  static absl::StatusOr<Region> Combine(BooleanOp op, std::span<const Region> operands,
                                        const Cancellation& cancelled = {},
                                        const ProgressShare& progress = {});

  // A singular transform gives the empty region.
  Region Transformed(const Eigen::Affine2d& transform) const;

  // The same region, with `offset` added to every source.
  Region WithSourceOffset(uint32_t offset) const;

  // Rounded to doubles.
  RegionMesh ToMesh() const;

  // Roughly the memory that it keeps alive. What it shares with those measured before with the
  // same `counted` is left out.
  size_t ByteSize(absl::flat_hash_set<const void*>* counted = nullptr) const;

 private:
  struct Data;
  explicit Region(Data data);

  std::shared_ptr<const Data> data_;
};

}  // namespace pliant
