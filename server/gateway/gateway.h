#pragma once

#include <grpcpp/channel.h>

#include <chrono>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <string>

#include "absl/status/statusor.h"

namespace pliant {

struct GatewayOptions {
  std::string address = "127.0.0.1:8080";  // HOST:PORT. Port 0 takes a free one.
  std::filesystem::path web_root;          // The built page.
  // Paths such as "/metrics", and what makes their plain text.
  std::map<std::string, std::function<std::string()>> text_routes;
  // A connection is closed once it has sent no request, or taken none of a waiting response, for
  // this long. A call that has nothing to send is never idle.
  std::chrono::milliseconds idle_timeout = std::chrono::seconds(60);
};

// Serves the page, and passes gRPC-web calls on to a gRPC channel.
class Gateway {
 public:
  // Listens and serves on threads of its own. Fails, naming the address, if it cannot listen.
  // Destroy the gateway BEFORE shutting down the server of an in-process channel: gRPC 1.51 crashes
  // on a call that starts afterwards.
  static absl::StatusOr<std::unique_ptr<Gateway>> Start(const GatewayOptions& options,
                                                        std::shared_ptr<grpc::Channel> channel);

  // Cancels open calls, closes every connection and waits for the threads.
  virtual ~Gateway() = default;

  // The port that it listens on.
  virtual int port() const = 0;
};

}  // namespace pliant
