#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/gateway/http.h"

namespace pliant {

struct HttpServerOptions {
  std::string address;                   // HOST:PORT, with an IPv6 address in brackets.
  std::string tls_certificate, tls_key;  // PEM text, or both empty.
  size_t body_limit = 0;
  size_t buffer_limit = 0;  // For all the requests together that are still arriving.
  // How many may be busy with a response. A few more may be open, and then each new one takes the
  // place of the one that has waited longest for a request.
  size_t max_connections = 0;
  std::chrono::milliseconds idle_timeout{};
  std::chrono::milliseconds stop_timeout{};
  HttpHeaders headers;  // Added to every response.
};

// HTTP/1.1 with keep-alive and streamed responses, on one thread of its own.
class HttpServer {
 public:
  // Runs on the server's thread, so it must not wait.
  using Handler = std::function<void(const HttpRequest&, const std::shared_ptr<Responder>&)>;

  // Fails, naming the cause, if it cannot listen.
  static absl::StatusOr<std::unique_ptr<HttpServer>> Listen(const HttpServerOptions& options);

  // Takes no more requests, and gives responses under way `stop_timeout` to end. Then closes every
  // connection, and waits until every Responder is released.
  virtual ~HttpServer() = default;

  // Starts to answer requests. Call it once.
  virtual void Serve(Handler handler) = 0;

  virtual int port() const = 0;
  virtual bool on_loopback() const = 0;
};

}  // namespace pliant
