#pragma once

#include <grpcpp/channel.h>
#include <grpcpp/impl/service_type.h>
#include <grpcpp/server.h>

#include <memory>
#include <string>
#include <vector>

#include "server/rpc/backend.h"

namespace pliant {

struct RpcOptions {
  std::string address = "127.0.0.1:0";  // HOST:PORT. Port 0 takes a free one.
  // The certificate chain and its key, as PEM text. Both are empty for no TLS.
  std::string tls_certificate;
  std::string tls_key;
};

// Serves the API, with gRPC's health and reflection services.
class RpcServer {
 public:
  // `backend` must outlive the server. Fails, naming the address, if it cannot listen.
  static absl::StatusOr<std::unique_ptr<RpcServer>> Start(const RpcOptions& options,
                                                          Backend& backend);

  // Ends all sessions, gives the remaining calls two seconds, then cancels them.
  ~RpcServer();

  int port() const { return port_; }
  std::shared_ptr<grpc::Channel> InProcessChannel() const;

 private:
  explicit RpcServer(Backend& backend) : backend_(backend) {}
  void ReportHealth();

  Backend& backend_;
  std::vector<std::unique_ptr<grpc::Service>> services_;
  std::unique_ptr<grpc::Server> server_;
  int port_ = 0;
  bool serving_ = true;
  Scheduler health_reports_{1, Scheduler::Priority::kNormal};
};

}  // namespace pliant
