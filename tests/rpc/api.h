#pragma once

#include <google/protobuf/text_format.h>

#include "server/rpc/rpc_server.h"
#include "tests/support/requests.h"

namespace pliant {

// A server on a free port of the loopback, and a client with gRPC's default limits.
class Api : public testing::Test {
 protected:
  Backend backend_{{}, Rasterizer::Create()};
  std::unique_ptr<RpcServer> server_ = Must(RpcServer::Start("127.0.0.1:0", backend_));
  client::Client client_{"127.0.0.1:" + std::to_string(server_->port())};
};

template <typename Message>
Message FromText(const std::string& text) {
  Message message;
  if (!google::protobuf::TextFormat::ParseFromString(text, &message))
    throw std::runtime_error(text);
  return message;
}

template <typename Request>
Request About(const v1::ShapeRef& shape, const std::string& fields = "") {
  auto request = FromText<Request>(fields);
  *request.mutable_shape() = shape;
  return request;
}

}  // namespace pliant
