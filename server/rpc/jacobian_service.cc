#include <algorithm>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "pliant/v1/jacobian_service.grpc.pb.h"
#include "server/geometry/status_macros.h"
#include "server/raster/picture.h"
#include "server/rpc/chunks.h"
#include "server/rpc/decode.h"
#include "server/rpc/services.h"
#include "server/worker/jobs/differences.h"

namespace pliant {
namespace {

absl::StatusOr<bool> WantsDifferences(v1::JacobianMethod method) {
  if (!v1::JacobianMethod_IsValid(method)) return UnknownChoice("method", method);
  return method == v1::JACOBIAN_METHOD_FINITE_DIFFERENCE;
}

// The exact buffer is the shape's own, and is not copied.
absl::StatusOr<std::shared_ptr<const JacobianBuffer>> BufferOf(
    const std::shared_ptr<const Shape>& shape, v1::JacobianMethod method, Workers& workers,
    const JobOptions& options) {
  ASSIGN_OR_RETURN(const bool differences, WantsDifferences(method));
  RETURN_IF_ERROR(shape->CheckJacobians());
  if (!differences) return std::shared_ptr<const JacobianBuffer>(shape, &shape->jacobians());
  ASSIGN_OR_RETURN(JacobianBuffer buffer, worker::Differences(workers, *shape->instance(),
                                                              shape->surface().anchors, options));
  return std::make_shared<const JacobianBuffer>(std::move(buffer));
}

absl::StatusOr<Camera> RasterCamera(const v1::Camera& camera, const Shape& shape) {
  CameraOptions options = DecodeCameraOptions(camera);
  if (options.width == 0 && options.height == 0) {
    options.width = CameraOptions().width;
    options.height = CameraOptions().height;
  }
  if (camera.has_eye() || camera.has_target()) return Camera::Create(options);
  return Camera::Create(Camera::Framing(shape.measures().bounds, options));
}

absl::StatusOr<RasterOptions> RasterOptionsOf(const v1::GetJacobianRasterRequest& request,
                                              const Camera& camera, const Shape& shape) {
  if (!v1::RasterSpace_IsValid(request.space())) return UnknownChoice("space", request.space());
  if (!v1::RasterFormat_IsValid(request.format())) return UnknownChoice("format", request.format());
  RasterOptions options{
      .grid = {.width = camera.options().width, .height = camera.options().height},
      .screen_space = request.space() == v1::RASTER_SPACE_SCREEN};
  if (request.has_region()) {
    const v1::PixelRegion& region = request.region();
    if (int64_t{region.x()} + region.width() > options.grid.width ||
        int64_t{region.y()} + region.height() > options.grid.height) {
      return absl::InvalidArgumentError(absl::StrCat("the region must lie inside the image of ",
                                                     options.grid.width, " x ",
                                                     options.grid.height));
    }
    options.grid = {.origin = {region.x(), region.y()},
                    .width = static_cast<int>(region.width()),
                    .height = static_cast<int>(region.height())};
  }

  const std::vector<int> draggable = shape.instance()->Draggable();
  for (const std::string& name : request.parameters()) {
    ASSIGN_OR_RETURN(const int parameter, FindParameter(shape.program(), name));
    const auto found = std::ranges::find(draggable, parameter);
    if (found == draggable.end()) {
      return absl::InvalidArgumentError(
          absl::StrCat(name, " is not draggable, so it has no Jacobian"));
    }
    options.columns.push_back(static_cast<int>(found - draggable.begin()));
  }
  if (request.parameters().empty()) {
    options.columns.resize(draggable.size());
    std::iota(options.columns.begin(), options.columns.end(), 0);
  }
  return options;
}

void EncodeFloats(const Raster& raster, v1::GetJacobianRasterResponse& response) {
  const auto height = static_cast<size_t>(raster.height);
  const auto width = static_cast<size_t>(raster.width);
  *response.mutable_jacobians() = EncodeArray(
      v1::ELEMENT_TYPE_FLOAT32,
      {height, width, static_cast<size_t>(raster.columns), static_cast<size_t>(raster.components)},
      raster.jacobians.data());
  *response.mutable_depths() =
      EncodeArray(v1::ELEMENT_TYPE_FLOAT32, {height, width}, raster.depths.data());
  *response.mutable_faces() =
      EncodeArray(v1::ELEMENT_TYPE_INT32, {height, width}, raster.faces.data());
}

class JacobianService final : public ServiceOf<v1::JacobianService> {
 public:
  using ServiceOf::ServiceOf;

  grpc::Status GetPointJacobian(grpc::ServerContext* context,
                                const v1::GetPointJacobianRequest* request,
                                v1::GetPointJacobianResponse* response) override {
    return Serve(context, "GetPointJacobian", CallKind::kUnary,
                 [&](Call& call) { return Probe(call, *request, *response); });
  }

  grpc::Status GetJacobianBuffer(
      grpc::ServerContext* context, const v1::GetJacobianBufferRequest* request,
      grpc::ServerWriter<v1::GetJacobianBufferResponse>* writer) override {
    return Serve(context, "GetJacobianBuffer", CallKind::kStream, [&](Call& call) -> absl::Status {
      ASSIGN_OR_RETURN(const Precision precision, DecodePrecision(request->precision()));
      ASSIGN_OR_RETURN(const Object object, call.Resolve(request->shape()));
      ASSIGN_OR_RETURN(const auto buffer,
                       BufferOf(object.shape, request->method(), backend_.workers(), call.job()));
      const Shape& shape = *object.shape;
      v1::GetJacobianBufferResponse response;
      *response.mutable_parameters() = EncodeNames(shape.program(), buffer->parameters);
      *response.mutable_frame() = EncodeFrame(shape, {precision});
      *response.mutable_jacobians() =
          EncodeReals(precision, {shape.surface().anchors.size(), buffer->parameters.size(), 3},
                      buffer->values.data());
      return Send(std::move(response), *writer);
    });
  }

  grpc::Status GetJacobianRaster(
      grpc::ServerContext* context, const v1::GetJacobianRasterRequest* request,
      grpc::ServerWriter<v1::GetJacobianRasterResponse>* writer) override {
    return Serve(context, "GetJacobianRaster", CallKind::kStream, [&](Call& call) -> absl::Status {
      ASSIGN_OR_RETURN(auto response, Draw(call, *request));
      return Send(std::move(response), *writer);
    });
  }

 private:
  absl::Status Probe(Call& call, const v1::GetPointJacobianRequest& request,
                     v1::GetPointJacobianResponse& response) {
    ASSIGN_OR_RETURN(const bool differences, WantsDifferences(request.method()));
    ASSIGN_OR_RETURN(const Pick pick, DecodePick(request.pick()));
    ASSIGN_OR_RETURN(const std::optional<Camera> camera, CameraOf(request));
    ASSIGN_OR_RETURN(const Object object, call.Resolve(request.shape()));
    const Shape& shape = *object.shape;
    ASSIGN_OR_RETURN(const std::optional<Anchor> anchor, FindAnchor(shape, pick, camera));
    if (!anchor) return absl::OkStatus();

    const Instance& instance = *shape.instance();
    const std::span<const Anchor> anchors(&*anchor, 1);
    ASSIGN_OR_RETURN(const JacobianBuffer buffer,
                     differences
                         ? worker::Differences(backend_.workers(), instance, anchors, call.job())
                         : ExactJacobians(instance, anchors));
    const Eigen::Vector3d point = *instance.Locate(*anchor);
    ASSIGN_OR_RETURN(const BrushReading brushed,
                     ReadBrush(shape, {camera, request.brush_radius(), backend_.rasterizer()},
                               point, buffer.At(0)));
    response.set_hit(true);
    *response.mutable_point() = Encode(point);
    response.set_anchor(EncodeAnchor(*anchor));
    for (int k = 0; k < std::ssize(buffer.parameters); ++k) {
      v1::JacobianColumn& column = *response.add_columns();
      column.set_parameter(shape.program().parameters()[buffer.parameters[k]].name);
      *column.mutable_derivative() = Encode(Eigen::Vector3d(buffer.At(0).col(k)));
      *column.mutable_brushed() = Encode(Eigen::Vector3d(brushed.jacobian.col(k)));
      column.set_surface_speed(shape.surface_speeds()[k]);
      column.set_affinity(brushed.affinities[k]);
    }
    return absl::OkStatus();
  }

  absl::StatusOr<v1::GetJacobianRasterResponse> Draw(Call& call,
                                                     const v1::GetJacobianRasterRequest& request) {
    ASSIGN_OR_RETURN(const Object object, call.Resolve(request.shape()));
    RETURN_IF_ERROR(backend_.raster_problem());
    const Shape& shape = *object.shape;
    ASSIGN_OR_RETURN(const Camera camera, RasterCamera(request.camera(), shape));
    ASSIGN_OR_RETURN(const RasterOptions options, RasterOptionsOf(request, camera, shape));
    ASSIGN_OR_RETURN(const auto buffer,
                     BufferOf(object.shape, request.method(), backend_.workers(), call.job()));
    if (call.job().progress) call.job().progress({"Drawing the raster"});
    const RasterInput input{&shape.surface().mesh, buffer->values,
                            static_cast<int>(buffer->parameters.size())};
    ASSIGN_OR_RETURN(const Raster raster, backend_.rasterizer()->Draw(input, camera, options));

    v1::GetJacobianRasterResponse response;
    *response.mutable_camera() = Encode(camera);
    std::vector<Rgb> colors;
    for (const int column : options.columns) {
      response.add_parameters(shape.program().parameters()[buffer->parameters[column]].name);
      colors.push_back(ParameterPalette()[column % ParameterPalette().size()]);
    }
    if (request.format() != v1::RASTER_FORMAT_PNG) {
      EncodeFloats(raster, response);
      return response;
    }
    ASSIGN_OR_RETURN(*response.mutable_png(), PaintRaster(raster, *input.mesh, camera, colors));
    for (const Rgb& color : colors) response.add_colors(HexColor(color));
    return response;
  }
};

}  // namespace

std::unique_ptr<grpc::Service> MakeJacobianService(Backend& backend) {
  return std::make_unique<JacobianService>(backend);
}

}  // namespace pliant
