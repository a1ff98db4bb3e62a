#pragma once

#include <google/protobuf/text_format.h>

#include "pliant/v1/session_service.grpc.pb.h"
#include "server/rpc/rpc_server.h"
#include "tests/support/requests.h"
#include "tests/support/studio.h"

namespace pliant {

// A server on a free port of the loopback, and a client with gRPC's default limits.
class Api : public testing::Test {
 protected:
  explicit Api(const BackendOptions& options = {})
      : backend_(*studio_.store, *studio_.workers, Rasterizer::Create(), options) {}

  client::Client ClientWith(client::ClientOptions options) const {
    options.retry_for = {};
    return client::Client("127.0.0.1:" + std::to_string(server_->port()), std::move(options));
  }

  Studio studio_;
  Backend backend_;
  std::unique_ptr<RpcServer> server_ = Must(RpcServer::Start({}, backend_));
  client::Client client_ = ClientWith({});
};

// A Watch stream that the test reads at its own pace.
class Watching {
 public:
  Watching(const client::Client& client, v1::WatchRequest request, const v1::ObjectRef& object) {
    request.set_session_id(object.session_id());
    if (!client.options().user.empty()) context_.AddMetadata("pliant-user", client.options().user);
    context_.AddMetadata("authorization", "Bearer " + client.options().token);
    context_.set_deadline(std::chrono::system_clock::now() + std::chrono::seconds(60));
    reader_ = v1::SessionService::NewStub(client.channel())->Watch(&context_, request);
  }

  ~Watching() { context_.TryCancel(); }

  v1::WatchResponse Next() {
    v1::WatchResponse response;
    if (!reader_->Read(&response)) throw std::runtime_error(reader_->Finish().error_message());
    return response;
  }

  v1::WatchResponse Await(bool (v1::WatchResponse::*has)() const) {
    v1::WatchResponse response = Next();
    while (!(response.*has)()) response = Next();
    return response;
  }

  v1::LiveObject Until(const std::function<bool(const v1::LiveObject&)>& wanted) {
    while (true) {
      const v1::WatchResponse response = Next();
      if (!response.objects().empty() && wanted(response.objects(0))) return response.objects(0);
    }
  }

  // Skips what is left.
  absl::Status End() {
    for (v1::WatchResponse response; reader_->Read(&response);) {
    }
    const grpc::Status status = reader_->Finish();
    return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
  }

 private:
  grpc::ClientContext context_;
  std::unique_ptr<grpc::ClientReader<v1::WatchResponse>> reader_;
};

inline double Metric(const Backend& backend, const std::string& series) {
  const std::string text = backend.MetricsText();
  const size_t at = text.find("\n" + series + " ");
  if (at == std::string::npos) throw std::runtime_error("no " + series + " in " + text);
  return std::stod(text.substr(at + series.size() + 2));
}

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

template <typename Request>
Request In(const v1::ObjectRef& object, const std::string& fields = "") {
  auto request = FromText<Request>(fields);
  if constexpr (requires { request.mutable_object(); }) {
    *request.mutable_object() = object;
  } else {
    request.set_session_id(object.session_id());
  }
  return request;
}

}  // namespace pliant
