#include "client/options.h"

#include <arpa/inet.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"

namespace pliant::client {

bool IsLoopback(const std::string& address) {
  const size_t colon = address.rfind(':');
  if (colon == std::string::npos) return false;
  const std::string host = address.substr(0, colon);
  const std::string port = address.substr(colon + 1);
  if (port.empty() || !std::ranges::all_of(port, absl::ascii_isdigit)) return false;
  if (host.starts_with('[') && host.ends_with(']')) {
    in6_addr number{};
    return inet_pton(AF_INET6, host.substr(1, host.size() - 2).c_str(), &number) == 1 &&
           IN6_IS_ADDR_LOOPBACK(&number);
  }
  in_addr number{};
  if (inet_pton(AF_INET, host.c_str(), &number) == 1) return ntohl(number.s_addr) >> 24U == 127;
  return absl::EqualsIgnoreCase(host, "localhost");
}

absl::Status CheckOptions(const std::string& address, const ClientOptions& options) {
  if (!std::ranges::all_of(options.token, absl::ascii_isgraph)) {
    return absl::InvalidArgumentError(
        "the token holds a space or a character that is not printable ASCII");
  }
  const std::string& roots = options.root_certificates;
  if (!roots.empty() && !absl::StrContains(roots, "CERTIFICATE-----")) {
    return absl::InvalidArgumentError("the root certificates are not in PEM form");
  }
  const bool encrypted = options.tls || !roots.empty();
  if (options.token.empty() || encrypted || options.allow_token_without_tls ||
      IsLoopback(address)) {
    return absl::OkStatus();
  }
  return absl::FailedPreconditionError(absl::StrCat("refusing to send a token without TLS to ",
                                                    address, ", which is not on the loopback"));
}

}  // namespace pliant::client
