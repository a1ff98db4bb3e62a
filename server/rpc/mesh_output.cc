#include "server/rpc/mesh_output.h"

#include <filesystem>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/rpc/decode.h"
#include "server/rpc/mesh_messages.h"
#include "server/rpc/subdivision_messages.h"
#include "server/session/names.h"
#include "server/shape/appearance.h"

namespace pliant {
namespace {

// It holds every double, polygon and attribute.
constexpr const char* kStoredFormat = "ply";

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

std::string FileNameFor(const std::string& file_name, std::string_view extension) {
  const std::string stem = std::filesystem::path(file_name).stem();
  return Truncated(stem, kMaxNameBytes - 1 - extension.size()) + "." + std::string(extension);
}

absl::StatusOr<std::string> WriteMeshFile(
    const MeshFileFormat& format, const AttributedMesh& mesh, const std::string& file_name,
    google::protobuf::RepeatedPtrField<v1::Diagnostic>& diagnostics) {
  absl::StatusOr<WrittenFile> written = format.write(mesh);
  if (!written.ok()) return ErrorInFile(file_name, written.status());
  return TakeBytes(*std::move(written), file_name, diagnostics);
}

std::string TakeBytes(WrittenFile file, const std::string& file_name,
                      google::protobuf::RepeatedPtrField<v1::Diagnostic>& diagnostics) {
  for (const FileWarning& warning : file.warnings) {
    diagnostics.Add(WarningAbout(file_name, warning.message));
  }
  return std::move(file.bytes);
}

absl::StatusOr<MeshSource> MeshSource::Resolve(Call& call, const v1::ShapeRef& shape) {
  MeshSource source;
  ASSIGN_OR_RETURN(source.object_, call.Resolve(shape));
  if (source.shape().dimension() == 2) {
    return absl::FailedPreconditionError("the shape is 2D; extrude it to get a mesh");
  }
  AttributedMeshOf(source.shape(), source.built_);
  return source;
}

const AttributedMesh& MeshSource::mesh() const {
  const AttributedMesh* file = shape().program().mesh();
  return file != nullptr ? *file : built_;
}

absl::StatusOr<MeshTarget> MeshTarget::Check(Call& call, const v1::MeshOutput& output) {
  MeshTarget target(call, output);
  if (output.has_object()) {
    RETURN_IF_ERROR(call.Open(output.object().session_id(), Role::kEditor).status());
  }
  ASSIGN_OR_RETURN(target.precision_, DecodePrecision(output.precision()));
  if (!output.format().empty()) {
    ASSIGN_OR_RETURN(target.format_, FindMeshFormat(output.format()));
  }
  if (output.has_smoothing()) {
    if (!output.has_object()) return absl::InvalidArgumentError("output.smoothing needs an object");
    ASSIGN_OR_RETURN(target.smoothing_, DecodeSubdivision(output.smoothing()));
  }
  return target;
}

absl::StatusOr<v1::MeshResult> MeshTarget::Deliver(const worker::MeasuredMesh& made,
                                                   const Provenance& provenance,
                                                   v1::MeshResult result) const {
  *result.mutable_measures() = EncodeMeasures(made.measures);
  auto& diagnostics = *result.mutable_diagnostics();
  if (output_.include_mesh()) *result.mutable_mesh() = EncodeMesh(made.mesh, precision_);
  if (format_ != nullptr) {
    result.set_file_name(FileNameFor(provenance.file_name, format_->extension));
    ASSIGN_OR_RETURN(*result.mutable_content(),
                     WriteMeshFile(*format_, made.mesh, result.file_name(), diagnostics));
  }
  if (output_.has_object()) {
    Call::Product product{.target = output_.object(),
                          .guards = output_.options(),
                          .file_name = FileNameFor(provenance.file_name, kStoredFormat),
                          .label = provenance.verb + " " + provenance.file_name,
                          .smoothing = smoothing_};
    ASSIGN_OR_RETURN(product.content, WriteMeshFile(*MeshFormatNamed(kStoredFormat), made.mesh,
                                                    product.file_name, diagnostics));
    ASSIGN_OR_RETURN(*result.mutable_session(),
                     call_.Store(std::move(product), provenance.from, provenance.source));
  }
  return result;
}

absl::StatusOr<MeshExchange> MeshExchange::Begin(Call& call, const v1::ShapeRef& shape,
                                                 const v1::MeshOutput& output) {
  ASSIGN_OR_RETURN(MeshTarget target, MeshTarget::Check(call, output));
  ASSIGN_OR_RETURN(MeshSource source, MeshSource::Resolve(call, shape));
  return MeshExchange(shape, std::move(source), std::move(target));
}

absl::StatusOr<v1::MeshResult> MeshExchange::Finish(
    const worker::MeasuredMesh& made, const std::string& verb,
    const std::vector<std::string>& warnings,
    const google::protobuf::RepeatedPtrField<v1::Diagnostic>& others) const {
  const Object& object = source_.object();
  v1::MeshResult result;
  *result.mutable_parameters() = EncodeParameters(*shape().instance(), object.definition->locks);
  *result.mutable_diagnostics() = source_.DiagnosticsWith(warnings);
  result.mutable_diagnostics()->MergeFrom(others);
  return target_.Deliver(made, {verb, shape().program().file_name(), from_, object},
                         std::move(result));
}

}  // namespace pliant
