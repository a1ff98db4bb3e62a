#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/geometry/cancellation.h"
#include "server/geometry/subdivision/limit/atlas.h"

namespace pliant::subdivision::limit {

struct Gap {
  double distance = 0;
  Vec3 where = Vec3::Zero();
  uint32_t face = 0;
};

// Measures how far a mesh and a limit surface are from each other, in both directions. Quads count
// as cut along the worse diagonal. Each point is compared with the nearest of the other surface
// that can be reached downhill from its own counterpart, so another sheet that passes by hides
// nothing.
class Gauge {
 public:
  // A vertex of a level stands off the limit as far as the surface bends there, so a few samples
  // show that a face is near. A face with its vertices on the limit may wave between them.
  enum class Vertices : uint8_t { kOfOneLevel, kAnywhere };

  // The first three must outlive it.
  Gauge(const ControlMesh& control, const PolygonMesh& mesh,
        absl::FunctionRef<Footprint(uint32_t)> footprints, Vertices vertices);

  // The gap of each of these faces, but only as exactly as it takes to compare it with `tolerance`.
  absl::StatusOr<std::vector<double>> Compare(std::span<const uint32_t> faces, double tolerance,
                                              const Cancellation& cancelled) const;

  // The widest gap of any of them.
  absl::StatusOr<Gap> Widest(std::span<const uint32_t> faces, const Cancellation& cancelled) const;

 private:
  struct Facet;

  // Exact between `floor` and `ceiling`, and otherwise on the right side of them.
  Gap OfFace(Atlas& atlas, uint32_t face, double floor, double ceiling) const;
  Gap OfFacet(Atlas& atlas, const Facet& facet, double floor, double ceiling) const;

  double DistanceToFace(uint32_t face, const Vec3& point) const;
  double DistanceToMesh(uint32_t face, const Vec3& point, double enough) const;

  const ControlMesh& control_;
  const PolygonMesh& mesh_;
  absl::FunctionRef<Footprint(uint32_t)> footprints_;
  Vertices vertices_;
  std::vector<uint32_t> first_faces_;  // For each vertex, then the end, in the next.
  std::vector<uint32_t> faces_at_vertices_;
  absl::flat_hash_map<uint32_t, std::vector<Triangle>> cuts_;  // Of large faces, by their corners.
};

}  // namespace pliant::subdivision::limit
