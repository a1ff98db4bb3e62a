#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/cancellation.h"
#include "server/geometry/mesh.h"
#include "server/geometry/solid/boolean_op.h"
#include "server/geometry/subdivision/options.h"

namespace pliant::subdivision {

// It runs along the first surface's normal crossed with the second's.
struct IntersectionCurve {
  std::vector<Eigen::Vector3d> points;  // On both limit surfaces.
  bool closed = false;                  // Whether the last point joins the first.
};

// A ball in which the surfaces touch or coincide, to within the tolerance, and no curve is certain.
struct SurfaceContact {
  Eigen::Vector3d center;
  double radius = 0;
};

struct LimitIntersection {
  std::vector<IntersectionCurve> curves;  // Longest first.
  std::vector<SurfaceContact> contacts;
  double error = 0;         // The furthest that a segment was found from the true curve.
  bool cages_meet = false;  // Whether the cages cross, which says nothing of their limits.
  int depth = 0;            // The deepest level that it took.
  std::vector<std::string> notices;
};

// Where two limit surfaces cross, to within `tolerance`. They may be open, and of different
// schemes. Both are refined wherever they are too near to tell, so small loops are found and false
// ones dropped. Ignores Options::levels. Fails as SubdivideAdaptively does, and names the operand.
absl::StatusOr<LimitIntersection> IntersectLimits(const PolygonMesh& first,
                                                  const Options& first_options,
                                                  const PolygonMesh& second,
                                                  const Options& second_options, double tolerance,
                                                  const Cancellation& cancelled = {});

struct LimitBoolean {
  AttributedMesh mesh;            // Closed triangles. It has none if nothing is left.
  std::vector<uint8_t> operands;  // For each face: 0 if it is of the first, 1 if of the second.
  double error = 0;  // The furthest that a face was found from its limit, or a seam from its curve.
  LimitIntersection intersection;  // Its notices are those of the whole operation.
};

// The exact boolean of meshes that are within `tolerance` of two limit surfaces, and whose seams
// are as near the true curves. Fails as IntersectLimits does, and with INVALID_ARGUMENT if a cage
// is open.
absl::StatusOr<LimitBoolean> CombineLimits(BooleanOp op, const AttributedMesh& first,
                                           const Options& first_options,
                                           const AttributedMesh& second,
                                           const Options& second_options, double tolerance,
                                           const Cancellation& cancelled = {});

}  // namespace pliant::subdivision
