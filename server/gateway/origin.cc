#include "server/gateway/origin.h"

#include <optional>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "server/gateway/address.h"

namespace pliant {
namespace {

constexpr const char* kRequestHeaders =
    "authorization, content-type, grpc-timeout, pliant-route, pliant-user, x-grpc-web, "
    "x-request-id, x-user-agent";
constexpr const char* kResponseHeaders =
    "grpc-message, grpc-status, grpc-status-details-bin, x-request-id";

std::string Quoted(const std::string& text) {
  return absl::StrCat("\"", absl::CHexEscape(text.substr(0, 300)), "\"");
}

// An origin as a browser writes it: in lower case, and without the scheme's default port.
std::optional<std::string> NormalOrigin(const std::string& text) {
  const size_t divide = text.find("://");
  if (divide == std::string::npos) return std::nullopt;
  const std::string scheme = absl::AsciiStrToLower(text.substr(0, divide));
  const std::optional<Authority> site = ParseAuthority(text.substr(divide + 3));
  if (!site || (scheme != "http" && scheme != "https")) return std::nullopt;
  std::string origin = absl::StrCat(
      scheme, "://", absl::StrContains(site->host, ':') ? "[" + site->host + "]" : site->host);
  if (site->port && *site->port != (scheme == "http" ? 80 : 443)) {
    absl::StrAppend(&origin, ":", *site->port);
  }
  return origin;
}

std::string WithoutLast(char last, std::string text) {
  if (text.ends_with(last)) text.pop_back();
  return text;
}

}  // namespace

absl::StatusOr<OriginPolicy> OriginPolicy::Make(const GatewayOptions& options, bool on_loopback) {
  OriginPolicy policy;
  for (const std::string& text : options.allowed_origins) {
    std::optional<std::string> origin = NormalOrigin(WithoutLast('/', text));
    if (!origin) {
      return absl::InvalidArgumentError(absl::StrCat(
          "--allow-origin ", Quoted(text),
          " is not an origin: write http://HOST[:PORT] or https://HOST[:PORT] in ASCII, with no "
          "path and no wildcard"));
    }
    policy.origins_.insert(*std::move(origin));
  }
  for (const std::string& text : options.allowed_hosts) {
    const std::optional<Authority> site = ParseAuthority(text);
    if (!site) {
      return absl::InvalidArgumentError(absl::StrCat(
          "--allow-host ", Quoted(text),
          " is not a host: write a name such as pliant.example.com in ASCII, with no scheme, no "
          "path and no wildcard"));
    }
    policy.hosts_.insert(WithoutLast('.', site->host));
  }
  for (const auto& [path, text] : options.text_routes) policy.probe_paths_.insert(path);
  policy.any_host_ = options.any_host;
  policy.on_loopback_ = on_loopback;
  policy.tls_ = !options.tls_certificate.empty();
  return policy;
}

bool OriginPolicy::AllowsHost(const HttpRequest& request) const {
  if (any_host_) return true;
  const bool probe = request.method != "POST" && probe_paths_.contains(request.path);
  // HAProxy's checks name no host. A browser always does.
  if (request.Header("host").empty()) return probe;
  const std::optional<Authority> site = ParseAuthority(request.Header("host"));
  if (!site) return false;
  return IsLoopbackHost(site->host) || hosts_.contains(WithoutLast('.', site->host)) ||
         (IsIpAddress(site->host) && (probe || !on_loopback_));
}

bool OriginPolicy::IsOwnOrigin(const std::string& origin, const std::string& host) const {
  // A proxy in front of a plain port may have added TLS.
  return origin == NormalOrigin("https://" + host) ||
         (!tls_ && origin == NormalOrigin("http://" + host));
}

absl::StatusOr<HttpHeaders> OriginPolicy::Check(const HttpRequest& request) const {
  const std::string host = request.Header("host");
  if (!AllowsHost(request)) {
    return absl::PermissionDeniedError(absl::StrCat(
        "This server does not answer to the Host ", Quoted(host), ". Reach it by ",
        on_loopback_ ? "localhost" : "its IP address", ", or start it with --allow-host NAME."));
  }
  HttpHeaders headers = {{"vary", "origin"}};
  // Browsers send an Origin with every POST, and whenever a page may read across origins.
  if (!request.headers.contains("origin")) return headers;
  const std::optional<std::string> origin = NormalOrigin(request.Header("origin"));
  if (origin && origins_.contains(*origin)) {
    headers.emplace("access-control-allow-origin", *origin);
    if (request.method == "OPTIONS") {
      headers.emplace("access-control-allow-methods", "GET, HEAD, POST");
      headers.emplace("access-control-allow-headers", kRequestHeaders);
      headers.emplace("access-control-max-age", "7200");
    } else {
      headers.emplace("access-control-expose-headers", kResponseHeaders);
    }
    return headers;
  }
  if (origin && IsOwnOrigin(*origin, host)) return headers;
  return absl::PermissionDeniedError(absl::StrCat(
      "A page from the Origin ", Quoted(request.Header("origin")), " may not use the server at ",
      Quoted(host), ". Start it with --allow-origin ORIGIN, or have the proxy pass Host on."));
}

}  // namespace pliant
