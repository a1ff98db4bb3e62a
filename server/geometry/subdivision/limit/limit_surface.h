#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/cancellation.h"
#include "server/geometry/mesh.h"
#include "server/geometry/subdivision/options.h"

namespace pliant::subdivision {

namespace limit {
class Cage;
}

// A point of a face, under either scheme. A corner that repeats its neighbour does not count.
//   Triangle: (1 - u - v, u, v) are the weights of corners 0, 1 and 2.
//   Quad: corners 0 to 3 are at (0, 0), (1, 0), (1, 1) and (0, 1).
//   Larger: as in Ptex, each corner has a quad, its sector. The corner is at (0, 0), the middle of
//   the side that leaves it at (1, 0), and the middle of the face at (1, 1).
struct FacePoint {
  uint32_t face = 0;
  uint32_t sector = 0;  // 0 in a triangle or a quad.
  Eigen::Vector2d uv = Eigen::Vector2d::Zero();
};

struct LimitPoint {
  Eigen::Vector3d position = Eigen::Vector3d::Zero();
  Eigen::Vector3d normal = Eigen::Vector3d::Zero();  // Of length 1, or 0 where there is no area.
};

// The surface that the levels of Catmull-Clark or Loop tend to. Positions are exact up to rounding,
// beside extraordinary vertices and creases too. It is immutable, so threads may share it, and
// cheap to copy. Whatever takes a Cancellation, here and in the rest of this folder, fails with
// CANCELLED when asked, and polls on the calling thread only.
class LimitSurface {
 public:
  // Ignores `options.levels`. Fails as Refiner::Prepare does, and with INVALID_ARGUMENT for another
  // scheme or a coordinate that is not finite.
  static absl::StatusOr<LimitSurface> Create(const PolygonMesh& cage, const Options& options,
                                             const Cancellation& cancelled = {});

  // See Refiner::notices.
  const std::vector<std::string>& notices() const;

  // One for each vertex of the cage. On a crease or a corner, the normal is the mean of those of
  // the faces around it, by their angles. A vertex that no face uses stays, and has no normal.
  absl::StatusOr<std::vector<LimitPoint>> AtVertices(const Cancellation& cancelled = {}) const;

  // On a crease, the normal is that of the given face's side. Fails with INVALID_ARGUMENT, naming
  // the point, if one is not in a face of the cage.
  absl::StatusOr<std::vector<LimitPoint>> At(std::span<const FacePoint> points,
                                             const Cancellation& cancelled = {}) const;

  // The point of the cage's own faces that is nearest to each position.
  absl::StatusOr<std::vector<FacePoint>> NearestOnCage(std::span<const Eigen::Vector3d> positions,
                                                       const Cancellation& cancelled = {}) const;

  const limit::Cage& cage() const { return *cage_; }

 private:
  explicit LimitSurface(std::shared_ptr<const limit::Cage> cage) : cage_(std::move(cage)) {}

  std::shared_ptr<const limit::Cage> cage_;
};

struct LimitMesh {
  AttributedMesh mesh;
  std::vector<Eigen::Vector3d> normals;  // One for each vertex, as from AtVertices.
  std::vector<std::string> notices;
};

// What Subdivide makes, with each vertex moved to its limit. Fails as Subdivide and Create do.
absl::StatusOr<LimitMesh> SubdivideToLimit(const AttributedMesh& cage, const Options& options,
                                           const Cancellation& cancelled = {});

}  // namespace pliant::subdivision
