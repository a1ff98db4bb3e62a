#include <sys/resource.h>

#include <future>
#include <thread>

#include "server/gateway/http_server.h"
#include "tests/gateway/fixture.h"

namespace pliant {
namespace {

using std::chrono::milliseconds;
using testing::ElementsAre;
using testing::HasSubstr;

using GatewayConnections = GatewayFixture;
INSTANTIATE_TEST_SUITE_P(Over, GatewayConnections, testing::Bool(), SchemeName);

constexpr const char* kProbe = "GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n";

TEST_P(GatewayConnections, MakeWayWhenIdleButNotWhenBusy) {
  Restart({.idle_timeout = std::chrono::hours(1), .max_connections = 2});
  HttpClient stream = OpenStream();
  std::vector<HttpClient> idle;
  idle.reserve(30);
  for (int i = 0; i < 30; ++i) idle.push_back(Connect());
  EXPECT_EQ(idle.front().ReadToEnd(), "");
  EXPECT_THAT(Unframe(idle.back().Fetch(Post("Echo", Frame("a")))).messages, ElementsAre("a"));
  service_.resume.release();
  EXPECT_THAT(Unframe(stream.Read()).trailers, HasCode(0));
}

TEST_P(GatewayConnections, ServeOnlyProbesWhileAllAreBusy) {
  Restart({.text_routes = {{"/healthz", [] { return "ok"; }}}, .max_connections = 1});
  HttpClient stream = OpenStream();
  EXPECT_THAT(Call(Post("Echo", Frame(""))).trailers, HasCode(14, "limit of 1 HTTP connections"));
  EXPECT_THAT(Connect().Fetch("GET / HTTP/1.1\r\nHost: localhost\r\n\r\n").body,
              HasSubstr("limit"));
  EXPECT_EQ(Connect().Fetch(kProbe).body, "ok");
  service_.resume.release();
  stream.Read();
  EXPECT_THAT(Call(Post("Echo", Frame(""))).trailers, HasCode(0));
}

TEST_P(GatewayConnections, EndWhenARequestOnlyTricklesIn) {
  Restart({.idle_timeout = milliseconds(1000)});
  for (const std::string& start :
       {Head("Echo", "Content-Length: 60000\r\n"), std::string("GET /")}) {
    HttpClient client = Connect();
    client.Send(start);
    // The server closes its side after the refusal, and then the whole connection.
    EXPECT_ANY_THROW(for (int i = 0; i < 3000; ++i) {
      std::this_thread::sleep_for(milliseconds(20));
      client.Send("a");
    });
  }
}

TEST_P(GatewayConnections, DeliverAResponseThatEndsAsTheGatewayStops) {
  Restart({.stop_timeout = std::chrono::hours(1)});
  HttpClient idle = Connect();
  idle.Fetch(Post("Echo", Frame("")));
  std::future<void> stopped;
  HttpClient stream = OpenStream();
  stopped = std::async(std::launch::async, [this] { gateway_.reset(); });
  // Its closing shows that the gateway has begun to stop.
  EXPECT_EQ(idle.ReadToEnd(), "");
  service_.resume.release();
  EXPECT_THAT(Unframe(stream.Read()).trailers, HasCode(0));
  EXPECT_EQ(stream.ReadToEnd(), "");
}

TEST(GatewayServer, RefusesLargeRequestsButNotSmallOnesWhenItsBuffersAreFull) {
  const auto server = Must(HttpServer::Listen({.address = "127.0.0.1:0",
                                               .body_limit = 1'000'000,
                                               .buffer_limit = 500'000,
                                               .max_connections = 10,
                                               .idle_timeout = std::chrono::minutes(1)}));
  server->Serve([](const HttpRequest&, const auto& responder) { responder->Send({}); });
  const auto status = [&](size_t size) {
    return HttpClient(server->port()).Fetch(Post("Echo", std::string(size, 'a'))).status;
  };
  const auto becomes = [&](int wanted) {
    for (int i = 0; i < 3000 && status(200'000) != wanted; ++i) {
      std::this_thread::sleep_for(milliseconds(20));
    }
    return status(200'000) == wanted;
  };
  {
    HttpClient holder(server->port());
    holder.Send(Head("Echo", "Content-Length: 400001\r\n") + std::string(400'000, 'a'));
    // Each of these gives the server a turn in which to read on in the large one.
    for (int i = 0; i < 100; ++i) ASSERT_EQ(status(100), 200);
    EXPECT_TRUE(becomes(503));
    EXPECT_EQ(status(40'000), 200);
  }
  EXPECT_TRUE(becomes(200));
}

TEST(GatewayServer, OutlastsAWantOfFileDescriptors) {
  const TemporaryFolder folder;
  std::ofstream(folder.path() / "index.html") << "page";
  const auto gateway =
      Must(Gateway::Start({.address = "127.0.0.1:0", .web_root = folder.path()}, nullptr));
  const std::string request = "GET / HTTP/1.1\r\nHost: localhost\r\n\r\n";
  HttpClient early(gateway->port());
  EXPECT_EQ(early.Fetch(request).body, "page");

  rlimit usual = {};
  ASSERT_EQ(getrlimit(RLIMIT_NOFILE, &usual), 0);
  const rlimit none = {0, usual.rlim_max};
  HttpClient late(gateway->port(), {.before_connecting = [&] { setrlimit(RLIMIT_NOFILE, &none); }});
  late.Send(request);
  const Reply starved = early.Fetch(request);
  setrlimit(RLIMIT_NOFILE, &usual);

  EXPECT_EQ(starved.status, 503);
  EXPECT_THAT(starved.body, HasSubstr("open files"));
  EXPECT_EQ(late.Read().body, "page");
}

}  // namespace
}  // namespace pliant
