#pragma once

// The wire format of binary gRPC-web.

#include <chrono>
#include <cstddef>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "server/gateway/http.h"

namespace pliant {

inline constexpr size_t kFramePrefixSize = 5;
inline constexpr size_t kGrpcWebMessageLimit = 4 << 20;
inline constexpr const char* kGrpcWebMediaType = "application/grpc-web+proto";

// Keys are in lower case. The values of those that end in "-bin" are raw bytes.
using GrpcMetadata = std::multimap<std::string, std::string>;

struct GrpcWebRequest {
  std::string method;  // "/package.Service/Method".
  std::string message;
  GrpcMetadata metadata;  // All valid for gRPC, which aborts on any that is not.
  std::optional<std::chrono::microseconds> timeout;
};

bool HasGrpcWebMediaType(const HttpRequest& request);

// Fails with the status to send back, unless the body is one whole frame within the limit and the
// headers are well formed. Headers that belong to HTTP, the browser or gRPC itself are left out.
absl::StatusOr<GrpcWebRequest> ParseGrpcWebRequest(const HttpRequest& request);

// The response's headers, with a call's initial metadata.
HttpHeaders GrpcWebHeaders(const GrpcMetadata& metadata);

// What goes before a message of `size` bytes.
std::string MessagePrefix(size_t size);

// The frame that ends a response. `details` is a serialized google.rpc.Status, or empty.
std::string TrailerFrame(int code, const std::string& message, const std::string& details = "",
                         const GrpcMetadata& metadata = {});

}  // namespace pliant
