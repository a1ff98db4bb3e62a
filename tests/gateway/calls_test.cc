#include <random>
#include <thread>

#include "tests/gateway/fixture.h"

namespace pliant {
namespace {

using std::chrono::milliseconds;
using std::string_literals::operator""s;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

using GatewayCalls = GatewayFixture;
INSTANTIATE_TEST_SUITE_P(Over, GatewayCalls, testing::Bool(), SchemeName);

TEST_P(GatewayCalls, CarriesMessagesUpToTheLimitOverOneConnection) {
  HttpClient client = Connect();
  std::mt19937 random(3);
  for (const size_t size : {0, 1, 300, 70'000, 4 << 20, 2}) {
    std::string message(size, '\0');
    for (char& byte : message) byte = static_cast<char>(random());
    const Answer answer = Unframe(client.Fetch(Post("Echo", Frame(message))));
    EXPECT_TRUE(answer.messages == std::vector{message}) << size;
    EXPECT_EQ(answer.trailers, "grpc-status: 0\r\n");
  }
}

TEST_P(GatewayCalls, NeverLosesAReplyThatComesWithItsStatus) {
  HttpClient client = Connect();
  for (int call = 0; call < 200; ++call) {
    ASSERT_THAT(Unframe(client.Fetch(Post("Unary", Frame("reply")))).messages,
                ElementsAre("reply"));
  }
}

TEST_P(GatewayCalls, StreamsMessagesInOrderBeforeAnError) {
  const Answer answer = Call(Post("Count", Frame("3")));
  EXPECT_THAT(answer.messages, ElementsAre("0", "1", "2"));
  EXPECT_THAT(answer.trailers, HasCode(10, "grpc-message: enough\r\n"));
}

TEST_P(GatewayCalls, EncodesTheMessageAndDetailsOfAnError) {
  EXPECT_EQ(Call(Post("Fail", Frame("5% é\r\ngrpc-status: 0"))).trailers,
            "grpc-message: 5%25 %C3%A9%0D%0Agrpc-status: 0\r\ngrpc-status: 5\r\n"
            "grpc-status-details-bin: AP8Q\r\n");
}

TEST_P(GatewayCalls, PassesMetadataBothWays) {
  const Reply reply = Connect().Fetch(
      Post("Metadata", Frame(""), "Authorization: Bearer a\r\nKey-Bin: AP8\r\nCookie: b\r\n"));
  const Answer answer = Unframe(reply);
  EXPECT_THAT(answer.messages,
              testing::IsSupersetOf({"authorization=Bearer a"s, "key-bin=\0\xff"s}));
  EXPECT_THAT(answer.messages, Not(testing::Contains(HasSubstr("cookie"))));
  EXPECT_EQ(reply.headers.at("early"), "bird");
  EXPECT_THAT(answer.trailers, HasCode(0, "late-bin: DQoA\r\n"));
}

TEST_P(GatewayCalls, PassesTheTrailersOfACallThatFailsAtOnce) {
  EXPECT_THAT(Call(Post("Fail", Frame(""))).trailers, HasCode(5, "x-request-id: a-1\r\n"));
}

TEST_P(GatewayCalls, LetsAnAllowedOriginReadEveryAnswer) {
  Restart({.allowed_origins = {"https://a.test"}});
  HttpClient client = Connect();
  for (const std::string& body : {Frame("a"), "malformed"s}) {
    const Reply reply = client.Fetch(Post("Echo", body, "Origin: https://a.test\r\n"));
    EXPECT_EQ(reply.headers.at("access-control-allow-origin"), "https://a.test");
    EXPECT_THAT(reply.headers.at("access-control-expose-headers"), HasSubstr("grpc-status"));
  }
  EXPECT_FALSE(
      client.Fetch(Post("Echo", Frame(""))).headers.contains("access-control-allow-origin"));
}

TEST_P(GatewayCalls, ReadsARequestHoweverItIsCut) {
  const std::string request = Head("Echo", "Transfer-Encoding: chunked\r\n") + "5\r\n" +
                              Frame("ab").substr(0, 5) + "\r\n2\r\nab\r\n0\r\n\r\n";
  HttpClient client = Connect();
  for (size_t cut = 1; cut < request.size(); ++cut) {
    // The first part comes with a whole request, whose answer shows that it has been read.
    client.Send(Post("Echo", Frame("")) + request.substr(0, cut));
    client.Read();
    ASSERT_THAT(Unframe(client.Fetch(request.substr(cut))).messages, ElementsAre("ab")) << cut;
  }
}

TEST_P(GatewayCalls, RefusesHeadersThatCannotBeMetadata) {
  for (const std::string name : {"a!b", "text", "key-bin"}) {
    EXPECT_THAT(Call(Post("Echo", Frame(""), name + ": é\r\n")).trailers, HasCode(3, name));
  }
}

TEST_P(GatewayCalls, KeepsTheDeadline) {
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

TEST_P(GatewayCalls, ExplainsMalformedFramesAndKeepsTheConnection) {
  HttpClient client = Connect();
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

TEST_P(GatewayCalls, NamesTheLimitToABodyPastIt) {
  const std::string body = Frame(std::string((4 << 20) + 1, 'x'));
  const std::string chunked = absl::StrCat(Head("Echo", "Transfer-Encoding: chunked\r\n"),
                                           absl::Hex(body.size()), "\r\n", body, "\r\n0\r\n\r\n");
  for (const std::string& request :
       {Post("Echo", body), chunked, Head("Echo", "Content-Length: 99999999999\r\n")}) {
    EXPECT_THAT(Call(request).trailers, HasCode(8, "4 MiB"));
  }
}

TEST_P(GatewayCalls, AsksForABodyThatIsHeldBack) {
  HttpClient client = Connect();
  EXPECT_EQ(client.Fetch(Head("Echo", "Expect: 100-continue\r\nContent-Length: 6\r\n")).status,
            100);
  EXPECT_THAT(Unframe(client.Fetch(Frame("a"))).messages, ElementsAre("a"));
}

TEST_P(GatewayCalls, StreamsWithoutChunksToHttp10) {
  std::string request = Post("Count", Frame("2"));
  request.replace(request.find("HTTP/1.1"), 8, "HTTP/1.0");
  const Reply reply = Connect().Fetch(request);
  EXPECT_FALSE(reply.headers.contains("transfer-encoding"));
  EXPECT_THAT(Unframe(reply).messages, ElementsAre("0", "1"));
}

TEST_P(GatewayCalls, AnswersARequestSentDuringAStreamAfterIt) {
  HttpClient client = OpenStream();
  client.Send(Post("Echo", Frame("next")));
  EXPECT_THAT(Call(Post("Echo", Frame("other"))).messages, ElementsAre("other"));
  service_.resume.release();
  EXPECT_THAT(Unframe(client.Read()).trailers, HasCode(0));
  EXPECT_THAT(Unframe(client.Read()).messages, ElementsAre("next"));
}

TEST_P(GatewayCalls, CancelsASilentStreamWhenItsClientLeaves) {
  OpenStream();
  EXPECT_TRUE(service_.cancelled.try_acquire_for(std::chrono::minutes(1)));
}

TEST_P(GatewayCalls, CancelsOpenCallsWhenItStops) {
  HttpClient idle = Connect();
  HttpClient client = OpenStream();
  gateway_.reset();
  EXPECT_TRUE(service_.cancelled.try_acquire_for(std::chrono::minutes(1)));
  EXPECT_THAT(client.ReadToEnd(), Not(HasSubstr("grpc-status: 0")));
  EXPECT_THAT(idle.ReadToEnd(), IsEmpty());
}

TEST_P(GatewayCalls, ClosesIdleConnectionsButNotSilentStreams) {
  Restart({.idle_timeout = milliseconds(1000)});
  HttpClient stream = OpenStream();
  HttpClient idle = Connect();
  HttpClient stalled = Connect();
  stalled.Send(Head("Echo", "Content-Length: 5\r\n"));
  EXPECT_THAT(idle.ReadToEnd(), IsEmpty());
  EXPECT_EQ(stalled.Read().status, 408);
  EXPECT_THAT(stalled.ReadToEnd(), IsEmpty());
  service_.resume.release();
  EXPECT_THAT(Unframe(stream.Read()).trailers, HasCode(0));
}

TEST_P(GatewayCalls, HoldsBackAStreamThatIsNotReadAndThenDropsIt) {
  Restart({.idle_timeout = milliseconds(1000)});
  HttpClient client = Connect();
  client.Send(Post("Flood", Frame("")));
  EXPECT_TRUE(service_.cancelled.try_acquire_for(std::chrono::minutes(1)));
  EXPECT_LT(service_.flooded, TestService::kFloodSize / 2);
}

TEST_P(GatewayCalls, ServesManyClientsWhileOthersLeaveEarly) {
  std::vector<std::jthread> threads;
  threads.reserve(6);
  for (int t = 0; t < 6; ++t) {
    threads.emplace_back([this, t] {
      HttpClient client = Connect();
      for (int i = 0; i < 40; ++i) {
        Connect().Send(Post(i % 2 == 0 ? "Count" : "Wait", Frame("50")));
        const std::string message = absl::StrCat(t, " ", i);
        EXPECT_THAT(Unframe(client.Fetch(Post("Echo", Frame(message)))).messages,
                    ElementsAre(message));
      }
    });
  }
}

}  // namespace
}  // namespace pliant
