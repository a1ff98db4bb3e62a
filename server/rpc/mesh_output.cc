#include "server/rpc/mesh_output.h"

#include <filesystem>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/rpc/decode.h"
#include "server/rpc/mesh_messages.h"
#include "server/session/names.h"
#include "server/shape/appearance.h"

namespace pliant {
namespace {

// It holds every double, polygon and attribute.
constexpr const char* kStoredFormat = "ply";

v1::Diagnostic WarningAbout(const std::string& file_name, const std::string& message) {
  return Encode(MakeDiagnostic(Diagnostic::Severity::kWarning, {&file_name}, message));
}

}  // namespace

absl::StatusOr<const MeshFileFormat*> FindMeshFormat(const std::string& name,
                                                     const std::string& others) {
  if (const MeshFileFormat* format = MeshFormatNamed(name)) return format;
  std::string names;
  for (const MeshFileFormat& format : MeshFileFormats()) {
    absl::StrAppend(&names, names.empty() ? "" : ", ", std::string(format.name));
  }
  return absl::InvalidArgumentError(absl::StrCat("there is no format ", Quoted(name),
                                                 "; use one of ", names, others.empty() ? "" : ", ",
                                                 others));
}

std::string FileNameFor(const Program& program, std::string_view extension) {
  const std::string stem = std::filesystem::path(program.file_name()).stem();
  return Truncated(stem, kMaxNameBytes - 1 - extension.size()) + "." + std::string(extension);
}

absl::StatusOr<std::string> WriteMeshFile(
    const MeshFileFormat& format, const AttributedMesh& mesh, const std::string& file_name,
    google::protobuf::RepeatedPtrField<v1::Diagnostic>& diagnostics) {
  absl::StatusOr<WrittenFile> written = format.write(mesh);
  if (!written.ok()) return ErrorInFile(file_name, written.status());
  for (const FileWarning& warning : written->warnings) {
    diagnostics.Add(WarningAbout(file_name, warning.message));
  }
  return std::move(written->bytes);
}

absl::StatusOr<MeshExchange> MeshExchange::Begin(Call& call, const v1::ShapeRef& shape,
                                                 const v1::MeshOutput& output) {
  MeshExchange exchange(call, shape, output);
  ASSIGN_OR_RETURN(exchange.precision_, DecodePrecision(output.precision()));
  if (!output.format().empty()) {
    ASSIGN_OR_RETURN(exchange.format_, FindMeshFormat(output.format()));
  }
  if (output.has_object()) {
    RETURN_IF_ERROR(call.Open(output.object().session_id(), Role::kEditor).status());
  }
  ASSIGN_OR_RETURN(exchange.source_, call.Resolve(shape));
  if (exchange.shape().dimension() == 2) {
    return absl::FailedPreconditionError("the shape is 2D; extrude it to get a mesh");
  }
  AttributedMeshOf(exchange.shape(), exchange.built_);
  return exchange;
}

const AttributedMesh& MeshExchange::mesh() const {
  const AttributedMesh* file = shape().program().mesh();
  return file != nullptr ? *file : built_;
}

absl::StatusOr<v1::MeshResult> MeshExchange::Finish(
    const worker::MeasuredMesh& made, const std::string& verb,
    const std::vector<std::string>& warnings) const {
  const Program& program = shape().program();
  v1::MeshResult result;
  *result.mutable_measures() = EncodeMeasures(made.measures);
  auto& diagnostics = *result.mutable_diagnostics() = EncodeDiagnostics(*shape().instance());
  for (const std::string& warning : warnings) {
    diagnostics.Add(WarningAbout(program.file_name(), warning));
  }
  if (output_.include_mesh()) *result.mutable_mesh() = EncodeMesh(made.mesh, precision_);
  if (format_ != nullptr) {
    result.set_file_name(FileNameFor(program, format_->extension));
    ASSIGN_OR_RETURN(*result.mutable_content(),
                     WriteMeshFile(*format_, made.mesh, result.file_name(), diagnostics));
  }
  if (output_.has_object()) {
    Call::Product product{.target = output_.object(),
                          .guards = output_.options(),
                          .file_name = FileNameFor(program, kStoredFormat),
                          .label = verb + " " + program.file_name()};
    ASSIGN_OR_RETURN(product.content, WriteMeshFile(*MeshFormatNamed(kStoredFormat), made.mesh,
                                                    product.file_name, diagnostics));
    ASSIGN_OR_RETURN(*result.mutable_session(), call_.Store(std::move(product), from_, source_));
  }
  return result;
}

}  // namespace pliant
