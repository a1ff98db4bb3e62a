#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/mesh.h"
#include "server/geometry/volume/support.h"

namespace pliant::volume {

enum class Holes : uint8_t {
  kRefuse,
  kCap,  // Close each with a virtual fan from the mean of its rim, which follows the rim.
};

// The connectivity of a surface that encloses a volume, prepared once for any positions. It may
// have several shells, cavities, and edges or vertices at which parts touch. Immutable.
//
// Its functions take one position for each vertex. Their results depend on neither the processor
// nor the number of threads.
class Enclosure {
 public:
  // Fails with INVALID_ARGUMENT for an index out of range, and with FAILED_PRECONDITION if there
  // are no faces, if neighbours face opposite ways, or if there are holes to refuse.
  static absl::StatusOr<Enclosure> Of(size_t vertex_count, std::span<const Triangle> triangles,
                                      Holes holes = Holes::kRefuse);

  size_t vertex_count() const { return whole_.size(); }
  size_t cap_count() const { return whole_.caps().size(); }

  // Roughly the memory that it holds.
  size_t bytes() const { return sizeof(uint32_t) * (2 * vertex_count() + whole_.rings_.size()); }

  // What to tell the user of the caps. Empty if there are none.
  std::string CapNotice() const;

  // Cavities count against it. It is negative if the surface is inside out.
  double Volume(std::span<const Eigen::Vector3d> positions) const;

  // d volume / d position, for each vertex.
  std::vector<Eigen::Vector3d> Gradient(std::span<const Eigen::Vector3d> positions) const;

  const Support& whole() const { return whole_; }

  // For corrections that move only these vertices, which must be in range and distinct. They keep
  // their order. Its cost, and that of using it, depend on them alone and on the rims they touch.
  Support SupportOf(std::span<const uint32_t> vertices) const;

 private:
  Support whole_;
};

}  // namespace pliant::volume
