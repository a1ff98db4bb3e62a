#pragma once

#include "absl/status/status.h"
#include "server/gateway/http.h"

namespace pliant {

// Keeps other sites' pages from using the server through a visitor's browser. Fails with
// PERMISSION_DENIED for a POST whose Origin is not its Host and, if `on_loopback`, for any request
// whose Host is not a loopback name, which is how DNS rebinding shows.
absl::Status CheckOrigin(const HttpRequest& request, bool on_loopback);

}  // namespace pliant
