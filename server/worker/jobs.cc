#include "server/worker/jobs.h"

#include <array>

#include "server/worker/jobs/differences.h"
#include "server/worker/jobs/probe.h"
#include "server/worker/jobs/repair.h"
#include "server/worker/jobs/shapes.h"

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
    {"repair", RunRepair},
});

}  // namespace

absl::StatusOr<std::string> RunJob(std::string_view kind, const JobContext& context) {
  for (const JobKind& known : kKinds) {
    if (known.name == kind) return known.run(context);
  }
  return absl::UnimplementedError("workers have no job \"" + std::string(kind) + "\"");
}

}  // namespace pliant::worker
