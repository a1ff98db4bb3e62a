#include <algorithm>
#include <filesystem>

#include "absl/strings/str_cat.h"
#include "pliant/v1/shape_service.grpc.pb.h"
#include "server/geometry/formats/formats.h"
#include "server/geometry/status_macros.h"
#include "server/rpc/chunks.h"
#include "server/rpc/decode.h"
#include "server/rpc/mesh_messages.h"
#include "server/rpc/services.h"
#include "server/session/names.h"
#include "server/shape/appearance.h"

namespace pliant {
namespace {

constexpr const char* kSourceFormat = "scad";

// Null for the source.
absl::StatusOr<const MeshFormat*> FindFormat(const std::string& name) {
  if (name == kSourceFormat) return nullptr;
  std::string names;
  for (const MeshFormat& format : MeshFormats()) {
    if (format.name == name) return &format;
    absl::StrAppend(&names, std::string(format.name), ", ");
  }
  return absl::InvalidArgumentError(
      absl::StrCat("there is no format ", Quoted(name), "; use ", names, "or ", kSourceFormat));
}

template <typename Response>
void Describe(const Object& object, Response& response) {
  const Instance& instance = *object.shape->instance();
  *response.mutable_parameters() = EncodeParameters(instance, object.definition->locks);
  *response.mutable_measures() = EncodeMeasures(*object.shape);
  *response.mutable_diagnostics() = EncodeDiagnostics(instance);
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
      if (request->include_mesh()) {
        AttributedMesh storage;
        *response.mutable_mesh() = EncodeMesh(AttributedMeshOf(shape, storage), precision);
      }
      if (request->include_frame()) *response.mutable_frame() = EncodeFrame(shape, precision);
      return Send(std::move(response), *writer);
    });
  }

  grpc::Status Export(grpc::ServerContext* context, const v1::ExportRequest* request,
                      grpc::ServerWriter<v1::ExportResponse>* writer) override {
    return Serve(context, "Export", CallKind::kStream, [&](Call& call) -> absl::Status {
      ASSIGN_OR_RETURN(const MeshFormat* format, FindFormat(request->format()));
      ASSIGN_OR_RETURN(const Object object, call.Resolve(request->shape()));
      const Shape& shape = *object.shape;
      v1::ExportResponse response;
      Describe(object, response);
      response.set_content(format != nullptr ? format->write(shape.mesh())
                                             : shape.program().SourceWith(shape.values()));
      response.set_file_name(
          std::filesystem::path(shape.program().file_name())
              .filename()
              .replace_extension(format != nullptr ? format->extension : kSourceFormat));
      return Send(std::move(response), *writer);
    });
  }
};

}  // namespace

std::unique_ptr<grpc::Service> MakeShapeService(Backend& backend) {
  return std::make_unique<ShapeService>(backend);
}

}  // namespace pliant
