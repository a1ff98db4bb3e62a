#include "server/language/mesh_program.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "server/geometry/formats/mesh_file.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/status_macros.h"
#include "server/language/inputs.h"
#include "server/language/module_call.h"
#include "server/shape/nodes/fixed_mesh.h"

namespace pliant {
namespace {

struct MeshInput {
  size_t bytes() const { return mesh->bytes(); }

  std::shared_ptr<const FixedMesh> mesh;
  std::vector<Diagnostic> warnings;
};

// Puts each missing file on the warning that names it, or on a new one.
void NoteMissing(const std::string& path, std::span<const std::string> names,
                 std::vector<Diagnostic>& warnings) {
  for (const std::string& name : names) {
    auto warning = std::ranges::find_if(
        warnings, [&](const Diagnostic& told) { return absl::StrContains(told.message, name); });
    if (warning == warnings.end()) {
      warning = warnings.insert(warning, MakeDiagnostic(Diagnostic::Severity::kWarning, {&path},
                                                        "there is no file " + QuoteWord(name)));
    }
    warning->missing_files.push_back({name, path});
  }
}

// Adds to `missing` the names of the siblings that `files` lacks, even if it fails.
absl::StatusOr<std::shared_ptr<const MeshInput>> ReadInput(const std::string& path,
                                                           std::string_view bytes,
                                                           const FileSet& files,
                                                           std::vector<std::string>& missing) {
  constexpr size_t kMostMissing = 100;
  const auto read_sibling = [&](const std::string& name) -> absl::StatusOr<FileSet::Bytes> {
    if (const std::optional<std::string> found = files.Resolve(name, path)) {
      return files.Read(*found);
    }
    if (missing.size() < kMostMissing && std::ranges::count(missing, name) == 0) {
      missing.push_back(name);
    }
    return absl::NotFoundError("there is no such file");
  };
  absl::StatusOr<ReadMesh> read = MeshFormatOf(path)->read(bytes, read_sibling);
  if (!read.ok()) return ErrorInFile(path, read.status());

  auto input = std::make_shared<MeshInput>();
  input->mesh = std::make_shared<const FixedMesh>(path, std::move(read->mesh));
  for (const auto& [message, line] : read->warnings) {
    input->warnings.push_back(
        MakeDiagnostic(Diagnostic::Severity::kWarning, {&path, line, line > 0 ? 1 : 0}, message));
  }
  NoteMissing(path, missing, input->warnings);
  return input;
}

class MeshProgram final : public Program {
 public:
  MeshProgram(std::string file_name, FileSet::Bytes content, FileSetPtr files)
      : Program(std::move(files)), file_name_(std::move(file_name)), content_(std::move(content)) {}

  absl::Status Load() {
    std::vector<std::string> missing;
    absl::StatusOr<std::shared_ptr<const MeshInput>> input =
        ReadInput(file_name_, *content_, *files(), missing);
    if (!input.ok()) {
      std::vector<Diagnostic> warnings;
      NoteMissing(file_name_, missing, warnings);
      return WithMissingFiles(input.status(), warnings);
    }
    input_ = *std::move(input);
    return absl::OkStatus();
  }

  const std::string& file_name() const override { return file_name_; }
  std::string_view format() const override { return MeshFormatOf(file_name_)->extension; }
  const std::string& source() const override { return no_source_; }
  const std::string& content() const override { return *content_; }
  const AttributedMesh* mesh() const override { return &input_->mesh->mesh(); }
  size_t bytes() const override { return content_->size() + input_->bytes(); }
  std::string SourceWith(const ParameterValues& /*values*/) const override { return ""; }
  const std::vector<Parameter>& parameters() const override { return no_parameters_; }

  absl::StatusOr<Scene> Run(const ParameterValues& values,
                            const RunOptions& /*options*/) const override {
    if (!values.empty()) return ErrorAt({&file_name_}, "a mesh has no parameters");
    return Scene{.root = MakeFixedMesh({kRootPath, {&file_name_}}, input_->mesh),
                 .diagnostics = input_->warnings};
  }

 private:
  std::string file_name_;
  FileSet::Bytes content_;
  std::shared_ptr<const MeshInput> input_;
  std::string no_source_;
  std::vector<Parameter> no_parameters_;
};

}  // namespace

absl::StatusOr<std::shared_ptr<const Program>> OpenMesh(const std::string& file_name,
                                                        FileSet::Bytes bytes, FileSetPtr files) {
  auto program =
      std::make_shared<MeshProgram>(RepairUtf8(file_name), std::move(bytes), std::move(files));
  RETURN_IF_ERROR(program->Load());
  return program;
}

namespace scad {

Subtree ImportMesh(const ModuleCall& call, const std::string& path) {
  Monitor& monitor = call.monitor();
  const FileSet& files = monitor.inputs().files();
  std::vector<std::string> missing;
  const auto input = monitor.inputs().Once<MeshInput>(
      "mesh:" + path, [&]() -> absl::StatusOr<std::shared_ptr<const MeshInput>> {
        const absl::StatusOr<FileSet::Bytes> bytes = files.Read(path);
        if (!bytes.ok()) return ErrorInFile(path, bytes.status());
        return ReadInput(path, **bytes, files, missing);
      });

  // Looking for a sibling again, from the mesh's own file, is what reports it as missing.
  Place place{&path};
  monitor.At(place);
  if (input.ok()) {
    for (const Diagnostic& warning : (*input)->warnings) {
      place = {&path, warning.line, warning.column};
      if (warning.missing_files.empty()) monitor.Warn(warning.message);
      for (const MissingFile& file : warning.missing_files) monitor.FindFile(file.name);
    }
  } else {
    for (const std::string& name : missing) monitor.FindFile(name);
    monitor.FailWith(input.status());
  }
  monitor.At(call.statement().place);
  if (!monitor.ok()) return {};

  const std::shared_ptr<const FixedMesh>& mesh = (*input)->mesh;
  const PolygonMesh& polygons = mesh->mesh().polygons;
  const auto triangles = static_cast<double>(polygons.corners.size() - 2 * polygons.face_count());
  const std::optional<Origin> origin =
      call.interpreter().AddPrimitive(call.statement().place, triangles / 2 + 2);
  return origin ? Derive(monitor, MakeFixedMesh(*origin, mesh), 0) : Subtree();
}

}  // namespace scad
}  // namespace pliant
