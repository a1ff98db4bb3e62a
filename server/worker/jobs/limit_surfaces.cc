#include "server/worker/jobs/limit_surfaces.h"

#include <utility>

#include "server/geometry/subdivision/limit/blend.h"
#include "server/geometry/subdivision/limit/fit.h"

namespace pliant::worker {
namespace {

using subdivision::LimitSurface;

absl::StatusOr<Refined> RunBlendLevels(const JobContext& context, AttributedMesh& cage,
                                       subdivision::Options& options, int& from, double& amount) {
  ASSIGN_OR_RETURN(subdivision::Subdivided blend,
                   BlendLevels(cage, options, from, amount, context.cancelled));
  ASSIGN_OR_RETURN(MeasuredMesh made, Measured(std::move(blend.mesh)));
  return Refined{std::move(made), options.levels, std::move(blend.notices),
                 std::move(blend.sharpness)};
}

absl::StatusOr<Refined> RunSubdivideAdaptively(const JobContext& context, AttributedMesh& cage,
                                               subdivision::Options& options,
                                               subdivision::AdaptiveOptions& adaptive) {
  ASSIGN_OR_RETURN(subdivision::AdaptiveMesh fine,
                   SubdivideAdaptively(cage, options, adaptive, context.cancelled));
  ASSIGN_OR_RETURN(MeasuredMesh made, Measured(std::move(fine.mesh)));
  return Refined{.made = std::move(made),
                 .depth = fine.depth,
                 .notices = std::move(fine.notices),
                 .distance = fine.distance,
                 .cage_faces = std::move(fine.cage_faces)};
}

absl::StatusOr<Refined> RunSubdivideToLimit(const JobContext& context, AttributedMesh& cage,
                                            subdivision::Options& options) {
  ASSIGN_OR_RETURN(subdivision::LimitMesh fine, SubdivideToLimit(cage, options, context.cancelled));
  ASSIGN_OR_RETURN(MeasuredMesh made, Measured(std::move(fine.mesh)));
  return Refined{.made = std::move(made),
                 .depth = options.levels,
                 .notices = std::move(fine.notices),
                 .normals = std::move(fine.normals)};
}

absl::StatusOr<Fitted> RunFitCage(const JobContext& context, AttributedMesh& mesh,
                                  subdivision::Options& options) {
  ASSIGN_OR_RETURN(subdivision::FittedCage fit, FitCage(mesh, options, context.cancelled));
  ASSIGN_OR_RETURN(MeasuredMesh made, Measured(std::move(fit.cage)));
  return Fitted{std::move(made), std::move(fit.sharpness), fit.max_error, fit.rms_error, fit.exact,
                fit.max_move,    std::move(fit.notices)};
}

// Makes the surface, and gives `images` its notices and the places of `points`.
absl::StatusOr<LimitSurface> PlaceOnCage(const JobContext& context, const AttributedMesh& cage,
                                         const subdivision::Options& options, CagePoints& points,
                                         PointImages& images) {
  ASSIGN_OR_RETURN(LimitSurface surface,
                   LimitSurface::Create(cage.polygons, options, context.cancelled));
  images.notices = surface.notices();
  images.places = std::move(points.places);
  if (!points.positions.empty()) {
    ASSIGN_OR_RETURN(images.places, surface.NearestOnCage(points.positions, context.cancelled));
  }
  return surface;
}

absl::StatusOr<PointImages> RunEvaluateLimit(const JobContext& context, AttributedMesh& cage,
                                             subdivision::Options& options, CagePoints& points) {
  PointImages images;
  ASSIGN_OR_RETURN(const LimitSurface surface, PlaceOnCage(context, cage, options, points, images));
  ASSIGN_OR_RETURN(images.limit, images.places.empty()
                                     ? surface.AtVertices(context.cancelled)
                                     : surface.At(images.places, context.cancelled));
  return images;
}

absl::StatusOr<PointImages> RunFollowPoints(const JobContext& context, AttributedMesh& cage,
                                            subdivision::Options& options, CagePoints& points) {
  PointImages images;
  ASSIGN_OR_RETURN(const LimitSurface surface, PlaceOnCage(context, cage, options, points, images));
  ASSIGN_OR_RETURN(const std::vector<subdivision::FollowedPoint> followed,
                   FollowPoints(surface, images.places, options.levels, context.cancelled));
  for (const auto& [levels, limit] : followed) {
    images.levels.resize(levels.size());
    for (size_t level = 0; level < levels.size(); ++level) {
      images.levels[level].push_back(levels[level]);
    }
    images.limit.push_back(limit);
  }
  return images;
}

absl::StatusOr<PointImages> RunFollowPolyline(const JobContext& context, AttributedMesh& cage,
                                              subdivision::Options& options, CagePoints& points,
                                              bool& closed) {
  PointImages images;
  ASSIGN_OR_RETURN(const LimitSurface surface, PlaceOnCage(context, cage, options, points, images));
  ASSIGN_OR_RETURN(
      subdivision::FollowedPolyline line,
      FollowPolyline(surface, images.places, closed, options.levels, context.cancelled));
  images.levels.push_back(std::move(line.points));
  images.limit = std::move(line.limit);
  return images;
}

absl::StatusOr<LevelDistance> RunDistanceToLimit(const JobContext& context, AttributedMesh& cage,
                                                 subdivision::Options& options,
                                                 std::optional<double>& tolerance) {
  ASSIGN_OR_RETURN(const LimitSurface surface,
                   LimitSurface::Create(cage.polygons, options, context.cancelled));
  ASSIGN_OR_RETURN(subdivision::LimitDistance measured,
                   tolerance ? DepthForTolerance(surface, *tolerance, context.cancelled)
                             : DistanceToLimit(surface, options.levels, context.cancelled));
  return LevelDistance{std::move(measured), surface.notices()};
}

absl::StatusOr<subdivision::LimitIntersection> RunIntersectLimits(
    const JobContext& context, AttributedMesh& first, subdivision::Options& first_options,
    AttributedMesh& second, subdivision::Options& second_options, double& tolerance) {
  return IntersectLimits(first.polygons, first_options, second.polygons, second_options, tolerance,
                         context.cancelled);
}

absl::StatusOr<Combined> RunCombineLimits(const JobContext& context, BooleanOp& op,
                                          AttributedMesh& first,
                                          subdivision::Options& first_options,
                                          AttributedMesh& second,
                                          subdivision::Options& second_options, double& tolerance) {
  ASSIGN_OR_RETURN(subdivision::LimitBoolean solid,
                   CombineLimits(op, first, first_options, second, second_options, tolerance,
                                 context.cancelled));
  if (solid.mesh.polygons.face_count() == 0) {
    return absl::FailedPreconditionError(
        op == BooleanOp::kIntersection
            ? "nothing is left: the two limit surfaces do not overlap"
            : "nothing is left: the first limit surface lies within the second");
  }
  ASSIGN_OR_RETURN(MeasuredMesh made, Measured(std::move(solid.mesh)));
  return Combined{std::move(made), std::move(solid.operands), solid.error,
                  std::move(solid.intersection)};
}

}  // namespace

constinit decltype(kBlendLevels) kBlendLevels("blend-levels", "Subdividing", RunBlendLevels);
constinit decltype(kSubdivideAdaptively) kSubdivideAdaptively("subdivide-adaptively", "Subdividing",
                                                              RunSubdivideAdaptively);
constinit decltype(kSubdivideToLimit) kSubdivideToLimit("subdivide-to-limit", "Subdividing",
                                                        RunSubdivideToLimit);
constinit decltype(kFitCage) kFitCage("fit-cage", "Fitting a cage", RunFitCage);
constinit decltype(kEvaluateLimit) kEvaluateLimit("evaluate-limit", "Evaluating the limit",
                                                  RunEvaluateLimit);
constinit decltype(kFollowPoints) kFollowPoints("follow-points", "Following points",
                                                RunFollowPoints);
constinit decltype(kFollowPolyline) kFollowPolyline("follow-polyline", "Following a polyline",
                                                    RunFollowPolyline);
constinit decltype(kDistanceToLimit) kDistanceToLimit("distance-to-limit", "Measuring the distance",
                                                      RunDistanceToLimit);
constinit decltype(kIntersectLimits) kIntersectLimits("intersect-limits", "Intersecting surfaces",
                                                      RunIntersectLimits);
constinit decltype(kCombineLimits) kCombineLimits("combine-limits", "Combining surfaces",
                                                  RunCombineLimits);

}  // namespace pliant::worker
