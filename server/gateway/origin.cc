#include "server/gateway/origin.h"

#include <arpa/inet.h>

#include <string>

#include "absl/strings/ascii.h"

namespace pliant {
namespace {

bool IsLoopback(std::string host) {
  if (const size_t colon = host.find_last_not_of("0123456789");
      colon != std::string::npos && host[colon] == ':') {
    host.resize(colon);
  }
  if (host.starts_with('[') && host.ends_with(']')) {
    in6_addr address = {};
    return inet_pton(AF_INET6, host.substr(1, host.size() - 2).c_str(), &address) == 1 &&
           IN6_IS_ADDR_LOOPBACK(&address);
  }
  if (in_addr address = {}; inet_pton(AF_INET, host.c_str(), &address) == 1) {
    return ntohl(address.s_addr) >> 24 == 127;
  }
  if (host.ends_with('.')) host.pop_back();
  return host == "localhost" || host.ends_with(".localhost");
}

}  // namespace

absl::Status CheckOrigin(const HttpRequest& request, bool on_loopback) {
  const std::string host = absl::AsciiStrToLower(request.Header("host"));
  if (on_loopback && !IsLoopback(host)) {
    return absl::PermissionDeniedError(
        "This server listens on loopback, so the Host header must be localhost, 127.0.0.1 or "
        "[::1]. To serve other names, listen on another address.");
  }
  // Browsers send an Origin with every POST. Other clients need not.
  if (request.method == "POST" && request.headers.contains("origin")) {
    const std::string origin = absl::AsciiStrToLower(request.Header("origin"));
    if (origin != "http://" + host && origin != "https://" + host) {
      return absl::PermissionDeniedError(
          "The Origin header differs from the Host header. Only this server's own page may call "
          "it, and a proxy must pass Host on unchanged.");
    }
  }
  return absl::OkStatus();
}

}  // namespace pliant
