#include "pliant/v1/server_service.grpc.pb.h"
#include "server/limits/limits.h"
#include "server/raster/picture.h"
#include "server/rpc/services.h"

namespace pliant {
namespace {

class ServerService final : public ServiceOf<v1::ServerService> {
 public:
  using ServiceOf::ServiceOf;

  grpc::Status GetServerInfo(grpc::ServerContext* context,
                             const v1::GetServerInfoRequest* /*request*/,
                             v1::GetServerInfoResponse* response) override {
    return Serve(context, "GetServerInfo", CallKind::kUnary, [&](Call&) {
      response->set_version(PLIANT_VERSION);
      if (backend_.rasterizer() != nullptr)
        response->set_renderer(backend_.rasterizer()->renderer());
      response->set_renderer_problem(std::string(backend_.raster_problem().message()));
      for (const Rgb& color : ParameterPalette()) response->add_palette(HexColor(color));
      return absl::OkStatus();
    });
  }

  grpc::Status GetLimits(grpc::ServerContext* context, const v1::GetLimitsRequest* /*request*/,
                         v1::GetLimitsResponse* response) override {
    return Serve(context, "GetLimits", CallKind::kUnary, [&](Call&) {
      for (const LimitInfo& limit : LimitTable()) {
        v1::Limit& encoded = *response->add_limits();
        encoded.set_name(limit.name);
        encoded.set_value(CurrentLimits().*limit.field);
        encoded.set_unit(limit.unit);
        encoded.set_description(limit.description);
      }
      return absl::OkStatus();
    });
  }

  grpc::Status GetProgress(grpc::ServerContext* context, const v1::GetProgressRequest* request,
                           v1::GetProgressResponse* response) override {
    return Serve(context, "GetProgress", CallKind::kFollowUp, [&](Call& call) {
      if (const auto found = backend_.traffic().Find(request->request_id(), call.ticket())) {
        response->set_running(true);
        response->set_stage(found->progress.stage);
        if (found->progress.fraction) response->set_fraction(*found->progress.fraction);
        response->set_seconds(std::chrono::duration<double>(found->elapsed).count());
      }
      return absl::OkStatus();
    });
  }
};

}  // namespace

std::unique_ptr<grpc::Service> MakeServerService(Backend& backend) {
  return std::make_unique<ServerService>(backend);
}

}  // namespace pliant
