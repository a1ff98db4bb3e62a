#include "server/gateway/gateway.h"

#include <sys/resource.h>

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/gateway/forwarded_call.h"
#include "server/gateway/grpc_web.h"
#include "server/gateway/http_server.h"
#include "server/gateway/origin.h"
#include "server/gateway/static_files.h"

namespace pliant {
namespace {

constexpr const char* kContentSecurityPolicy =
    "default-src 'self'; img-src 'self' data: blob:; style-src 'self' 'unsafe-inline'; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'";

constexpr size_t kBufferLimit = 256 << 20;

HttpResponse ErrorResponse(int code, const absl::Status& status) {
  return TextResponse(code, absl::StrCat(status.message(), "\n"));
}

HttpResponse FailedCall(const absl::Status& status) {
  return {200, GrpcWebHeaders({}), TrailerFrame(status.raw_code(), std::string(status.message()))};
}

// The store, the workers and gRPC need file descriptors too.
int ConnectionLimit(int wanted) {
  rlimit files = {};
  if (getrlimit(RLIMIT_NOFILE, &files) != 0) return wanted;
  return static_cast<int>(std::min<rlim_t>(wanted, files.rlim_cur / 2));
}

class HttpGateway : public Gateway {
 public:
  HttpGateway(GatewayOptions options, OriginPolicy policy, std::shared_ptr<grpc::Channel> channel,
              std::unique_ptr<HttpServer> server)
      : options_(std::move(options)),
        policy_(std::move(policy)),
        channel_(std::move(channel)),
        server_(std::move(server)) {
    server_->Serve([this](const HttpRequest& request, const std::shared_ptr<Responder>& responder) {
      Route(request, responder);
    });
  }

  int port() const override { return server_->port(); }

 private:
  void Route(const HttpRequest& request, const std::shared_ptr<Responder>& responder) const {
    absl::StatusOr<HttpHeaders> cors = policy_.Check(request);
    if (!cors.ok()) return responder->Send(ErrorResponse(403, cors.status()));
    responder->AddHeaders(*std::move(cors));
    if (request.method == "POST") return Call(request, responder);
    if (request.method == "GET" || request.method == "HEAD") return responder->Send(Get(request));
    HttpResponse response =
        request.method == "OPTIONS"
            ? HttpResponse{204}
            : TextResponse(405, "Only GET, HEAD, OPTIONS and POST are served.\n");
    response.headers.emplace("allow", "GET, HEAD, OPTIONS, POST");
    responder->Send(response);
  }

  HttpResponse Get(const HttpRequest& request) const {
    if (const auto route = options_.text_routes.find(request.path);
        route != options_.text_routes.end()) {
      absl::StatusOr<std::string> text = route->second();
      return text.ok() ? TextResponse(200, *std::move(text)) : ErrorResponse(503, text.status());
    }
    if (request.past_connection_limit) return ErrorResponse(503, Crowded());
    return ServeFile(options_.web_root, request.path);
  }

  void Call(const HttpRequest& request, const std::shared_ptr<Responder>& responder) const {
    if (!HasGrpcWebMediaType(request)) {
      return responder->Send(TextResponse(
          415, absl::StrCat("A POST must be binary gRPC-web, of type ", kGrpcWebMediaType, ".\n")));
    }
    if (request.past_connection_limit) return responder->Send(FailedCall(Crowded()));
    const absl::StatusOr<GrpcWebRequest> call = ParseGrpcWebRequest(request);
    if (!call.ok()) return responder->Send(FailedCall(call.status()));
    ForwardCall(channel_, *call, responder);
  }

  absl::Status Crowded() const {
    return absl::UnavailableError(absl::StrCat("the server is at its limit of ",
                                               options_.max_connections, " HTTP connections"));
  }

  const GatewayOptions options_;
  const OriginPolicy policy_;
  const std::shared_ptr<grpc::Channel> channel_;
  const std::unique_ptr<HttpServer> server_;  // Last, so that it stops before the rest is gone.
};

}  // namespace

absl::StatusOr<std::unique_ptr<Gateway>> Gateway::Start(const GatewayOptions& options,
                                                        std::shared_ptr<grpc::Channel> channel) {
  if (options.max_connections < 1) {
    return absl::InvalidArgumentError("the limit on HTTP connections must be at least 1");
  }
  GatewayOptions settled = options;
  settled.max_connections = ConnectionLimit(options.max_connections);
  absl::StatusOr<std::unique_ptr<HttpServer>> server =
      HttpServer::Listen({.address = options.address,
                          .tls_certificate = options.tls_certificate,
                          .tls_key = options.tls_key,
                          .body_limit = kFramePrefixSize + kGrpcWebMessageLimit,
                          .buffer_limit = kBufferLimit,
                          .max_connections = static_cast<size_t>(settled.max_connections),
                          .idle_timeout = options.idle_timeout,
                          .stop_timeout = options.stop_timeout,
                          .headers = {{"content-security-policy", kContentSecurityPolicy},
                                      {"x-content-type-options", "nosniff"}}});
  if (!server.ok()) return server.status();
  absl::StatusOr<OriginPolicy> policy = OriginPolicy::Make(options, (*server)->on_loopback());
  if (!policy.ok()) return policy.status();
  return std::make_unique<HttpGateway>(std::move(settled), *std::move(policy), std::move(channel),
                                       *std::move(server));
}

}  // namespace pliant
