#pragma once

#include "absl/functional/function_ref.h"
#include "pliant/v1/session_service.pb.h"
#include "server/rpc/call.h"

namespace pliant {

// Runs SessionService.Watch until it fails, as it does when `send` does.
absl::Status RunWatch(Call& call, const v1::WatchRequest& request,
                      absl::FunctionRef<absl::Status(v1::WatchResponse)> send);

}  // namespace pliant
