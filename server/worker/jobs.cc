#include "server/worker/jobs.h"

#include <array>

#include "server/worker/jobs/curves.h"
#include "server/worker/jobs/differences.h"
#include "server/worker/jobs/limit_surfaces.h"
#include "server/worker/jobs/probe.h"
#include "server/worker/jobs/repair.h"
#include "server/worker/jobs/rigs.h"
#include "server/worker/jobs/shapes.h"
#include "server/worker/jobs/subdivision.h"
#include "server/worker/jobs/volume.h"

namespace pliant::worker {
namespace {

struct JobKind {
  std::string_view name;
  absl::StatusOr<std::string> (*run)(const JobContext&);
};

constexpr auto kKinds = std::to_array<JobKind>({
    {"probe", RunProbe},
    {"parse", RunParse},
    {"open", RunOpen},
    {"build", RunBuild},
    {"differences", RunDifferences},
    {"export-rig", RunExportRig},
});

constexpr auto kProcedures = std::to_array<const AnyProcedure*>({
    &kRepair,
    // Subdivision.
    &kSubdivide,
    &kPredictSubdivision,
    &kUnsubdivide,
    // Limit surfaces.
    &kBlendLevels,
    &kSubdivideAdaptively,
    &kSubdivideToLimit,
    &kFitCage,
    &kEvaluateLimit,
    &kFollowPoints,
    &kFollowPolyline,
    &kDistanceToLimit,
    &kIntersectLimits,
    &kCombineLimits,
    // Volumes.
    &kMeasureVolume,
    &kComputeWeights,
    &kCorrectVolume,
    // Rigs.
    &kSkinRig,
    &kPackRig,
    // Curves.
    &kReadOutlines,
    &kReadPaths,
    &kWritePaths,
    &kEvaluatePath,
    &kElevatePath,
    &kResamplePath,
    &kInterpolate,
    &kSubdividePolygon,
    &kUnsubdividePolygon,
});

}  // namespace

absl::StatusOr<std::string> RunJob(std::string_view kind, const JobContext& context) {
  for (const JobKind& known : kKinds) {
    if (known.name == kind) return known.run(context);
  }
  for (const AnyProcedure* procedure : kProcedures) {
    if (procedure->kind() == kind) return procedure->Serve(context);
  }
  return absl::UnimplementedError("workers have no job \"" + std::string(kind) + "\"");
}

}  // namespace pliant::worker
