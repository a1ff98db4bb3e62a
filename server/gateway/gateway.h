#pragma once

#include <grpcpp/channel.h>

#include <chrono>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace pliant {

struct GatewayOptions {
  std::string address = "127.0.0.1:8080";  // HOST:PORT. Port 0 takes a free one.
  std::filesystem::path web_root;          // The built page.
  // Paths such as "/metrics", and what makes their plain text. An error is answered with 503 and
  // its message. They run on the gateway's threads, so they must be quick.
  std::map<std::string, std::function<absl::StatusOr<std::string>()>> text_routes;
  // A connection is closed once it has sent no request, or taken none of a waiting response, for
  // this long. A call that has nothing to send is never idle.
  std::chrono::milliseconds idle_timeout = std::chrono::seconds(60);
  // Idle connections make way for new ones. When this many are busy, only `text_routes` are served.
  // It is cut to half of the process's limit on open files.
  int max_connections = 10000;

  // The certificate chain and its key, as PEM text. Both are empty for plain HTTP.
  std::string tls_certificate, tls_key;

  // Other sites whose pages may call the API, such as "https://example.com".
  std::vector<std::string> allowed_origins;
  // What a request's Host may be, besides loopback names. Any port goes with a name. Any IP address
  // will do for `text_routes`, and wherever the gateway is not on loopback.
  std::vector<std::string> allowed_hosts;
  // Accepts every Host. This is safe only where calls need a token.
  bool any_host = false;

  // How long the destructor lets responses under way go on.
  std::chrono::milliseconds stop_timeout = std::chrono::seconds(1);
};

// Whether HOST:PORT resolves to loopback addresses alone. Fails if it resolves to none.
absl::StatusOr<bool> IsLoopbackAddress(const std::string& host_and_port);

// Fails, saying which is at fault, unless both are PEM text and the key is the certificate's.
absl::Status CheckTls(const std::string& certificate, const std::string& key);

// Serves the page, and passes gRPC-web calls on to a gRPC channel.
class Gateway {
 public:
  // Listens and serves on threads of its own. Fails, naming the cause, if it cannot listen or an
  // option is malformed.
  // Destroy the gateway BEFORE shutting down the server of an in-process channel: gRPC 1.51 crashes
  // on a call that starts afterwards.
  static absl::StatusOr<std::unique_ptr<Gateway>> Start(const GatewayOptions& options,
                                                        std::shared_ptr<grpc::Channel> channel);

  // Gives responses under way `stop_timeout` to reach their clients. Then cancels open calls,
  // closes every connection and waits for the threads.
  virtual ~Gateway() = default;

  // The port that it listens on.
  virtual int port() const = 0;
};

}  // namespace pliant
