#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/cancellation.h"
#include "server/geometry/mesh.h"
#include "server/geometry/subdivision/schemes.h"

namespace pliant::subdivision::engine {

// The stencils from a mesh to its last level, and enough to write that level's faces.
class Levels {
 public:
  Levels() = default;

  // Fails only with CANCELLED.
  static absl::StatusOr<Levels> Build(Topology mesh, Features features, const SchemeRules& rules,
                                      int levels, const Cancellation& cancelled);

  const std::vector<Step>& steps() const { return steps_; }
  size_t vertex_count() const;
  size_t face_count() const;
  size_t bytes() const;

  // Sets the corners and face starts of a mesh that has no faces yet.
  void WriteFaces(PolygonMesh& mesh) const;

  // The face of the first level that a face of the last lies in. `first` has that level's faces.
  uint32_t AncestorOf(uint32_t face, const PolygonMesh& first) const;

  // Of the last level, without rims.
  Sharpness LastSharpness() const;

  // `scratch` is room for ScratchSize() × `width` numbers.
  size_t ScratchSize() const;
  void Apply(const double* first, size_t width, double* last, double* scratch) const;
  std::vector<double> Apply(std::span<const double> first, size_t width) const;

 private:
  // The most vertices among the levels that are this many before the last, or 2, 4... more.
  size_t LargestLevel(size_t back) const;

  std::vector<Step> steps_;
  // Three quarters of all topology would be that of the last level, so where faces are split this
  // is the level before it. It has no `twins` or `fans`.
  Topology kept_;
  Features features_;  // Of `kept_`.
  std::optional<Split> last_split_;
  std::vector<uint32_t> ancestors_;  // For each face, if they are dual.
};

// How large the last level would be. See PredictFaceCount.
struct LevelSize {
  double faces;
  double triangles;  // That those would be cut into.
};
LevelSize PredictSize(const Topology& mesh, const SchemeRules& rules, int levels);

// The level that `dual` describes.
Topology ConnectDual(const Topology& parent, const SchemeRules& rules, const DualFaces& dual);

}  // namespace pliant::subdivision::engine
