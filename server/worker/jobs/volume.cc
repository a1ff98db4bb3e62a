#include "server/worker/jobs/volume.h"

#include <utility>

#include "absl/strings/str_cat.h"

namespace pliant::worker {
namespace {

absl::StatusOr<volume::Measurement> RunMeasureVolume(const JobContext& /*context*/,
                                                     AttributedMesh& mesh, volume::Holes& holes) {
  return volume::MeasureMesh(mesh.polygons, holes);
}

absl::StatusOr<std::vector<double>> RunComputeWeights(const JobContext& /*context*/,
                                                      AttributedMesh& mesh, Weighting& weighting) {
  const std::vector<Eigen::Vector3d>& positions = mesh.polygons.positions;
  const std::vector<double>& factors = weighting.factors;
  if (!factors.empty() && factors.size() != positions.size()) {
    return absl::InvalidArgumentError(absl::StrCat("there are ", factors.size(),
                                                   " weights, but the mesh has ", positions.size(),
                                                   " vertices, and each needs one"));
  }
  for (size_t vertex = 0; vertex < factors.size(); ++vertex) {
    if (factors[vertex] >= 0) continue;
    return absl::InvalidArgumentError(
        absl::StrCat("the weight of vertex ", vertex, " is negative: ", factors[vertex]));
  }
  return WeightsAt(weighting.controls, positions, factors);
}

absl::StatusOr<Corrected> RunCorrectVolume(const JobContext& context, AttributedMesh& mesh,
                                           CorrectionOrder& order) {
  ASSIGN_OR_RETURN(const std::vector<double> weights,
                   RunComputeWeights(context, mesh, order.weighting));
  const volume::MeshOptions options{order.options, weights, order.holes, context.cancelled,
                                    order.even};
  Corrected corrected;
  if (order.rest) {
    ASSIGN_OR_RETURN(corrected.report,
                     CorrectMeshLike(order.rest->polygons, options, mesh.polygons));
  } else {
    ASSIGN_OR_RETURN(const volume::Measurement before, MeasureMesh(mesh.polygons, order.holes));
    const double target = before.volume < 0 ? -order.target : order.target;
    ASSIGN_OR_RETURN(corrected.report, CorrectMesh(target, options, mesh.polygons));
  }
  ASSIGN_OR_RETURN(corrected.made, Measured(std::move(mesh)));
  return corrected;
}

}  // namespace

constinit decltype(kMeasureVolume) kMeasureVolume("measure-volume", "Measuring the volume",
                                                  RunMeasureVolume);
constinit decltype(kComputeWeights) kComputeWeights("compute-weights", "Computing weights",
                                                    RunComputeWeights);
constinit decltype(kCorrectVolume) kCorrectVolume("correct-volume", "Correcting the volume",
                                                  RunCorrectVolume);

}  // namespace pliant::worker
