#pragma once

#include <set>
#include <string>

#include "absl/status/statusor.h"
#include "server/gateway/gateway.h"
#include "server/gateway/http.h"

namespace pliant {

// Keeps other sites' pages from using the server through a visitor's browser, whether by a request
// across origins or by DNS rebinding, which shows as a foreign name in Host.
class OriginPolicy {
 public:
  // Fails, quoting it, on a malformed entry of `allowed_origins` or `allowed_hosts`.
  static absl::StatusOr<OriginPolicy> Make(const GatewayOptions& options, bool on_loopback);

  // The CORS headers for the response, which may be to a preflight. Fails with PERMISSION_DENIED,
  // naming the flag that would allow the request.
  absl::StatusOr<HttpHeaders> Check(const HttpRequest& request) const;

 private:
  bool AllowsHost(const HttpRequest& request) const;
  bool IsOwnOrigin(const std::string& origin, const std::string& host) const;

  std::set<std::string> origins_;
  std::set<std::string> hosts_;
  std::set<std::string> probe_paths_;
  bool any_host_ = false;
  bool on_loopback_ = true;
  bool tls_ = false;
};

}  // namespace pliant
