#pragma once

#include <grpcpp/support/status.h>

#include "absl/status/status.h"

namespace pliant {

// An error about a place in a program gets a v1::Diagnostic among its details. Long messages are
// cut, since clients refuse trailers of over 8 KiB.
grpc::Status ToGrpc(const absl::Status& status);

}  // namespace pliant
