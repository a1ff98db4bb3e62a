#include <grpcpp/grpcpp.h>
#include <grpcpp/support/method_handler.h>

#include <atomic>
#include <random>
#include <semaphore>
#include <thread>

#include "absl/strings/str_cat.h"
#include "server/gateway/gateway.h"
#include "tests/gateway/http_client.h"
#include "tests/support/status.h"

namespace pliant {
namespace {

// A message that is its own bytes.
struct Bytes {
  std::string data;
};

}  // namespace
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
namespace {

using std::chrono::milliseconds;
using std::string_literals::operator""s;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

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
    Add("/test.Service/Fail", [](auto&, const std::string& request, Writer&) {
      return grpc::Status(grpc::NOT_FOUND, request, "\0\xff\x10"s);
    });
    Add("/test.Service/Metadata", ReflectMetadata);
    Add("/test.Service/Wait", [this](auto& context, const std::string&, Writer& writer) {
      writer.Write({"waiting"});
      while (!context.IsCancelled()) {
        if (resume.try_acquire_for(milliseconds(1))) return grpc::Status::OK;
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
    context.AddTrailingMetadata("late-bin", "\r\n\0"s);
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

std::string Frame(const std::string& message) {
  std::string frame(1, '\0');
  for (const int shift : {24, 16, 8, 0}) frame += static_cast<char>(message.size() >> shift);
  return frame + message;
}

std::string Head(const std::string& method, const std::string& headers) {
  return absl::StrCat("POST /test.Service/", method, " HTTP/1.1\r\nHost: localhost\r\n",
                      "Content-Type: application/grpc-web+proto\r\n", headers, "\r\n");
}

std::string Post(const std::string& method, const std::string& body,
                 const std::string& headers = "") {
  return Head(method, absl::StrCat(headers, "Content-Length: ", body.size(), "\r\n")) + body;
}

struct Answer {
  std::vector<std::string> messages;
  std::string trailers;
};

Answer Unframe(const Reply& reply) {
  EXPECT_EQ(reply.status, 200);
  EXPECT_EQ(reply.headers.at("content-type"), "application/grpc-web+proto");
  Answer answer;
  for (size_t at = 0; at < reply.body.size();) {
    EXPECT_THAT(answer.trailers, IsEmpty()) << "the trailers come last";
    size_t size = 0;
    for (int i = 1; i < 5; ++i) size = 256 * size + static_cast<uint8_t>(reply.body.at(at + i));
    (reply.body[at] == '\x80' ? answer.trailers : answer.messages.emplace_back()) =
        reply.body.substr(at + 5, size);
    at += 5 + size;
  }
  return answer;
}

auto HasCode(int code, const std::string& text = "") {
  return AllOf(HasSubstr(absl::StrCat("grpc-status: ", code, "\r\n")), HasSubstr(text));
}

class GatewayCalls : public testing::Test {
 protected:
  GatewayCalls() { Restart(std::chrono::minutes(10)); }

  void Restart(milliseconds idle_timeout) {
    gateway_ = Must(Gateway::Start({.address = "127.0.0.1:0", .idle_timeout = idle_timeout},
                                   server_->InProcessChannel({})));
  }

  Answer Call(const std::string& request) { return Unframe(HttpClient(port()).Fetch(request)); }
  int port() const { return gateway_->port(); }

  TestService service_;
  std::unique_ptr<grpc::Server> server_ =
      grpc::ServerBuilder().RegisterService(&service_).BuildAndStart();
  std::unique_ptr<Gateway> gateway_;
};

TEST_F(GatewayCalls, CarriesMessagesUpToTheLimitOverOneConnection) {
  HttpClient client(port());
  std::mt19937 random(3);
  for (const size_t size : {0, 1, 300, 70'000, 4 << 20, 2}) {
    std::string message(size, '\0');
    for (char& byte : message) byte = static_cast<char>(random());
    const Answer answer = Unframe(client.Fetch(Post("Echo", Frame(message))));
    EXPECT_TRUE(answer.messages == std::vector{message}) << size;
    EXPECT_EQ(answer.trailers, "grpc-status: 0\r\n");
  }
}

TEST_F(GatewayCalls, NeverLosesAReplyThatComesWithItsStatus) {
  HttpClient client(port());
  for (int call = 0; call < 200; ++call) {
    ASSERT_THAT(Unframe(client.Fetch(Post("Unary", Frame("reply")))).messages,
                ElementsAre("reply"));
  }
}

TEST_F(GatewayCalls, StreamsMessagesInOrderBeforeAnError) {
  const Answer answer = Call(Post("Count", Frame("3")));
  EXPECT_THAT(answer.messages, ElementsAre("0", "1", "2"));
  EXPECT_THAT(answer.trailers, HasCode(10, "grpc-message: enough\r\n"));
}

TEST_F(GatewayCalls, EncodesTheMessageAndDetailsOfAnError) {
  EXPECT_EQ(Call(Post("Fail", Frame("5% é\r\ngrpc-status: 0"))).trailers,
            "grpc-message: 5%25 %C3%A9%0D%0Agrpc-status: 0\r\ngrpc-status: 5\r\n"
            "grpc-status-details-bin: AP8Q\r\n");
}

TEST_F(GatewayCalls, PassesMetadataBothWays) {
  const Reply reply = HttpClient(port()).Fetch(
      Post("Metadata", Frame(""), "Authorization: Bearer a\r\nKey-Bin: AP8\r\nCookie: b\r\n"));
  const Answer answer = Unframe(reply);
  EXPECT_THAT(answer.messages,
              testing::IsSupersetOf({"authorization=Bearer a"s, "key-bin=\0\xff"s}));
  EXPECT_THAT(answer.messages, Not(testing::Contains(HasSubstr("cookie"))));
  EXPECT_EQ(reply.headers.at("early"), "bird");
  EXPECT_THAT(answer.trailers, HasCode(0, "late-bin: DQoA\r\n"));
}

TEST_F(GatewayCalls, RefusesHeadersThatCannotBeMetadata) {
  for (const std::string name : {"a!b", "text", "key-bin"}) {
    EXPECT_THAT(Call(Post("Echo", Frame(""), name + ": é\r\n")).trailers, HasCode(3, name));
  }
}

TEST_F(GatewayCalls, KeepsTheDeadline) {
  const auto with_timeout = [this](const std::string& method, const std::string& timeout) {
    return Call(Post(method, Frame(""), "grpc-timeout: " + timeout + "\r\n")).trailers;
  };
  EXPECT_THAT(with_timeout("Wait", "20m"), HasCode(4));
  EXPECT_THAT(with_timeout("Wait", "0n"), HasCode(4));
  EXPECT_THAT(with_timeout("Echo", "99999999H"), HasCode(0));
  for (const char* bad : {"", "5", "m", "-1S", "1.5S"}) {
    EXPECT_THAT(with_timeout("Echo", bad), HasCode(3, "grpc-timeout")) << bad;
  }
}

TEST_F(GatewayCalls, ExplainsMalformedFramesAndKeepsTheConnection) {
  HttpClient client(port());
  const auto send = [&](const std::string& method, const std::string& body) {
    return Unframe(client.Fetch(Post(method, body))).trailers;
  };
  EXPECT_THAT(send("Echo", ""), HasCode(3, "has 0 bytes"));
  EXPECT_THAT(send("Echo", Frame("abc").substr(0, 7)), HasCode(3, "states 3 bytes, but 2 follow"));
  EXPECT_THAT(send("Echo", Frame("a") + Frame("b")), HasCode(3, "exactly one message"));
  EXPECT_THAT(send("Echo", "\x80\0\0\0\0"s), HasCode(3, "0x80"));
  EXPECT_THAT(send("Echo", "\x01\0\0\0\0"s), HasCode(12, "compressed"));
  EXPECT_THAT(send("a/b", Frame("")), HasCode(12, "/package.Service/Method"));
  EXPECT_THAT(send("Unknown", Frame("")), HasCode(12));
  EXPECT_THAT(send("Echo", Frame("")), HasCode(0));
}

TEST_F(GatewayCalls, NamesTheLimitToABodyPastIt) {
  const std::string body = Frame(std::string((4 << 20) + 1, 'x'));
  const std::string chunked = absl::StrCat(Head("Echo", "Transfer-Encoding: chunked\r\n"),
                                           absl::Hex(body.size()), "\r\n", body, "\r\n0\r\n\r\n");
  for (const std::string& request :
       {Post("Echo", body), chunked, Head("Echo", "Content-Length: 99999999999\r\n")}) {
    EXPECT_THAT(Call(request).trailers, HasCode(8, "4 MiB"));
  }
}

TEST_F(GatewayCalls, AsksForABodyThatIsHeldBack) {
  HttpClient client(port());
  EXPECT_EQ(client.Fetch(Head("Echo", "Expect: 100-continue\r\nContent-Length: 6\r\n")).status,
            100);
  EXPECT_THAT(Unframe(client.Fetch(Frame("a"))).messages, ElementsAre("a"));
}

TEST_F(GatewayCalls, StreamsWithoutChunksToHttp10) {
  std::string request = Post("Count", Frame("2"));
  request.replace(request.find("HTTP/1.1"), 8, "HTTP/1.0");
  const Reply reply = HttpClient(port()).Fetch(request);
  EXPECT_FALSE(reply.headers.contains("transfer-encoding"));
  EXPECT_THAT(Unframe(reply).messages, ElementsAre("0", "1"));
}

TEST_F(GatewayCalls, AnswersARequestSentDuringAStreamAfterIt) {
  HttpClient client(port());
  client.Send(Post("Wait", Frame("")));
  client.ReadUntil("waiting");
  client.Send(Post("Echo", Frame("next")));
  EXPECT_THAT(Call(Post("Echo", Frame("other"))).messages, ElementsAre("other"));
  service_.resume.release();
  EXPECT_THAT(Unframe(client.Read()).trailers, HasCode(0));
  EXPECT_THAT(Unframe(client.Read()).messages, ElementsAre("next"));
}

TEST_F(GatewayCalls, CancelsASilentStreamWhenItsClientLeaves) {
  {
    HttpClient client(port());
    client.Send(Post("Wait", Frame("")));
    client.ReadUntil("waiting");
  }
  EXPECT_TRUE(service_.cancelled.try_acquire_for(std::chrono::minutes(1)));
}

TEST_F(GatewayCalls, CancelsOpenCallsWhenItStops) {
  HttpClient idle(port());
  HttpClient client(port());
  client.Send(Post("Wait", Frame("")));
  client.ReadUntil("waiting");
  gateway_.reset();
  EXPECT_TRUE(service_.cancelled.try_acquire_for(std::chrono::minutes(1)));
  EXPECT_THAT(client.ReadToEnd(), Not(HasSubstr("grpc-status: 0")));
  EXPECT_THAT(idle.ReadToEnd(), IsEmpty());
}

TEST_F(GatewayCalls, ClosesIdleConnectionsButNotSilentStreams) {
  Restart(milliseconds(500));
  HttpClient stream(port());
  stream.Send(Post("Wait", Frame("")));
  stream.ReadUntil("waiting");
  HttpClient idle(port());
  HttpClient stalled(port());
  stalled.Send(Head("Echo", "Content-Length: 5\r\n"));
  EXPECT_THAT(idle.ReadToEnd(), IsEmpty());
  EXPECT_THAT(stalled.ReadToEnd(), IsEmpty());
  service_.resume.release();
  EXPECT_THAT(Unframe(stream.Read()).trailers, HasCode(0));
}

TEST_F(GatewayCalls, HoldsBackAStreamThatIsNotReadAndThenDropsIt) {
  Restart(milliseconds(500));
  HttpClient client(port());
  client.Send(Post("Flood", Frame("")));
  EXPECT_TRUE(service_.cancelled.try_acquire_for(std::chrono::minutes(1)));
  EXPECT_LT(service_.flooded, TestService::kFloodSize / 2);
}

TEST_F(GatewayCalls, ServesManyClientsWhileOthersLeaveEarly) {
  std::vector<std::jthread> threads;
  threads.reserve(6);
  for (int t = 0; t < 6; ++t) {
    threads.emplace_back([this, t] {
      HttpClient client(port());
      for (int i = 0; i < 40; ++i) {
        HttpClient(port()).Send(Post(i % 2 == 0 ? "Count" : "Wait", Frame("50")));
        const std::string message = absl::StrCat(t, " ", i);
        EXPECT_THAT(Unframe(client.Fetch(Post("Echo", Frame(message)))).messages,
                    ElementsAre(message));
      }
    });
  }
}

}  // namespace
}  // namespace pliant
