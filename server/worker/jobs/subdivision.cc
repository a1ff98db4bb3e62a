#include "server/worker/jobs/subdivision.h"

#include <utility>

#include "server/geometry/subdivision/inverse/unsubdivide.h"
#include "server/geometry/subdivision/subdivision.h"

namespace pliant::worker {
namespace {

absl::StatusOr<Refined> RunSubdivide(const JobContext& context, AttributedMesh& cage,
                                     subdivision::Options& options) {
  ASSIGN_OR_RETURN(subdivision::Subdivided fine, Subdivide(cage, options, context.cancelled));
  ASSIGN_OR_RETURN(MeasuredMesh made, Measured(std::move(fine.mesh)));
  return Refined{std::move(made), options.levels, std::move(fine.notices),
                 std::move(fine.sharpness)};
}

absl::StatusOr<Prediction> RunPredictSubdivision(const JobContext& context, AttributedMesh& cage,
                                                 subdivision::Options& options) {
  Prediction prediction;
  ASSIGN_OR_RETURN(prediction.faces, PredictFaceCount(cage.polygons, options));
  // Preparing checks the limit before its first level, which is where this stops it.
  const absl::Status tried =
      subdivision::Refiner::Prepare(cage.polygons, options, [] { return true; }).status();
  if (absl::IsResourceExhausted(tried)) prediction.problem = std::string(tried.message());
  options.levels = 0;
  ASSIGN_OR_RETURN(const subdivision::Refiner base,
                   subdivision::Refiner::Prepare(cage.polygons, options, context.cancelled));
  prediction.sharpness = base.base_sharpness();
  prediction.notices = base.notices();
  return prediction;
}

absl::StatusOr<Coarsened> RunUnsubdivide(const JobContext& context, AttributedMesh& mesh,
                                         subdivision::Options& options) {
  ASSIGN_OR_RETURN(subdivision::Unsubdivided found, Unsubdivide(mesh, options, context.cancelled));
  ASSIGN_OR_RETURN(MeasuredMesh made, Measured(std::move(found.cage)));
  return Coarsened{std::move(made), std::move(found.vertices), found.max_error, found.rms_error,
                   std::move(found.notices)};
}

}  // namespace

constinit decltype(kSubdivide) kSubdivide("subdivide", "Subdividing", RunSubdivide);
constinit decltype(kPredictSubdivision) kPredictSubdivision("predict-subdivision",
                                                            "Reading the cage",
                                                            RunPredictSubdivision);
constinit decltype(kUnsubdivide) kUnsubdivide("unsubdivide", "Recovering the cage", RunUnsubdivide);

}  // namespace pliant::worker
