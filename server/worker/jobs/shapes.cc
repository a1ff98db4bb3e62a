#include "server/worker/jobs/shapes.h"

#include <algorithm>
#include <list>
#include <utility>

#include "server/geometry/status_macros.h"
#include "server/language/openscad.h"
#include "server/worker/wire.h"

namespace pliant::worker {
namespace {

// The programs of the latest builds, by their Program::serial() in the parent.
class RecentPrograms {
 public:
  absl::StatusOr<std::shared_ptr<const Program>> Get(uint64_t serial, const std::string& file_name,
                                                     const JobContext& context) {
    if (const auto found = std::ranges::find(entries_, serial, &Entry::serial);
        found != entries_.end()) {
      entries_.splice(entries_.begin(), entries_, found);
      return found->program;
    }
    ASSIGN_OR_RETURN(auto program, ParseOpenScad(file_name, context.input()));
    source_bytes_ += program->source().size();
    entries_.push_front({serial, program});
    while (entries_.size() > kMostPrograms ||
           (entries_.size() > 1 && source_bytes_ > kMostSourceBytes)) {
      source_bytes_ -= entries_.back().program->source().size();
      entries_.pop_back();
    }
    return program;
  }

 private:
  static constexpr size_t kMostPrograms = 256;
  // A parsed program takes up to a hundred times the room of its text.
  static constexpr size_t kMostSourceBytes = size_t{1} << 20U;

  struct Entry {
    uint64_t serial;
    std::shared_ptr<const Program> program;
  };

  std::list<Entry> entries_;
  size_t source_bytes_ = 0;
};

absl::StatusOr<ParameterValues> ReadValues(Reader& reader) {
  ParameterValues values;
  while (!reader.done()) {
    size_t kind = 0;
    reader.Read(kind);
    ParameterValue& value = values.emplace_back();
    if (kind == 1) value.emplace<1>();
    if (kind == 2) value.emplace<2>();
    if (!std::visit([&](auto& held) { return reader.Read(held); }, value)) return Garbled();
  }
  return values;
}

// Calls `visit` with every field, so that writing and reading cannot differ.
template <typename Visit>
void WithFields(ShapeMesh& mesh, Visit visit) {
  visit(mesh.closed, mesh.scene_key, mesh.flat.positions, mesh.flat.triangles, mesh.sourced.sources,
        mesh.sourced.mesh.triangles, mesh.sourced.mesh.positions);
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
  Writer writer;
  writer.Write(program.serial(), program.file_name());
  for (const ParameterValue& value : values) {
    std::visit([&](const auto& held) { writer.Write(value.index(), held); }, value);
  }
  return {.kind = "build", .arguments = writer.Take(), .input = program.source()};
}

absl::StatusOr<std::string> RunBuild(const JobContext& context) {
  static auto* const kPrograms = new RecentPrograms;
  Reader reader(context.arguments);
  uint64_t serial = 0;
  std::string file_name;
  if (!reader.Read(serial, file_name)) return Garbled();
  ASSIGN_OR_RETURN(ParameterValues values, ReadValues(reader));

  if (context.progress) context.progress({"Running the program"});
  ASSIGN_OR_RETURN(auto program, kPrograms->Get(serial, file_name, context));
  ASSIGN_OR_RETURN(const auto instance, Instance::Create(std::move(program), std::move(values),
                                                         {.cancelled = context.cancelled}));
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
