#include "absl/strings/ascii.h"
#include "pliant/v1/session_service.grpc.pb.h"
#include "tests/client/command.h"

namespace pliant {
namespace {

using nlohmann::json;
using testing::HasSubstr;
using testing::Not;

class Login : public Command {
 protected:
  Login() : Command({.arguments = {"--require-tokens", "--log-level", "debug"}}) {}

  // `pliantd token ...`, on the store of the running server.
  std::string OnStore(std::vector<std::string> words) {
    words.insert(words.begin(), "token");
    words.insert(words.end(), {"--data", daemon_.data()});
    return std::string(absl::StripAsciiWhitespace(OutputOf("pliantd", words)));
  }

  bool IsRefused(const std::string& secret) {
    return absl::IsUnauthenticated(
        client::Client(daemon_.address(), {.token = secret}).GetCaller().status());
  }

  const std::string admin_ = OnStore({"create", "keeper", "--admin"});
  const std::string as_admin_ = " --token " + admin_;
};

TEST_F(Login, TokensAreMadeListedAndRevokedByEitherProgram) {
  ExpectFailure("session list", "PLIANT_TOKEN");
  ExpectFailure("session list --token wrong", "token");
  const json made = Json("token create designer" + as_admin_);
  const std::string secret = made["secret"];
  const std::string id = made["id"];
  Write("token", secret + "\n");
  EXPECT_EQ(Json("whoami --user other --token-file @/token", {"PLIANT_TOKEN=" + admin_}),
            json::parse(R"({"user": "designer", "admin": false, "login_required": true})"));
  EXPECT_EQ(Json("whoami", {"PLIANT_TOKEN=" + admin_})["admin"], true);
  ExpectFailure("token create other --token-file @/token", "administrator");
  EXPECT_EQ(Json("token list --token-file @/token")["tokens"].size(), 1);
  const json listed = Json("token list" + as_admin_)["tokens"];
  ASSERT_EQ(listed.size(), 2);
  EXPECT_THAT(listed.dump() + OnStore({"list"}), Not(HasSubstr(secret)));
  EXPECT_THAT(OnStore({"list"}), HasSubstr(id));

  EXPECT_EQ(Json("token revoke " + id + as_admin_)["revoked"], true);
  EXPECT_TRUE(Eventually([&] { return IsRefused(secret); }));
  EXPECT_FALSE(IsRefused(admin_));
  OnStore({"revoke", listed[0]["id"]});
  EXPECT_TRUE(Eventually([&] { return IsRefused(admin_); }));
}

TEST_F(Login, SharingGivesAndTakesRoles) {
  const std::string owner = " --token " + OnStore({"create", "first"});
  const std::string guest = " --token " + OnStore({"create", "second"});
  const std::string id = Json("session create examples/plate.scad" + owner)["id"];
  const std::string show = "session show " + id + guest;
  const std::string set = "session set " + id + " -D width=99" + guest;
  const std::string share = "session share " + id + owner;
  EXPECT_GT(Run(show).code, 0);

  EXPECT_EQ(Json(share + " --viewer second --editor third")["members"],
            json::parse(R"({"first": "owner", "second": "viewer", "third": "editor"})"));
  EXPECT_EQ(Json("session list" + guest)["sessions"][0]["role"], "viewer");
  ExpectFailure(set, "editor");
  ExpectFailure("file put " + id + " examples/table.scad" + guest, "editor");
  ExpectFailure(share + " --remove first", "owner");

  Json(share + " --remove second --link editor");
  EXPECT_EQ(Json(set)["revision"], 2);
  EXPECT_EQ(Json(share)["link"], "editor");
  Json(share + " --link none");
  EXPECT_GT(Run(show).code, 0);
  Json(share + " --owner second");
  Json("session delete " + id + guest);
}

TEST_F(Login, LogsAreJsonLinesWithRequestIdsAndNoTokens) {
  const std::string odd = R"(x","forged":"1\%s{})";
  const std::string secret = Json("token create " + odd + as_admin_)["secret"];
  const std::string wrong = secret + "x";
  const client::Client client(daemon_.address(), {.token = secret});
  OpenSession(client, Example("table"));
  EXPECT_TRUE(IsRefused(wrong));
  EXPECT_FALSE(client.GetSession("\"}\n{\"forged\":1}\n").ok());
  v1::EvaluateRequest faulty;
  *faulty.mutable_shape() = Inline("assert(false, \"\\\"}\\n{\\\"forged\\\":1}\");");
  faulty.mutable_shape()->mutable_inline_shape()->mutable_file()->set_name(odd);
  EXPECT_FALSE(client.Evaluate(faulty).ok());
  Fetch("http://" + daemon_.http_address() + "/?token=" + secret,
        {"-H", "authorization: Bearer " + secret});

  grpc::ClientContext context;
  context.AddMetadata("authorization", "Bearer " + secret);
  context.AddMetadata("x-request-id", "chosen-id.1");
  v1::CreateSessionResponse created;
  ASSERT_TRUE(
      v1::SessionService::NewStub(client.channel())->CreateSession(&context, {}, &created).ok());
  ASSERT_EQ(daemon_.Stop(SIGTERM), 0);

  const std::string log = daemon_.Errors();
  EXPECT_THAT(log, Not(HasSubstr(secret)));
  EXPECT_THAT(log, Not(HasSubstr(admin_)));
  int chosen = 0;
  for (const absl::string_view text : absl::StrSplit(log, '\n', absl::SkipEmpty())) {
    const json line = json::parse(text, nullptr, false);
    ASSERT_TRUE(line.is_object()) << text;
    EXPECT_FALSE(line.contains("forged")) << text;
    EXPECT_TRUE(line.contains("time") && line.contains("level")) << text;
    if (line.contains("method")) {
      EXPECT_NE(line.value("request_id", ""), "") << text;
    }
    if (line.value("request_id", "") != "chosen-id.1") continue;
    ++chosen;
    EXPECT_EQ(line.value("user", ""), odd);
  }
  EXPECT_GE(chosen, 1) << log;
}

TEST(Tls, CoversBothPorts) {
  const TemporaryFolder folder;
  const TemporaryFolder stranger;
  WriteCertificate(folder.path());
  WriteCertificate(stranger.path());
  const std::string chain = folder.path() / "chain.pem";
  const Daemon daemon({.arguments = {"--tls-cert", chain, "--tls-key", folder.path() / "key.pem"}});
  const auto eval = [&](std::vector<std::string> flags) {
    flags.insert(flags.end(), {"eval", "examples/table.scad", "--server", daemon.address()});
    return OutcomeOf({"pliant", flags});
  };
  EXPECT_THAT(eval({"--tls-ca", chain}).output, HasSubstr("volume: 43824"));
  EXPECT_THAT(eval({}).errors, HasSubstr("give --tls"));
  EXPECT_THAT(eval({"--tls"}).errors, HasSubstr("--tls-ca"));
  EXPECT_THAT(eval({"--tls-ca", stranger.path() / "chain.pem"}).errors, HasSubstr("cannot reach"));
  EXPECT_THAT(eval({"--tls-ca", "examples/table.scad"}).errors, HasSubstr("not in PEM form"));

  const std::string place = daemon.http_address() + "/healthz";
  EXPECT_EQ(Fetch("https://" + place, {"--cacert", chain}).status, 200);
  EXPECT_NE(Fetch("http://" + place).status, 200);
}

// CheckOptions opens no channel, so these addresses are only text.
TEST(ClientOptions, ATokenLeavesTheLoopbackOnlyWithTlsOrLeave) {
  for (const char* address : {"127.0.0.1:1", "127.9.9.9:1", "localhost:1", "[::1]:1"}) {
    EXPECT_TRUE(client::CheckOptions(address, {.token = "t"}).ok()) << address;
  }
  for (const char* address :
       {"pliant.invalid:1", "192.0.2.1:1", "[2001:db8::1]:1", "127.0.0.1.invalid:1",
        "localhost.invalid:1", "localhost:1@pliant.invalid", "localhost:pliant.invalid:1", ""}) {
    EXPECT_THAT(client::CheckOptions(address, {.token = "t"}),
                FailsWith(absl::StatusCode::kFailedPrecondition, "without TLS"))
        << address;
    EXPECT_TRUE(client::CheckOptions(address, {}).ok());
    EXPECT_TRUE(client::CheckOptions(address, {.token = "t", .tls = true}).ok());
    EXPECT_TRUE(
        client::CheckOptions(address, {.token = "t", .allow_token_without_tls = true}).ok());
  }
}

TEST_F(Login, ARefusedTokenIsNeverSent) {
  // The test's own server, in a form that is not taken for the loopback.
  const std::string address = "ipv4:" + daemon_.address();
  const client::Client client(address, {.token = admin_});
  const auto refusal = FailsWith(absl::StatusCode::kFailedPrecondition, "without TLS");
  EXPECT_THAT(client.GetCaller(), refusal);
  EXPECT_THAT(client.OpenDrag()->Begin({}, {}), refusal);
  EXPECT_EQ(client.channel()->GetState(false), GRPC_CHANNEL_IDLE);
  ExpectFailure("whoami --server " + address + as_admin_, "--allow-token-without-tls");
  ExpectFailure("whoami --token two~words", "space");
  EXPECT_EQ(Metric(daemon_.http_address(), "pliant_rpc_calls_total", {"GetCaller"}), 0);
}

}  // namespace
}  // namespace pliant
