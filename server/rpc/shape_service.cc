#include <algorithm>
#include <array>
#include <utility>

#include "absl/strings/str_cat.h"
#include "pliant/v1/shape_service.grpc.pb.h"
#include "server/geometry/drawings/svg_writer.h"
#include "server/geometry/status_macros.h"
#include "server/language/presets.h"
#include "server/language/rig_program.h"
#include "server/rpc/chunks.h"
#include "server/rpc/decode.h"
#include "server/rpc/mesh_messages.h"
#include "server/rpc/mesh_output.h"
#include "server/rpc/services.h"
#include "server/session/names.h"
#include "server/shape/appearance.h"
#include "server/worker/jobs/rigs.h"

namespace pliant {
namespace {

absl::Status RequireProgram(const Object& object, const v1::ExportRequest& request) {
  const Program& program = object.shape->program();
  if (program.format() == "scad") return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat("only a program can be written as ",
                                                 request.format(), ", and ",
                                                 Quoted(program.file_name()), " is none"));
}

absl::Status WriteSource(const Object& object, const v1::ExportRequest& request,
                         v1::ExportResponse& response) {
  RETURN_IF_ERROR(RequireProgram(object, request));
  response.set_content(object.shape->program().SourceWith(object.shape->values()));
  return absl::OkStatus();
}

absl::Status WritePresets(const Object& object, const v1::ExportRequest& request,
                          v1::ExportResponse& response) {
  RETURN_IF_ERROR(RequireProgram(object, request));
  RETURN_IF_ERROR(CheckName("a preset's name", request.preset()));
  ASSIGN_OR_RETURN(
      *response.mutable_content(),
      WithPreset(object.shape->program(), *object.files,
                 request.preset().empty() ? "Pliant" : request.preset(), object.shape->values()));
  return absl::OkStatus();
}

absl::Status WriteDrawing(const Object& object, const v1::ExportRequest& /*request*/,
                          v1::ExportResponse& response) {
  const Shape& shape = *object.shape;
  if (shape.dimension() != 2) {
    return absl::InvalidArgumentError(
        "only a 2D shape can be written as svg; use projection(), or a mesh format");
  }
  response.set_content(WriteSvg(shape.mesh()));
  if (std::ranges::any_of(shape.instance()->patches(),
                          [](const Patch& patch) { return patch.color.has_value(); })) {
    *response.add_diagnostics() =
        Encode(MakeDiagnostic(Diagnostic::Severity::kWarning, {&response.file_name()},
                              "the colours are left out, since the file is one outline"));
  }
  return absl::OkStatus();
}

// A format that is not for meshes. Its name is its extension.
struct OtherFormat {
  std::string_view name;
  absl::Status (*write)(const Object&, const v1::ExportRequest&, v1::ExportResponse&);
};

constexpr auto kOtherFormats = std::to_array<OtherFormat>({
    {"svg", WriteDrawing},
    {"scad", WriteSource},
    {"json", WritePresets},
});

template <typename Response>
void Describe(const Object& object, Response& response) {
  const Instance& instance = *object.shape->instance();
  *response.mutable_parameters() = EncodeParameters(instance, object.definition->locks);
  *response.mutable_measures() = EncodeMeasures(*object.shape);
  *response.mutable_diagnostics() = EncodeDiagnostics(instance);
}

absl::StatusOr<v1::ExportResponse> Exported(Call& call, const v1::ExportRequest& request) {
  const auto* other = std::ranges::find(kOtherFormats, request.format(), &OtherFormat::name);
  const MeshFileFormat* format = nullptr;
  if (other == kOtherFormats.end()) {
    ASSIGN_OR_RETURN(format, FindMeshFormat(request.format(), "svg, scad, json"));
  }
  ASSIGN_OR_RETURN(const Object object, call.Resolve(request.shape()));
  v1::ExportResponse response;
  Describe(object, response);
  response.set_file_name(FileNameFor(object.shape->program().file_name(),
                                     format != nullptr ? format->extension : other->name));
  if (format == nullptr) {
    RETURN_IF_ERROR(other->write(object, request, response));
    return response;
  }
  if (const Shape& shape = *object.shape;
      format->name == "glb" && OutlineOf(shape.program()) != nullptr) {
    // It keeps the rig's materials.
    ASSIGN_OR_RETURN(WrittenFile file,
                     worker::ExportedRig(call.backend().workers(), shape.program(), shape.values(),
                                         std::nullopt, call.job()));
    response.set_content(
        TakeBytes(std::move(file), response.file_name(), *response.mutable_diagnostics()));
    return response;
  }
  AttributedMesh storage;
  ASSIGN_OR_RETURN(*response.mutable_content(),
                   WriteMeshFile(*format, AttributedMeshOf(*object.shape, storage),
                                 response.file_name(), *response.mutable_diagnostics()));
  return response;
}

class ShapeService final : public ServiceOf<v1::ShapeService> {
 public:
  using ServiceOf::ServiceOf;

  grpc::Status Evaluate(grpc::ServerContext* context, const v1::EvaluateRequest* request,
                        grpc::ServerWriter<v1::EvaluateResponse>* writer) override {
    return Serve(context, "Evaluate", CallKind::kStream, [&](Call& call) -> absl::Status {
      ASSIGN_OR_RETURN(const Precision precision, DecodePrecision(request->precision()));
      ASSIGN_OR_RETURN(const Object object, call.Resolve(request->shape()));
      const Shape& shape = *object.shape;
      v1::EvaluateResponse response;
      Describe(object, response);
      response.mutable_presets()->Add(object.presets.begin(), object.presets.end());
      if (request->include_mesh()) {
        AttributedMesh storage;
        *response.mutable_mesh() = EncodeMesh(AttributedMeshOf(shape, storage), precision);
      }
      if (request->include_frame()) *response.mutable_frame() = EncodeFrame(shape, {precision});
      return Send(std::move(response), *writer);
    });
  }

  grpc::Status Export(grpc::ServerContext* context, const v1::ExportRequest* request,
                      grpc::ServerWriter<v1::ExportResponse>* writer) override {
    return Serve(context, "Export", CallKind::kStream, [&](Call& call) -> absl::Status {
      ASSIGN_OR_RETURN(v1::ExportResponse response, Exported(call, *request));
      return Send(std::move(response), *writer);
    });
  }
};

}  // namespace

std::unique_ptr<grpc::Service> MakeShapeService(Backend& backend) {
  return std::make_unique<ShapeService>(backend);
}

}  // namespace pliant
