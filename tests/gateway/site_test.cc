#include <fstream>

#include "server/gateway/gateway.h"
#include "tests/gateway/http_client.h"
#include "tests/support/folder.h"
#include "tests/support/status.h"

namespace pliant {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;

std::string Request(const std::string& line, const std::string& headers = "Host: localhost\r\n") {
  return line + " HTTP/1.1\r\n" + headers + "\r\n";
}

// No request here gets as far as a call, so there is no channel.
absl::StatusOr<std::unique_ptr<Gateway>> Start(const std::string& address, const fs::path& root) {
  return Gateway::Start(
      {.address = address,
       .web_root = root,
       .text_routes = {{"/metrics", [] { return "up 1\n"; }},
                       {"/readyz", [] { return absl::UnavailableError("draining"); }}},
       .allowed_origins = {"https://page.test"},
       .allowed_hosts = {"studio.test"}},
      nullptr);
}

class GatewaySite : public testing::Test {
 protected:
  void SetUp() override {
    fs::create_directories(folder_ / "dist/assets");
    for (const char* name :
         {"dist/index.html", "dist/assets/a b.js", "dist/.hidden", "dist-secret"}) {
      std::ofstream(folder_ / name) << name;
    }
    fs::create_symlink(folder_ / "dist-secret", folder_ / "dist/link");
    gateway_ = Must(Start("127.0.0.1:0", folder_ / "dist/"));
  }

  Reply Fetch(const std::string& request) { return HttpClient(gateway_->port()).Fetch(request); }

  TemporaryFolder temporary_;
  const fs::path folder_ = temporary_.path();
  std::unique_ptr<Gateway> gateway_;
};

TEST_F(GatewaySite, ServesThePageUncachedAndConfined) {
  const Reply reply = Fetch(Request("GET /?example=lamp"));
  EXPECT_EQ(reply.status, 200);
  EXPECT_EQ(reply.body, "dist/index.html");
  EXPECT_EQ(reply.headers.at("content-type"), "text/html; charset=utf-8");
  EXPECT_EQ(reply.headers.at("cache-control"), "no-cache");
  EXPECT_EQ(reply.headers.at("x-content-type-options"), "nosniff");
  EXPECT_THAT(reply.headers.at("content-security-policy"), HasSubstr("default-src 'self';"));
}

TEST_F(GatewaySite, LetsAssetsBeCachedOnlyWhenFound) {
  const Reply reply = Fetch(Request("GET /assets/a%20b.js"));
  EXPECT_EQ(reply.body, "dist/assets/a b.js");
  EXPECT_THAT(reply.headers.at("content-type"), HasSubstr("text/javascript"));
  EXPECT_THAT(reply.headers.at("cache-control"), HasSubstr("immutable"));
  EXPECT_EQ(Fetch(Request("GET /assets/c.js")).headers.at("cache-control"), "no-store");
}

TEST_F(GatewaySite, AnswersHeadWithTheLengthAlone) {
  HttpClient client(gateway_->port());
  EXPECT_EQ(client.Fetch(Request("HEAD /")).headers.at("content-length"), "15");
  EXPECT_EQ(client.Fetch(Request("GET /metrics")).body, "up 1\n");
}

TEST_F(GatewaySite, FindsNothingHiddenOrOutsideItsRoot) {
  const std::vector<std::string> paths = {"/../dist-secret",
                                          "/%2e%2e/dist-secret",
                                          "/assets/..%2F..%2Fdist-secret",
                                          "-secret",
                                          "/link",
                                          "/.hidden",
                                          "/index.html%00.js",
                                          "/assets",
                                          "/assets/",
                                          "/%",
                                          "/" + std::string(5000, 'a'),
                                          "/" + (folder_ / "dist-secret").string()};
  for (const std::string& path : paths)
    EXPECT_EQ(Fetch(Request("GET " + path)).status, 404) << path;
}

TEST_F(GatewaySite, SaysHowToBuildAMissingPage) {
  for (const fs::path& root : {fs::path(), folder_ / "absent", folder_}) {
    gateway_ = Must(Start("127.0.0.1:0", root));
    const Reply reply = Fetch(Request("GET /"));
    EXPECT_EQ(reply.status, 503);
    EXPECT_THAT(reply.body, HasSubstr("scripts/run"));
  }
}

TEST_F(GatewaySite, AnswersOnlyToLoopbackAndAllowedNames) {
  const auto status = [this](const std::string& host) {
    return Fetch(Request("GET /", "Host: " + host + "\r\n")).status;
  };
  for (const char* host :
       {"localhost:80", "LOCALHOST", "a.localhost", "127.0.0.2:1", "[::1]:9", "Studio.test:8"}) {
    EXPECT_EQ(status(host), 200) << host;
  }
  for (const char* host : {"", "a.test", "localhost.a.test", "127.0.0.1.a.test", "notlocalhost",
                           "[::2]", "10.0.0.1", "a.studio.test"}) {
    EXPECT_EQ(status(host), 403) << host;
  }
}

TEST_F(GatewaySite, RefusesPostsFromOtherOrigins) {
  const auto status = [this](const std::string& origin) {
    return Fetch(Request("POST /a/b", "Host: localhost:8\r\nOrigin: " + origin + "\r\n")).status;
  };
  EXPECT_EQ(status("http://localhost:8"), 415);
  for (const char* origin :
       {"http://localhost:80", "http://localhost", "http://a.test", "null", ""}) {
    EXPECT_EQ(status(origin), 403) << origin;
  }
}

TEST_F(GatewaySite, AnswersThePreflightOfAnAllowedOriginAlone) {
  const auto preflight = [](const std::string& origin) {
    return Request(
        "OPTIONS /a/b",
        "Host: localhost\r\nAccess-Control-Request-Method: POST\r\nOrigin: " + origin + "\r\n");
  };
  HttpClient client(gateway_->port());
  const Reply allowed = client.Fetch(preflight("https://page.test"));
  EXPECT_EQ(allowed.status, 204);
  EXPECT_EQ(allowed.headers.at("access-control-allow-origin"), "https://page.test");
  EXPECT_THAT(allowed.headers.at("access-control-allow-methods"), HasSubstr("POST"));
  for (const char* name : {"authorization", "content-type", "grpc-timeout", "pliant-route",
                           "pliant-user", "x-grpc-web", "x-request-id", "x-user-agent"}) {
    EXPECT_THAT(allowed.headers.at("access-control-allow-headers"), HasSubstr(name));
  }
  EXPECT_EQ(allowed.headers.at("vary"), "origin");
  EXPECT_FALSE(allowed.headers.contains("access-control-allow-credentials"));

  const Reply refused = client.Fetch(preflight("https://other.test"));
  EXPECT_EQ(refused.status, 403);
  EXPECT_FALSE(refused.headers.contains("access-control-allow-origin"));
}

TEST_F(GatewaySite, AnswersProbesThatNameAnAddressOrNoHost) {
  EXPECT_EQ(Fetch(Request("GET /metrics", "Host: 10.0.0.1:8080\r\n")).status, 200);
  EXPECT_EQ(Fetch("GET /metrics HTTP/1.0\r\n\r\n").status, 200);
  EXPECT_EQ(Fetch(Request("GET /metrics", "Host: a.test\r\n")).status, 403);
}

TEST_F(GatewaySite, GivesTheReasonOfATextRouteThatFails) {
  const Reply reply = Fetch(Request("GET /readyz"));
  EXPECT_EQ(reply.status, 503);
  EXPECT_EQ(reply.body, "draining\n");
}

TEST_F(GatewaySite, ExplainsRequestsThatItDoesNotServe) {
  EXPECT_EQ(Fetch(Request("DELETE /")).status, 405);
  EXPECT_THAT(Fetch("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n").body, HasSubstr("HTTP/1.1 and gRPC-web"));
  EXPECT_EQ(Fetch(Request("GET /", "A: " + std::string(200'000, 'a') + "\r\n")).status, 431);
  const std::string chunked = Request("POST /", "Transfer-Encoding: chunked\r\n");
  EXPECT_EQ(Fetch(chunked + "1;" + std::string(200'000, 'a')).status, 431);
}

TEST_F(GatewaySite, ClosesTheConnectionWhenAsked) {
  HttpClient client(gateway_->port());
  EXPECT_EQ(client.Fetch(Request("GET /", "Host: localhost\r\nConnection: close\r\n")).status, 200);
  EXPECT_EQ(client.ReadToEnd(), "");
}

TEST_F(GatewaySite, ListensOnIpv6) {
  const auto gateway = Start("[::1]:0", folder_ / "dist");
  if (absl::IsUnavailable(gateway.status())) GTEST_SKIP() << gateway.status();
  ASSERT_TRUE(gateway.ok()) << gateway.status();
  HttpClient client((*gateway)->port(), {.address = "::1"});
  EXPECT_EQ(client.Fetch(Request("GET /", "Host: [::1]\r\n")).status, 200);
  EXPECT_EQ(client.Fetch(Request("GET /", "Host: a.test\r\n")).status, 403);
}

TEST_F(GatewaySite, NamesAnAddressThatItCannotListenOn) {
  const std::string taken = "127.0.0.1:" + std::to_string(gateway_->port());
  EXPECT_THAT(Start(taken, {}), FailsWith(absl::StatusCode::kUnavailable, taken));
  for (const char* address : {"8080", ":8080", "localhost", "localhost:65536", "::1", "[::1]"}) {
    EXPECT_THAT(Start(address, {}), FailsWith(absl::StatusCode::kInvalidArgument, address));
  }
}

}  // namespace
}  // namespace pliant
