#include "pliant/v1/server_service.grpc.pb.h"
#include "server/raster/picture.h"
#include "server/rpc/services.h"

namespace pliant {
namespace {

class ServerService final : public v1::ServerService::Service {
 public:
  explicit ServerService(Backend& backend) : backend_(backend) {}

  grpc::Status GetServerInfo(grpc::ServerContext* /*context*/,
                             const v1::GetServerInfoRequest* /*request*/,
                             v1::GetServerInfoResponse* response) override {
    return backend_.Serve("GetServerInfo", [&] {
      response->set_version(PLIANT_VERSION);
      if (backend_.rasterizer() != nullptr)
        response->set_renderer(backend_.rasterizer()->renderer());
      response->set_renderer_problem(std::string(backend_.raster_problem().message()));
      for (const Rgb& color : ParameterPalette()) response->add_palette(HexColor(color));
      return absl::OkStatus();
    });
  }

 private:
  Backend& backend_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeServerService(Backend& backend) {
  return std::make_unique<ServerService>(backend);
}

}  // namespace pliant
