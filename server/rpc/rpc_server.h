#pragma once

#include <grpcpp/channel.h>
#include <grpcpp/impl/service_type.h>
#include <grpcpp/server.h>

#include <memory>
#include <string>
#include <vector>

#include "server/rpc/backend.h"

namespace pliant {

// Serves the API, with gRPC's health and reflection services.
class RpcServer {
 public:
  // `address` is HOST:PORT, where port 0 takes a free one. `backend` must outlive the server.
  // Fails, naming the address, if it cannot listen.
  static absl::StatusOr<std::unique_ptr<RpcServer>> Start(const std::string& address,
                                                          Backend& backend);

  // Drains, gives the remaining calls two seconds, then cancels them.
  ~RpcServer();

  int port() const { return port_; }
  std::shared_ptr<grpc::Channel> InProcessChannel() const;

  // Reports NOT_SERVING, and ends all sessions and their streams.
  void Drain();

 private:
  explicit RpcServer(Backend& backend) : backend_(backend) {}

  Backend& backend_;
  std::vector<std::unique_ptr<grpc::Service>> services_;
  std::unique_ptr<grpc::Server> server_;
  int port_ = 0;
};

}  // namespace pliant
