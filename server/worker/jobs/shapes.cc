#include "server/worker/jobs/shapes.h"

#include "server/geometry/status_macros.h"
#include "server/shape/values.h"
#include "server/worker/programs.h"

namespace pliant::worker {
namespace {

// Calls `visit` with every field, so that writing and reading cannot differ.
template <typename Visit>
void WithFields(ShapeMesh& mesh, Visit visit) {
  visit(mesh.health, mesh.surveys, mesh.scene_key, mesh.flat.positions, mesh.flat.triangles,
        mesh.sourced.sources, mesh.sourced.mesh.triangles, mesh.sourced.mesh.positions);
}

absl::StatusOr<std::string> BuildMesh(const Instance& instance, const JobContext& context) {
  ASSIGN_OR_RETURN(ShapeMesh mesh, ShapeMesh::Build(instance, {context.cache, context.cancelled,
                                                               context.progress}));
  Writer writer;
  WithFields(mesh, [&](const auto&... fields) { writer.Write(fields...); });
  return writer.Take();
}

}  // namespace

absl::StatusOr<std::string> RunParse(const JobContext& context) {
  RETURN_IF_ERROR(OpenFile(context).status());
  return "";
}

absl::StatusOr<std::string> RunOpen(const JobContext& context) {
  ASSIGN_OR_RETURN(const auto program, OpenFile(context));
  context.milestone();
  ASSIGN_OR_RETURN(const auto instance, Instance::Create(program, DefaultValues(*program),
                                                         {.cancelled = context.cancelled}));
  return BuildMesh(*instance, context);
}

Job BuildJob(const Program& program, const ParameterValues& values) {
  return ProgramJob("build", Writer(), program, values);
}

absl::StatusOr<std::string> RunBuild(const JobContext& context) {
  Reader reader(context.arguments);
  ASSIGN_OR_RETURN(const auto instance, RunProgram(reader, context));
  return BuildMesh(*instance, context);
}

absl::StatusOr<ShapeMesh> ReadShapeMesh(const absl::StatusOr<std::string>& result) {
  if (!result.ok()) return result.status();
  Reader reader(*result);
  ShapeMesh mesh;
  WithFields(mesh, [&](auto&... fields) { reader.Read(fields...); });
  if (!reader.done()) return Garbled();
  return mesh;
}

}  // namespace pliant::worker
