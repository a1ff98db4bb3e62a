#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/mesh.h"
#include "server/geometry/subdivision/options.h"
#include "server/geometry/subdivision/sharp_features.h"
#include "server/geometry/subdivision/topology.h"

namespace pliant::subdivision::engine {

// A cage made fit for a scheme. See Refiner::base.
struct Base {
  PolygonMesh mesh;
  std::vector<uint32_t> cage_corners;  // For each corner.
  std::vector<uint32_t> cage_faces;    // For each face.
  Topology topology;
  Features features;
  std::vector<std::string> notices;
};

// These fail with INVALID_ARGUMENT, and name what is wrong.
absl::Status CheckOptions(const Options& options, size_t vertex_count);
absl::Status CheckFaces(const PolygonMesh& mesh);
absl::Status CheckAttributes(const AttributedMesh& mesh);
absl::StatusOr<Base> MakeBase(const PolygonMesh& cage, const Options& options);

// The same for either order of the ends.
inline uint64_t EdgeKey(uint32_t a, uint32_t b) {
  return a < b ? uint64_t{a} << 32U | b : uint64_t{b} << 32U | a;
}

}  // namespace pliant::subdivision::engine
