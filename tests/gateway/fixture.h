#pragma once

// A gRPC service behind a gateway, and the requests that call it.

#include <grpcpp/grpcpp.h>
#include <grpcpp/support/method_handler.h>

#include <atomic>
#include <semaphore>

#include "absl/strings/str_cat.h"
#include "server/gateway/gateway.h"
#include "tests/gateway/certificates.h"
#include "tests/gateway/http_client.h"
#include "tests/support/status.h"

namespace pliant {

// A message that is its own bytes.
struct Bytes {
  std::string data;
};

}  // namespace pliant

template <>
class grpc::SerializationTraits<pliant::Bytes> {
 public:
  static Status Serialize(const pliant::Bytes& message, ByteBuffer* buffer, bool* owned) {
    const Slice slice(message.data);
    *buffer = ByteBuffer(&slice, 1);
    *owned = true;
    return Status::OK;
  }

  static Status Deserialize(ByteBuffer* buffer, pliant::Bytes* message) {
    Slice slice;
    Status status = buffer->DumpToSingleSlice(&slice);
    message->data.assign(slice.begin(), slice.end());
    buffer->Clear();
    return status;
  }
};

namespace pliant {

class TestService : public grpc::Service {
 public:
  using Writer = grpc::ServerWriter<Bytes>;

  TestService() {
    Add("/test.Service/Echo", [](auto&, const std::string& request, Writer& writer) {
      writer.Write({request});
      return grpc::Status::OK;
    });
    AddMethod(new grpc::internal::RpcServiceMethod(
        "/test.Service/Unary", grpc::internal::RpcMethod::NORMAL_RPC,
        new grpc::internal::RpcMethodHandler<TestService, Bytes, Bytes>(
            [](TestService*, grpc::ServerContext*, const Bytes* request, Bytes* response) {
              *response = *request;
              return grpc::Status::OK;
            },
            this)));
    Add("/test.Service/Count", [](auto&, const std::string& request, Writer& writer) {
      for (int i = 0; i < std::stoi(request); ++i) writer.Write({std::to_string(i)});
      return grpc::Status(grpc::ABORTED, "enough");
    });
    Add("/test.Service/Fail", [](auto& context, const std::string& request, Writer&) {
      if (request.empty()) context.AddTrailingMetadata("x-request-id", "a-1");
      return grpc::Status(grpc::NOT_FOUND, request, std::string("\0\xff\x10", 3));
    });
    Add("/test.Service/Metadata", ReflectMetadata);
    Add("/test.Service/Wait", [this](auto& context, const std::string&, Writer& writer) {
      writer.Write({"waiting"});
      while (!context.IsCancelled()) {
        if (resume.try_acquire_for(std::chrono::milliseconds(1))) return grpc::Status::OK;
      }
      cancelled.release();
      return grpc::Status::CANCELLED;
    });
    Add("/test.Service/Flood", [this](auto&, const std::string&, Writer& writer) {
      while (flooded < kFloodSize && writer.Write({std::string(1 << 20, 'x')})) ++flooded;
      if (flooded < kFloodSize) cancelled.release();
      return grpc::Status::OK;
    });
  }

  static constexpr int kFloodSize = 64;
  std::atomic<int> flooded = 0;
  std::counting_semaphore<> resume{0};
  std::counting_semaphore<> cancelled{0};

 private:
  using Method = std::function<grpc::Status(grpc::ServerContext&, const std::string&, Writer&)>;

  static grpc::Status ReflectMetadata(grpc::ServerContext& context, const std::string& /*request*/,
                                      Writer& writer) {
    context.AddInitialMetadata("early", "bird");
    context.AddTrailingMetadata("late-bin", std::string("\r\n\0", 3));
    for (const auto& [name, value] : context.client_metadata()) {
      writer.Write(
          {std::string(name.data(), name.size()) + "=" + std::string(value.data(), value.size())});
    }
    return grpc::Status::OK;
  }

  void Add(const char* name, const Method& method) {
    AddMethod(new grpc::internal::RpcServiceMethod(
        name, grpc::internal::RpcMethod::SERVER_STREAMING,
        new grpc::internal::ServerStreamingHandler<TestService, Bytes, Bytes>(
            [method](TestService*, grpc::ServerContext* context, const Bytes* request,
                     Writer* writer) { return method(*context, request->data, *writer); },
            this)));
  }
};

inline std::string Frame(const std::string& message) {
  std::string frame(1, '\0');
  for (const int shift : {24, 16, 8, 0}) frame += static_cast<char>(message.size() >> shift);
  return frame + message;
}

inline std::string Head(const std::string& method, const std::string& headers) {
  return absl::StrCat("POST /test.Service/", method, " HTTP/1.1\r\nHost: localhost\r\n",
                      "Content-Type: application/grpc-web+proto\r\n", headers, "\r\n");
}

inline std::string Post(const std::string& method, const std::string& body,
                        const std::string& headers = "") {
  return Head(method, absl::StrCat(headers, "Content-Length: ", body.size(), "\r\n")) + body;
}

struct Answer {
  std::vector<std::string> messages;
  std::string trailers;
};

inline Answer Unframe(const Reply& reply) {
  EXPECT_EQ(reply.status, 200);
  EXPECT_EQ(reply.headers.at("content-type"), "application/grpc-web+proto");
  Answer answer;
  for (size_t at = 0; at < reply.body.size();) {
    EXPECT_THAT(answer.trailers, testing::IsEmpty()) << "the trailers come last";
    size_t size = 0;
    for (int i = 1; i < 5; ++i) size = 256 * size + static_cast<uint8_t>(reply.body.at(at + i));
    (reply.body[at] == '\x80' ? answer.trailers : answer.messages.emplace_back()) =
        reply.body.substr(at + 5, size);
    at += 5 + size;
  }
  return answer;
}

inline auto HasCode(int code, const std::string& text = "") {
  return testing::AllOf(testing::HasSubstr(absl::StrCat("grpc-status: ", code, "\r\n")),
                        testing::HasSubstr(text));
}

// The parameter says whether the gateway has TLS.
class GatewayFixture : public testing::TestWithParam<bool> {
 protected:
  GatewayFixture() { Restart({.idle_timeout = std::chrono::minutes(10)}); }

  void Restart(GatewayOptions options) {
    options.address = "127.0.0.1:0";
    if (GetParam()) {
      options.tls_certificate = TestCertificates().chain;
      options.tls_key = TestCertificates().key;
    }
    gateway_ = Must(Gateway::Start(options, server_->InProcessChannel({})));
  }

  HttpClient Connect() const {
    return HttpClient(gateway_->port(), {.trusted = GetParam() ? TestCertificates().root : ""});
  }

  // A client whose call goes on until `service_.resume` is released.
  HttpClient OpenStream() const {
    HttpClient client = Connect();
    client.Send(Post("Wait", Frame("")));
    client.ReadUntil("waiting");
    return client;
  }

  Answer Call(const std::string& request) { return Unframe(Connect().Fetch(request)); }

  TestService service_;
  std::unique_ptr<grpc::Server> server_ =
      grpc::ServerBuilder().RegisterService(&service_).BuildAndStart();
  std::unique_ptr<Gateway> gateway_;
};

inline std::string SchemeName(const testing::TestParamInfo<bool>& info) {
  return info.param ? "https" : "http";
}

}  // namespace pliant
