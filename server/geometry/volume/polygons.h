#pragma once

#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/cancellation.h"
#include "server/geometry/mesh.h"
#include "server/geometry/volume/correction.h"

// One call for each job on a welded polygon mesh. A bent face counts as Triangulate splits it, so
// these volumes are the ones that Measure gives. They fail as Enclosure::Of and Correct do.

namespace pliant::volume {

struct Measurement {
  double volume = 0;
  std::vector<Eigen::Vector3d> gradient;  // d volume / d position, for each vertex.
  size_t caps = 0;
  std::vector<std::string> notices;
};

absl::StatusOr<Measurement> MeasureMesh(const PolygonMesh& mesh, Holes holes = Holes::kRefuse);

struct MeshOptions {
  Options correction;
  std::span<const double> weights;  // One for each vertex, or none for all 1.
  Holes holes = Holes::kRefuse;
  Cancellation cancelled;
  bool even = false;  // Whether to multiply the weights by EvenFactors. The normals need none.
};

// Moves the mesh's vertices so that it encloses `target`, also where that changes how its faces
// split. Report::volume is measured on the result. A failure moves nothing.
absl::StatusOr<Report> CorrectMesh(double target, const MeshOptions& options, PolygonMesh& mesh);

// The same, to the volume of `rest`. Also fails as CheckSameTopology does.
absl::StatusOr<Report> CorrectMeshLike(const PolygonMesh& rest, const MeshOptions& options,
                                       PolygonMesh& mesh);

// Fails with INVALID_ARGUMENT, saying where they differ, unless the two have the same faces. Either
// the faces or the vertices may come in another order.
absl::Status CheckSameTopology(const PolygonMesh& mesh, const PolygonMesh& rest);

}  // namespace pliant::volume
