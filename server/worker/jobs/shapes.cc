#include "server/worker/jobs/shapes.h"

#include "server/geometry/status_macros.h"
#include "server/language/openscad.h"
#include "server/worker/programs.h"

namespace pliant::worker {
namespace {

// Calls `visit` with every field, so that writing and reading cannot differ.
template <typename Visit>
void WithFields(ShapeMesh& mesh, Visit visit) {
  visit(mesh.health, mesh.surveys, mesh.scene_key, mesh.flat.positions, mesh.flat.triangles,
        mesh.sourced.sources, mesh.sourced.mesh.triangles, mesh.sourced.mesh.positions);
}

}  // namespace

Job ParseJob(const std::string& file_name, std::string_view bytes) {
  return {.kind = "parse", .arguments = Writer().Write(file_name, bytes).Take()};
}

absl::StatusOr<std::string> RunParse(const JobContext& context) {
  std::string file_name;
  std::string bytes;
  if (!Reader(context.arguments).Read(file_name, bytes)) return Garbled();
  RETURN_IF_ERROR(ParseOpenScad(file_name, bytes).status());
  return "";
}

Job BuildJob(const Program& program, const ParameterValues& values) {
  return ProgramJob("build", Writer(), program, values);
}

absl::StatusOr<std::string> RunBuild(const JobContext& context) {
  Reader reader(context.arguments);
  ASSIGN_OR_RETURN(const auto instance, RunProgram(reader, context));
  ASSIGN_OR_RETURN(ShapeMesh mesh, ShapeMesh::Build(*instance, {context.cache, context.cancelled,
                                                                context.progress}));
  Writer writer;
  WithFields(mesh, [&](const auto&... fields) { writer.Write(fields...); });
  return writer.Take();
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
