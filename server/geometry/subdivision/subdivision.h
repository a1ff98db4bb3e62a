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

// The share of one vertex of the cage in a refined vertex.
struct Weight {
  uint32_t vertex;
  double weight;
};

// Working memory for Refiner::Apply, which allocates nothing once this has grown. One thread may
// use it at a time, with any refiner.
class Scratch {
 private:
  friend class Refiner;
  std::span<double> Take(size_t count);

  std::unique_ptr<double[]> values_;
  size_t size_ = 0;
};

// The topology and stencils of every level of one cage. It is immutable, so threads may share it,
// and cheap to copy. Results do not depend on the processor or on the number of threads.
//
// Catmull-Clark, Loop, Butterfly and Kobbelt number a level from the one before it. Vertex i stays
// vertex i, even if no face uses it. A vertex for each edge follows, and then, where the result is
// quads, one for each face in order. The children of a face are adjacent, in the order of their
// parents. With v(k) at corner k of the parent, e(k) on the side from there to corner k + 1, and c
// in its middle, child k is
//   the quad (v(k), e(k), c, e(k - 1)), or
//   the triangle (v(k), e(k), e(k - 1)), and child 3 is (e(0), e(1), e(2)).
// Doo-Sabin makes a vertex for each corner, and Midedge for each edge. Their faces are those for
// the parent's faces, in order, then for its edges (Doo-Sabin only), then for its vertices.
class Refiner {
 public:
  // Reads the positions only to apply angles and to split faces into triangles. Fails with
  // INVALID_ARGUMENT for bad options or a cage without faces, with CANCELLED, and, before it
  // allocates for any level, with RESOURCE_EXHAUSTED and the predicted count if the result would
  // pass the limit on faces, which counts triangles.
  static absl::StatusOr<Refiner> Prepare(const PolygonMesh& cage, const Options& options,
                                         const Cancellation& cancelled = {});

  const Options& options() const;

  // Sentences for the user: what was converted, left out or kept sharp. Usually none.
  const std::vector<std::string>& notices() const;

  // Level 0: the cage's vertices, all of them and in order, and its faces, in order, but without
  // repeated corners and collapsed faces, and as triangles for Loop and Butterfly. Kobbelt splits a
  // base that is not all quads once, flat and numbered like a level, before its first level, and
  // even if `levels` is 0.
  const PolygonMesh& base() const;
  // For each corner of base(), the corner of the cage that it stands for.
  std::span<const uint32_t> base_corners() const;
  // All that is sharp in base(): listed, found by angle, non-manifold, or a corner that the
  // boundary rule keeps. Edges with one face are always sharp, and are left out. It is empty for
  // the schemes that refuse creases.
  const Sharpness& base_sharpness() const;

  // Of the last level.
  size_t vertex_count() const;
  size_t face_count() const;

  // The last level, for a cage with these positions. It builds the faces anew, so use Apply when
  // only positions have changed.
  PolygonMesh Refine(std::span<const Eigen::Vector3d> positions) const;

  // Refines any data of the vertices. `cage` holds `width` numbers for each vertex of the cage in
  // turn, and `refined` has room for as many for each of vertex_count(). They must not overlap.
  void Apply(std::span<const double> cage, size_t width, std::span<double> refined,
             Scratch& scratch) const;
  void Apply(std::span<const Eigen::Vector3d> cage, std::span<Eigen::Vector3d> refined,
             Scratch& scratch) const;

  // The vertices of the cage that make one refined vertex, in rising order. The weights sum to 1.
  // The time it takes grows with the levels, and not with the size of the mesh.
  std::vector<Weight> WeightsOf(uint32_t vertex) const;

  // The face of the cage that a refined face lies in. For a face of Doo-Sabin or Midedge that lies
  // across several, it is one of those.
  uint32_t CageFaceOf(uint32_t face) const;

  // What is still sharp in the last level, listed as in base_sharpness(). With it, subdividing that
  // level further gives the same surface as more levels from the cage do.
  Sharpness RefinedSharpness() const;

  // The memory that it holds.
  size_t bytes() const;

  struct Plan;  // See plan.h.
  const Plan& plan() const { return *plan_; }

 private:
  explicit Refiner(std::shared_ptr<const Plan> plan) : plan_(std::move(plan)) {}

  std::shared_ptr<const Plan> plan_;
};

// How many faces the last level would have, at a cost that does not grow with the levels. It is
// exact up to 2^53, and may be infinite. On a mesh that is open, is not a manifold or has a vertex
// with two faces, Doo-Sabin and Midedge may make fewer. Fails as Prepare does, but not for the
// limit.
absl::StatusOr<double> PredictFaceCount(const PolygonMesh& cage, const Options& options);

struct Subdivided {
  AttributedMesh mesh;
  Sharpness sharpness;  // See Refiner::RefinedSharpness.
  std::vector<std::string> notices;
};

// Subdivides once and for all. Texture coordinates keep their seams and follow `options.uv`.
// Colours are blended linearly within each face. Fails as Refiner::Prepare does.
absl::StatusOr<Subdivided> Subdivide(const AttributedMesh& cage, const Options& options,
                                     const Cancellation& cancelled = {});

}  // namespace pliant::subdivision
