#include "server/rpc/rpc_server.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server_builder.h>

#include <chrono>

#include "absl/strings/str_cat.h"
#include "grpc/health/v1/health.pb.h"
#include "server/rpc/services.h"

namespace pliant {
namespace {

void Configure(grpc::ServerBuilder& builder) {
  // Otherwise a second server would share the port, and see half of the calls.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  // Pings find a client that vanished without closing its connection, so that its drag ends.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 10'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 20'000);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  // With spare pollers, a call does not wait for a thread to be started.
  builder.SetSyncServerOption(grpc::ServerBuilder::MAX_POLLERS, 8);
}

}  // namespace

absl::StatusOr<std::unique_ptr<RpcServer>> RpcServer::Start(const std::string& address,
                                                            Backend& backend) {
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  // Links the health service's descriptor, which reflection needs.
  grpc::health::v1::HealthCheckRequest().GetMetadata();

  std::unique_ptr<RpcServer> server(new RpcServer(backend));
  grpc::ServerBuilder builder;
  Configure(builder);
  builder.AddListeningPort(address, grpc::InsecureServerCredentials(), &server->port_);
  for (const auto make : {MakeDragService, MakeJacobianService, MakeServerService,
                          MakeSessionService, MakeShapeService}) {
    builder.RegisterService(server->services_.emplace_back(make(backend)).get());
  }
  server->server_ = builder.BuildAndStart();
  if (server->server_ == nullptr) {
    return absl::UnavailableError(
        absl::StrCat("cannot listen for gRPC on ", address,
                     ": it is in use, or is not an address of this machine"));
  }
  return server;
}

RpcServer::~RpcServer() {
  if (server_ == nullptr) return;
  Drain();
  server_->Shutdown(std::chrono::system_clock::now() + std::chrono::seconds(2));
}

std::shared_ptr<grpc::Channel> RpcServer::InProcessChannel() const {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);  // The limit is for the client at the far end to set.
  return server_->InProcessChannel(arguments);
}

void RpcServer::Drain() {
  server_->GetHealthCheckService()->Shutdown();
  backend_.sessions().Close();
}

}  // namespace pliant
