#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/shape/node.h"
#include "server/shape/program.h"

namespace pliant {

// A program at some parameter values, before any boolean. It can tell where an anchor is and how
// it moves, in a time that does not depend on the size of the mesh. Immutable.
class Instance {
 public:
  // Fails as Program::Run does.
  static absl::StatusOr<std::shared_ptr<const Instance>> Create(
      std::shared_ptr<const Program> program, ParameterValues values,
      const RunOptions& options = {});

  const std::shared_ptr<const Program>& program() const { return program_; }
  const ParameterValues& values() const { return values_; }
  const Scene& scene() const { return scene_; }
  const std::vector<Patch>& patches() const { return patches_; }

  // Roughly the memory of the scene and the patches.
  size_t bytes() const { return bytes_; }

  // The indices of the parameters that a drag may change: continuous ones that count nothing.
  std::vector<int> Draggable() const;

  // Null if no primitive has this path.
  const Patch* Find(Path path) const;

  // Where `anchor` is, or nothing if its primitive does not exist at these values. Its derivatives
  // go into `jacobian`, unless that is null.
  std::optional<Eigen::Vector3d> Locate(const Anchor& anchor, Jacobian* jacobian = nullptr) const;

  // Whether booleans leave `point`, which lies on some primitive, within `tolerance` of the
  // surface. Where faces coincide, it says yes.
  bool Keeps(const Eigen::Vector3d& point, double tolerance) const;

  // Whether the two have the same primitives, with the same numbers of segments.
  bool SameStructure(const Instance& other) const;

 private:
  Instance() = default;

  std::shared_ptr<const Program> program_;
  ParameterValues values_;
  Scene scene_;
  std::vector<Patch> patches_;
  absl::flat_hash_map<Path, uint32_t> patch_indices_;
  size_t bytes_ = 0;
};

}  // namespace pliant
