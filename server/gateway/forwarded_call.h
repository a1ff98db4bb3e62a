#pragma once

#include <grpcpp/channel.h>

#include <memory>

#include "server/gateway/grpc_web.h"
#include "server/gateway/http.h"

namespace pliant {

// Makes the call on `channel` and streams its answer to `responder`, no faster than the client
// reads. Returns at once. The call is cancelled if the connection closes.
void ForwardCall(const std::shared_ptr<grpc::Channel>& channel, const GrpcWebRequest& request,
                 std::shared_ptr<Responder> responder);

}  // namespace pliant
