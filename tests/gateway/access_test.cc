#include <openssl/prov_ssl.h>

#include "server/gateway/gateway.h"
#include "server/gateway/origin.h"
#include "tests/gateway/certificates.h"
#include "tests/gateway/http_client.h"
#include "tests/support/status.h"

namespace pliant {
namespace {

using testing::HasSubstr;

constexpr auto kDenied = absl::StatusCode::kPermissionDenied;
constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;

// What a gateway that is not on loopback makes of a request.
absl::StatusOr<HttpHeaders> Check(const GatewayOptions& options, const HttpHeaders& headers,
                                  const std::string& method = "POST") {
  return Must(OriginPolicy::Make(options, /*on_loopback=*/false)).Check({method, "/a/b", headers});
}

TEST(GatewayHost, TakesAddressesAndAllowedNamesOffLoopback) {
  const GatewayOptions options = {.allowed_hosts = {"Studio.test:8080"}};
  for (const char* host :
       {"10.0.0.1:80", "[fd00::1]", "localhost", "studio.test", "studio.test.:1"}) {
    EXPECT_TRUE(Check(options, {{"host", host}}).ok()) << host;
  }
  for (const char* host : {"", "a.test", "10.0.0.1.a.test", "studio.test.a.test", "a@10.0.0.1"}) {
    EXPECT_THAT(Check(options, {{"host", host}}), FailsWith(kDenied, "--allow-host")) << host;
  }
}

TEST(GatewayOrigin, IsCheckedForEveryMethodEvenWithAnyHost) {
  for (const char* method : {"GET", "POST", "OPTIONS"}) {
    const auto check = [&](const char* origin) {
      return Check({.any_host = true}, {{"host", "a.test:443"}, {"origin", origin}}, method);
    };
    EXPECT_FALSE(Must(check("https://a.test")).contains("access-control-allow-origin"));
    for (const char* origin : {"https://b.test", "http://a.test", "https://a.test:1", "null"}) {
      EXPECT_THAT(check(origin), FailsWith(kDenied, "--allow-origin")) << origin;
    }
  }
}

TEST(GatewayOrigin, IsNeverItsOwnInPlainHttpWhenItHasTls) {
  const HttpHeaders headers = {{"host", "localhost"}, {"origin", "http://localhost"}};
  EXPECT_TRUE(Check({}, headers).ok());
  EXPECT_THAT(Check({.tls_certificate = "any"}, headers), FailsWith(kDenied, "Origin"));
}

TEST(GatewayOrigin, MatchesTheAllowListExactlyAsBrowsersWriteIt) {
  const GatewayOptions options = {
      .allowed_origins = {"HTTPS://A.test:443/", "http://b.test:080", "http://[0::01]:5173"}};
  const auto check = [&](const char* origin) {
    return Check(options, {{"host", "localhost"}, {"origin", origin}});
  };
  for (const char* origin : {"https://a.test", "http://b.test", "http://[::1]:5173"}) {
    EXPECT_THAT(Must(check(origin)),
                testing::Contains(testing::Pair("access-control-allow-origin", origin)));
  }
  for (const char* origin : {"http://a.test", "https://a.test:8", "https://b.a.test",
                             "https://a.test.b.test", "https://a.test/", "http://[::1]"}) {
    EXPECT_THAT(check(origin), FailsWith(kDenied, origin));
  }
}

TEST(GatewayOptions, AreRefusedWhenMalformed) {
  const auto start = [](GatewayOptions options) {
    options.address = "127.0.0.1:0";
    return Gateway::Start(options, nullptr).status();
  };
  for (const char* origin : {"", "*", "null", "a.test", "https://*.test", "https://a.test/page",
                             "https://a@b.test", "ftp://a.test", "http://a:65536", "http://a:"}) {
    EXPECT_THAT(start({.allowed_origins = {origin}}),
                FailsWith(kInvalid, "--allow-origin \"" + std::string(origin) + "\""));
  }
  for (const char* host : {"", "*", "*.test", "http://a.test", "a.test/", "a b", "::1"}) {
    EXPECT_THAT(start({.allowed_hosts = {host}}),
                FailsWith(kInvalid, "--allow-host \"" + std::string(host) + "\""));
  }
  EXPECT_THAT(start({.max_connections = 0}), FailsWith(kInvalid, "at least 1"));
  EXPECT_THAT(start({.tls_key = TestCertificates().key}), FailsWith(kInvalid, "certificate"));
}

TEST(GatewayAddress, IsLoopbackOnlyIfNothingElseCanReachIt) {
  for (const char* address :
       {"127.0.0.1:0", "127.9.9.9:80", "[::1]:1", "[::ffff:127.0.0.1]:1", "localhost:1"}) {
    EXPECT_TRUE(Must(IsLoopbackAddress(address))) << address;
  }
  for (const char* address :
       {"0.0.0.0:1", "0:1", "[::]:1", "192.0.2.1:1", "[::ffff:192.0.2.1]:1"}) {
    EXPECT_FALSE(Must(IsLoopbackAddress(address))) << address;
  }
  for (const char* address : {"", ":80", "127.0.0.1", "::1:80", "unix:/socket"}) {
    EXPECT_THAT(IsLoopbackAddress(address), FailsWith(kInvalid, "HOST:PORT")) << address;
  }
}

TEST(GatewayTls, SaysWhatIsWrongWithAPair) {
  const Certificates& pem = TestCertificates();
  EXPECT_THAT(CheckTls("", pem.key), FailsWith(kInvalid, "certificate is not"));
  EXPECT_THAT(CheckTls(pem.key, pem.chain), FailsWith(kInvalid, "certificate is not"));
  EXPECT_THAT(CheckTls(pem.chain.substr(0, pem.chain.size() - 99), pem.key),
              FailsWith(kInvalid, "chain is damaged"));
  EXPECT_THAT(CheckTls(pem.chain, pem.chain), FailsWith(kInvalid, "key is not"));
  EXPECT_THAT(CheckTls(pem.chain, pem.encrypted_key), FailsWith(kInvalid, "passphrase"));
  EXPECT_THAT(CheckTls(pem.chain, pem.other_key), FailsWith(kInvalid, "does not match"));
  EXPECT_THAT(CheckTls(pem.chain, pem.other_kind_of_key), FailsWith(kInvalid, "does not match"));
  EXPECT_EQ(CheckTls(pem.chain, pem.key), absl::OkStatus());
  EXPECT_EQ(CheckTls(pem.chain + pem.key, pem.chain + pem.key), absl::OkStatus());
}

std::unique_ptr<Gateway> StartWithTls(std::chrono::milliseconds idle_timeout) {
  return Must(Gateway::Start({.address = "127.0.0.1:0",
                              .text_routes = {{"/healthz", [] { return "ok"; }}},
                              .idle_timeout = idle_timeout,
                              .tls_certificate = TestCertificates().chain,
                              .tls_key = TestCertificates().key},
                             nullptr));
}

constexpr const char* kProbe = "GET /healthz HTTP/1.0\r\n\r\n";

TEST(GatewayTls, SpeaksNoVersionBelow12) {
  const auto gateway = StartWithTls(std::chrono::minutes(1));
  const auto fetch = [&](int version) {
    return HttpClient(gateway->port(), {.trusted = TestCertificates().root, .tls_version = version})
        .Fetch(kProbe)
        .body;
  };
  EXPECT_THAT([&] { fetch(TLS1_1_VERSION); },
              testing::ThrowsMessage<std::exception>(HasSubstr("alert protocol version")));
  EXPECT_EQ(fetch(TLS1_2_VERSION), "ok");
  EXPECT_EQ(fetch(TLS1_3_VERSION), "ok");
}

TEST(GatewayTls, PointsPlainHttpToHttps) {
  const auto gateway = StartWithTls(std::chrono::minutes(1));
  const Reply reply = HttpClient(gateway->port()).Fetch(kProbe);
  EXPECT_EQ(reply.status, 400);
  EXPECT_THAT(reply.body, HasSubstr("https://"));
}

TEST(GatewayTls, DropsAHandshakeThatStalls) {
  const auto gateway = StartWithTls(std::chrono::milliseconds(200));
  HttpClient silent(gateway->port());
  HttpClient stalled(gateway->port());
  stalled.Send("\x16\x03\x01");
  EXPECT_EQ(silent.ReadToEnd(), "");
  EXPECT_EQ(stalled.ReadToEnd(), "");
}

}  // namespace
}  // namespace pliant
