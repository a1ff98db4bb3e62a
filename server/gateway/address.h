#pragma once

#include <optional>
#include <string>

#include "absl/status/statusor.h"

namespace pliant {

// HOST or HOST:PORT, as in a URL.
struct Authority {
  std::string host;  // In lower case. An IPv6 address is in its shortest form, without brackets.
  std::optional<int> port;

  bool operator==(const Authority&) const = default;
};

// Empty unless the host is an ASCII name, an IPv4 address or an IPv6 address in brackets.
std::optional<Authority> ParseAuthority(const std::string& text);

// The same, but the port is required, and the error says what to write.
absl::StatusOr<Authority> ParseListenAddress(const std::string& text);

// These two go by the text of an Authority's host, and look nothing up.
bool IsIpAddress(const std::string& host);
bool IsLoopbackHost(const std::string& host);

}  // namespace pliant
