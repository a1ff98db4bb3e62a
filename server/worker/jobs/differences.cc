#include "server/worker/jobs/differences.h"

#include <utility>
#include <vector>

#include "server/geometry/status_macros.h"
#include "server/shape/packing.h"
#include "server/worker/programs.h"

namespace pliant::worker {

absl::StatusOr<JacobianBuffer> Differences(Workers& workers, const Instance& instance,
                                           std::span<const Anchor> anchors,
                                           const JobOptions& options) {
  RETURN_IF_ERROR(CheckJacobianSize(instance, anchors.size()));
  Writer arguments;
  arguments.Write(PackAnchors(anchors));
  const Job job =
      ProgramJob("differences", std::move(arguments), *instance.program(), instance.values());
  ASSIGN_OR_RETURN(const std::string result, workers.Run(job, options));
  JacobianBuffer buffer{.parameters = instance.Draggable()};
  if (!Reader(result).Read(buffer.values) ||
      buffer.values.size() != anchors.size() * buffer.parameters.size() * 3) {
    return Garbled();
  }
  return buffer;
}

absl::StatusOr<std::string> RunDifferences(const JobContext& context) {
  Reader reader(context.arguments);
  std::string packed;
  if (!reader.Read(packed)) return Garbled();
  const std::optional<std::vector<Anchor>> anchors = UnpackAnchors(packed);
  if (!anchors) return Garbled();
  ASSIGN_OR_RETURN(const auto instance, RunProgram(reader, context));
  if (context.progress) context.progress({"Taking finite differences"});
  ASSIGN_OR_RETURN(const JacobianBuffer buffer,
                   FiniteDifferenceJacobians(*instance, *anchors, context.cancelled));
  return Writer().Write(buffer.values).Take();
}

}  // namespace pliant::worker
