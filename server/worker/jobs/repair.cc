#include "server/worker/jobs/repair.h"

#include "server/geometry/status_macros.h"

namespace pliant::worker {

absl::StatusOr<Repaired> RepairedCopy(Workers& workers, const AttributedMesh& mesh,
                                      const RepairOptions& options, const JobOptions& job) {
  Writer writer;
  WriteBareMesh(mesh, writer);
  const std::string input = writer.Take();
  ASSIGN_OR_RETURN(const std::string bytes,
                   workers.Run({"repair", Writer().Write(options).Take(), input}, job));
  Reader reader(bytes);
  Repaired repaired;
  ASSIGN_OR_RETURN(repaired.result, ReadMeasuredMesh(reader));
  if (!reader.Read(repaired.report)) return Garbled();
  return repaired;
}

absl::StatusOr<std::string> RunRepair(const JobContext& context) {
  RepairOptions options;
  if (!Reader(context.arguments).Read(options)) return Garbled();
  ASSIGN_OR_RETURN(const FileSet::Bytes input, context.input());
  Reader reader(*input);
  ASSIGN_OR_RETURN(AttributedMesh mesh, ReadBareMesh(reader));
  ASSIGN_OR_RETURN(const RepairReport report,
                   Repair(options, mesh, context.cancelled, context.progress));
  Writer writer;
  RETURN_IF_ERROR(WriteMeasuredMesh(mesh, writer));
  return writer.Write(report).Take();
}

}  // namespace pliant::worker
