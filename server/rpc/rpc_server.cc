#include "server/rpc/rpc_server.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server_builder.h>

#include <chrono>
#include <utility>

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
  // Clients do the same during a long job.
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 5'000);
  // With spare pollers, a call does not wait for a thread to be started.
  builder.SetSyncServerOption(grpc::ServerBuilder::MAX_POLLERS, 8);
}

std::shared_ptr<grpc::ServerCredentials> CredentialsOf(const RpcOptions& options) {
  if (options.tls_certificate.empty()) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions tls;
  tls.pem_key_cert_pairs.push_back({options.tls_key, options.tls_certificate});
  return grpc::SslServerCredentials(tls);
}

}  // namespace

absl::StatusOr<std::unique_ptr<RpcServer>> RpcServer::Start(const RpcOptions& options,
                                                            Backend& backend) {
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  // Links the health service's descriptor, which reflection needs.
  grpc::health::v1::HealthCheckRequest().GetMetadata();

  std::unique_ptr<RpcServer> server(new RpcServer(backend));
  grpc::ServerBuilder builder;
  Configure(builder);
  builder.AddListeningPort(options.address, CredentialsOf(options), &server->port_);
  for (const auto make : {MakeAccessService, MakeCurveService, MakeDragService, MakeFileService,
                          MakeJacobianService, MakeMeshService, MakePathService, MakeRigService,
                          MakeServerService, MakeSessionCurveService, MakeSessionService,
                          MakeShapeService, MakeSubdivisionService, MakeVolumeService}) {
    builder.RegisterService(server->services_.emplace_back(make(backend)).get());
  }
  server->server_ = builder.BuildAndStart();
  if (server->server_ == nullptr) {
    return absl::UnavailableError(
        absl::StrCat("cannot listen for gRPC on ", options.address,
                     ": it is in use, or is not an address of this machine"));
  }
  server->ReportHealth();
  server->health_reports_.Repeat([raw = server.get()] { raw->ReportHealth(); },
                                 std::chrono::milliseconds(100));
  return server;
}

RpcServer::~RpcServer() {
  if (server_ == nullptr) return;
  health_reports_.Stop();
  server_->GetHealthCheckService()->Shutdown();
  backend_.sessions().Close();
  server_->Shutdown(std::chrono::system_clock::now() + std::chrono::seconds(2));
}

void RpcServer::ReportHealth() {
  const bool ready = backend_.health().Readiness().ok();
  // Each report is a message to those who watch it.
  if (std::exchange(serving_, ready) != ready) {
    server_->GetHealthCheckService()->SetServingStatus(ready);
  }
}

std::shared_ptr<grpc::Channel> RpcServer::InProcessChannel() const {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);  // The limit is for the client at the far end to set.
  return server_->InProcessChannel(arguments);
}

}  // namespace pliant
