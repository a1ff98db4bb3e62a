#include "server/gateway/gateway.h"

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

class HttpGateway : public Gateway {
 public:
  HttpGateway(GatewayOptions options, std::shared_ptr<grpc::Channel> channel,
              std::unique_ptr<HttpServer> server)
      : options_(std::move(options)),
        channel_(std::move(channel)),
        on_loopback_(server->on_loopback()),
        server_(std::move(server)) {
    server_->Serve([this](const HttpRequest& request, const std::shared_ptr<Responder>& responder) {
      Route(request, responder);
    });
  }

  int port() const override { return server_->port(); }

 private:
  void Route(const HttpRequest& request, const std::shared_ptr<Responder>& responder) const {
    if (const absl::Status allowed = CheckOrigin(request, on_loopback_); !allowed.ok()) {
      responder->Send(TextResponse(403, absl::StrCat(allowed.message(), "\n")));
    } else if (request.method == "POST") {
      Call(request, responder);
    } else if (request.method != "GET" && request.method != "HEAD") {
      HttpResponse response = TextResponse(405, "Only GET, HEAD and POST are served.\n");
      response.headers.emplace("allow", "GET, HEAD, POST");
      responder->Send(response);
    } else if (options_.text_routes.contains(request.path)) {
      responder->Send(TextResponse(200, options_.text_routes.at(request.path)()));
    } else {
      responder->Send(ServeFile(options_.web_root, request.path));
    }
  }

  void Call(const HttpRequest& request, const std::shared_ptr<Responder>& responder) const {
    if (!HasGrpcWebMediaType(request)) {
      return responder->Send(TextResponse(
          415, absl::StrCat("A POST must be binary gRPC-web, of type ", kGrpcWebMediaType, ".\n")));
    }
    const absl::StatusOr<GrpcWebRequest> call = ParseGrpcWebRequest(request);
    if (call.ok()) return ForwardCall(channel_, *call, responder);
    responder->Send({200, GrpcWebHeaders({}),
                     TrailerFrame(call.status().raw_code(), std::string(call.status().message()))});
  }

  const GatewayOptions options_;
  const std::shared_ptr<grpc::Channel> channel_;
  const bool on_loopback_;
  const std::unique_ptr<HttpServer> server_;  // Last, so that it stops before the rest is gone.
};

}  // namespace

absl::StatusOr<std::unique_ptr<Gateway>> Gateway::Start(const GatewayOptions& options,
                                                        std::shared_ptr<grpc::Channel> channel) {
  absl::StatusOr<std::unique_ptr<HttpServer>> server =
      HttpServer::Listen({.address = options.address,
                          .body_limit = kFramePrefixSize + kGrpcWebMessageLimit,
                          .idle_timeout = options.idle_timeout,
                          .headers = {{"content-security-policy", kContentSecurityPolicy},
                                      {"x-content-type-options", "nosniff"}}});
  if (!server.ok()) return server.status();
  return std::make_unique<HttpGateway>(options, std::move(channel), *std::move(server));
}

}  // namespace pliant
