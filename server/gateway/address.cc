#include "server/gateway/address.h"

#include <arpa/inet.h>
#include <netdb.h>

#include <algorithm>
#include <array>
#include <memory>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "server/gateway/gateway.h"

namespace pliant {
namespace {

bool IsHostCharacter(char c) { return absl::ascii_isalnum(c) || c == '-' || c == '_' || c == '.'; }

bool IsLoopback(const in_addr& address) { return ntohl(address.s_addr) >> 24 == 127; }

bool IsLoopback(const in6_addr& address) {
  return IN6_IS_ADDR_LOOPBACK(&address) ||
         (IN6_IS_ADDR_V4MAPPED(&address) && address.s6_addr[12] == 127);
}

bool IsLoopback(const addrinfo& entry) {
  if (entry.ai_family == AF_INET) {
    return IsLoopback(reinterpret_cast<const sockaddr_in*>(entry.ai_addr)->sin_addr);
  }
  return entry.ai_family == AF_INET6 &&
         IsLoopback(reinterpret_cast<const sockaddr_in6*>(entry.ai_addr)->sin6_addr);
}

}  // namespace

std::optional<Authority> ParseAuthority(const std::string& text) {
  if (!std::ranges::all_of(text, absl::ascii_isgraph)) return std::nullopt;
  Authority authority = {absl::AsciiStrToLower(text)};
  std::string& host = authority.host;
  if (const size_t colon = host.find_last_not_of("0123456789");
      colon != std::string::npos && host[colon] == ':') {
    int port = 0;
    if (!absl::SimpleAtoi(host.substr(colon + 1), &port) || port > 65535) return std::nullopt;
    authority.port = port;
    host.resize(colon);
  }
  if (host.starts_with('[') && host.ends_with(']')) {
    in6_addr address = {};
    if (inet_pton(AF_INET6, host.substr(1, host.size() - 2).c_str(), &address) != 1) {
      return std::nullopt;
    }
    std::array<char, INET6_ADDRSTRLEN> shortest = {};
    host = inet_ntop(AF_INET6, &address, shortest.data(), shortest.size());
  } else if (host.empty() || !std::ranges::all_of(host, IsHostCharacter)) {
    return std::nullopt;
  }
  return authority;
}

absl::StatusOr<Authority> ParseListenAddress(const std::string& text) {
  std::optional<Authority> address = ParseAuthority(text);
  if (address && address->port) return *std::move(address);
  return absl::InvalidArgumentError(absl::StrCat(
      "cannot listen on ", text, ": write HOST:PORT, such as 127.0.0.1:8080 or [::1]:8080"));
}

bool IsIpAddress(const std::string& host) {
  in6_addr address = {};
  return inet_pton(AF_INET, host.c_str(), &address) == 1 ||
         inet_pton(AF_INET6, host.c_str(), &address) == 1;
}

bool IsLoopbackHost(const std::string& host) {
  if (in_addr four = {}; inet_pton(AF_INET, host.c_str(), &four) == 1) return IsLoopback(four);
  if (in6_addr six = {}; inet_pton(AF_INET6, host.c_str(), &six) == 1) return IsLoopback(six);
  const std::string name = "." + host;
  return name.ends_with(".localhost") || name.ends_with(".localhost.");
}

absl::StatusOr<bool> IsLoopbackAddress(const std::string& host_and_port) {
  const absl::StatusOr<Authority> address = ParseListenAddress(host_and_port);
  if (!address.ok()) return address.status();
  const addrinfo hints = {.ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo(address->host.c_str(), nullptr, &hints, &found)) {
    return absl::UnavailableError(
        absl::StrCat("cannot listen on ", host_and_port, ": ", gai_strerror(error)));
  }
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(found, freeaddrinfo);
  for (const addrinfo* entry = found; entry != nullptr; entry = entry->ai_next) {
    if (!IsLoopback(*entry)) return false;
  }
  return true;
}

}  // namespace pliant
