#include <atomic>
#include <iostream>
#include <set>

#include "tests/deploy/cluster.h"
#include "tests/deploy/table.h"

namespace pliant {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

class ProxyTest : public ::testing::Test {
 protected:
  std::string Url(const std::string& path) const { return "http://" + cluster_.address() + path; }

  client::ClientOptions WithoutRetries() const {
    return {.token = cluster_.options().token, .retry_for = {}};
  }

  double Watchers(int replica) {
    return Metric(cluster_.replica(replica).http_address(), "pliant_watchers");
  }

  // Sends the signal to the table's replica while one person drags, one edits and one watches.
  void LoseReplicaDuringDrag(int signal) {
    const int holder = cluster_.Holder(table_.session_id());
    Watcher watcher(cluster_.address(), cluster_.options(), table_);
    const auto drag = client_.OpenDrag();
    Must(drag->Begin(BeginAt(table_, EndOfTop(120)), {}));
    Must(drag->Move(MoveTo(EndOfTop(130))));
    ASSERT_TRUE(watcher.SeesDraggedWidth(130));

    std::atomic<int> edits = 0;
    const auto depth_after = [](int count) { return 70 + count / 1024.0; };
    std::jthread editor([&](const std::stop_token& stop) {
      const client::Client client(cluster_.address(), cluster_.options());
      for (; !stop.stop_requested(); ++edits) {
        const auto edited =
            client.SetParameters(SetNumber(table_, "depth", depth_after(edits + 1)));
        ASSERT_TRUE(edited.ok()) << edited.status();
        ASSERT_EQ(edited->revision(), edits + 2);
      }
    });
    ASSERT_TRUE(Eventually([&] { return edits >= 3; }));

    const auto start = std::chrono::steady_clock::now();
    const auto report = [&](const char* who) {
      const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
      std::cout << "The " << who << " carried on within " << time.count() << " s\n";
    };
    cluster_.replica(holder).Signal(signal);
    // Its threads go on until the signal has been delivered.
    siginfo_t change = {};
    ASSERT_EQ(waitid(P_PID, cluster_.replica(holder).pid(), &change, WEXITED | WSTOPPED | WNOWAIT),
              0);
    const int edits_before = edits;
    EXPECT_NEAR(Must(drag->Move(MoveTo(EndOfTop(140)))).step().values().at("width"), 140, 1e-3);
    report("dragger");
    ASSERT_TRUE(watcher.SeesDraggedWidth(140));
    report("watcher");
    // One answer may have been on its way already.
    ASSERT_TRUE(Eventually([&] { return edits >= edits_before + 2; }));
    report("editor");
    editor = {};

    const v1::Session session = Must(drag->End(false)).session();
    EXPECT_EQ(session.revision(), 1 + edits + 1);
    EXPECT_NEAR(NumberOf(session, "width"), 140, 1e-3);
    EXPECT_EQ(NumberOf(session, "depth"), depth_after(edits));
    EXPECT_TRUE(watcher.SeesRevision(session.revision()));
    EXPECT_EQ(Watchers(1 - holder), 1);

    // A frozen replica wakes with an old revision in memory, and must not serve it.
    if (signal == SIGSTOP) {
      cluster_.replica(holder).Signal(SIGCONT);
    } else {
      cluster_.replica(holder).Restart();
    }
    ASSERT_TRUE(cluster_.ProxySees(holder, "UP"));
    ASSERT_EQ(cluster_.Holder(table_.session_id()), holder);
    EXPECT_EQ(NumbersOf(Must(client_.GetSession(table_.session_id()))), NumbersOf(session));

    // Drags are not stored, so the watcher sees this one only by moving back too.
    const auto next = client_.OpenDrag();
    Must(next->Begin(BeginAt(table_, EndOfTop(140)), {}));
    EXPECT_TRUE(Eventually([&] {
      Must(next->Move(MoveTo(EndOfTop(150))));
      return Watchers(1 - holder) == 0;
    }));
    EXPECT_TRUE(watcher.SeesDraggedWidth(150));
    EXPECT_EQ(Must(next->End(false)).session().revision(), session.revision() + 1);
  }

  Cluster cluster_;
  client::Client client_{cluster_.address(), cluster_.options()};
  v1::ObjectRef table_ = OpenSession(client_, Example("table"));
};

TEST_F(ProxyTest, SendsASessionToOneReplicaByGrpcAndGrpcWebAlike) {
  std::set<int> holders;
  for (int i = 0; i < 40 && (i < 8 || holders.size() < 2); ++i) {
    const std::string id = OpenSession(client_, Inline("cube(1);")).session_id();
    const int holder = cluster_.Holder(id);
    holders.insert(holder);
    EXPECT_EQ(cluster_.Holder(id), holder);
    EXPECT_EQ(cluster_.WebHolder(id), holder);
  }
  EXPECT_EQ(holders.size(), 2);
}

// A replica then ends the call while its client is still sending, which a proxy can take for a
// fault.
TEST_F(ProxyTest, PassesOnAnswersThatComeEarly) {
  const client::Client once(cluster_.address(), WithoutRetries());
  const client::Client stranger(cluster_.address(), {.token = "unknown", .retry_for = {}});
  v1::UploadRequest piece;
  piece.set_size(3U << 20U);
  piece.set_data(std::string(piece.size(), 'x'));
  for (int i = 1; i <= 30; ++i) {
    ASSERT_THAT(stranger.Upload(piece), FailsWith(absl::StatusCode::kUnauthenticated, ""));
    ASSERT_THAT(stranger.OpenDrag()->Begin(BeginAt(table_, EndOfTop(120)), {}),
                FailsWith(absl::StatusCode::kUnauthenticated, ""));

    auto drag = once.OpenDrag();
    Must(drag->Begin(BeginAt(table_, EndOfTop(119 + i)), {}));
    Must(drag->Move(MoveTo(EndOfTop(120 + i))));
    ASSERT_EQ(Must(drag->End(false)).session().revision(), 1 + i);

    drag = once.OpenDrag();
    Must(drag->Begin(BeginAt(table_, EndOfTop(120 + i)), {}));
    ASSERT_THAT(drag->Move(MoveTo(EndOfTop(NAN))),
                FailsWith(absl::StatusCode::kInvalidArgument, ""));
  }
  EXPECT_EQ(Must(once.Upload(piece)).received(), piece.size());
}

TEST_F(ProxyTest, ClientsCarryOnWhenTheirReplicaIsKilled) { LoseReplicaDuringDrag(SIGKILL); }

TEST_F(ProxyTest, ClientsCarryOnWhenTheirReplicaFreezes) { LoseReplicaDuringDrag(SIGSTOP); }

TEST_F(ProxyTest, LetsADrainingReplicaFinishItsDrag) {
  const int holder = cluster_.Holder(table_.session_id());
  const client::Client once(cluster_.address(), WithoutRetries());
  Watcher watcher(cluster_.address(), cluster_.options(), table_);
  auto drag = once.OpenDrag();
  Must(drag->Begin(BeginAt(table_, EndOfTop(120)), {}));

  cluster_.replica(holder).Signal(SIGTERM);
  ASSERT_TRUE(cluster_.ProxySees(holder, "NOLB"));
  Must(drag->Move(MoveTo(EndOfTop(140))));
  EXPECT_EQ(cluster_.WebHolder(table_.session_id()), 1 - holder);
  EXPECT_EQ(Must(drag->End(false)).session().revision(), 2);
  drag.reset();

  EXPECT_EQ(cluster_.replica(holder).Wait(), 0);
  EXPECT_TRUE(watcher.SeesRevision(2));
  EXPECT_NEAR(NumberOf(Must(client_.GetSession(table_.session_id())), "width"), 140, 1e-3);
}

TEST_F(ProxyTest, ARestartOfTheDatabaseTurnsReadinessOffAndOnAndLosesNothing) {
  Watcher watcher(cluster_.address(), cluster_.options(), table_);
  Must(client_.SetParameters(SetNumber(table_, "width", 200)));
  ASSERT_TRUE(watcher.SeesRevision(2));

  cluster_.postgres().Stop();
  for (const int replica : {0, 1}) {
    ASSERT_TRUE(cluster_.ProxySees(replica, "NOLB"));
    const std::string& http = cluster_.replica(replica).http_address();
    EXPECT_EQ(Fetch("http://" + http + "/readyz").status, 503);
    EXPECT_EQ(Fetch("http://" + http + "/healthz").status, 200);
    EXPECT_EQ(Metric(http, "pliant_check_ok", {"store"}), 0);
  }
  const auto edit_at = [&](const std::string& address) {
    return client::Client(address, WithoutRetries()).SetParameters(SetNumber(table_, "width", 210));
  };
  EXPECT_THAT(edit_at(cluster_.address()),
              FailsWith(absl::StatusCode::kUnavailable, "no replica is ready"));
  EXPECT_THAT(edit_at(cluster_.replica(0).address()),
              FailsWith(absl::StatusCode::kUnavailable, ""));

  cluster_.postgres().Start();
  ASSERT_TRUE(cluster_.ProxySees(0, "UP") && cluster_.ProxySees(1, "UP"));
  const v1::Session session = Must(client_.SetParameters(SetNumber(table_, "depth", 80)));
  EXPECT_EQ(session.revision(), 3);
  EXPECT_EQ(NumberOf(session, "width"), 200);
  EXPECT_TRUE(watcher.SeesRevision(3));
}

TEST_F(ProxyTest, ABrowserThatLeavesFreesItsWorker) {
  const std::string& http = cluster_.replica(cluster_.Holder(table_.session_id())).http_address();
  v1::EvaluateRequest request;
  *request.mutable_shape() =
      Inline("for (i = [1:400]) rotate([i, 2 * i, 0]) translate([1, 0, 0]) sphere(9, $fn = 80);");
  std::vector<std::string> flags = cluster_.WebFlags(request, table_.session_id());
  flags.insert(flags.end(), {"--noproxy", "*", Url("/pliant.v1.ShapeService/Evaluate")});
  Process browser("/usr/bin/curl", flags);
  ASSERT_TRUE(Eventually([&] { return Metric(http, "pliant_workers_busy") > 0; }));
  browser.Stop(SIGKILL);
  EXPECT_TRUE(Eventually([&] {
    return Metric(http, "pliant_rpc_calls_total", {"Evaluate\"", "CANCELLED"}) == 1 &&
           Metric(http, "pliant_workers_busy") == 0;
  }));
}

TEST_F(ProxyTest, KeepsMetricsInsideAndSecretsOutOfItsLog) {
  EXPECT_EQ(Fetch(Url("/readyz")).status, 200);
  for (const char* path : {"/metrics", "/metrics?a", "//metrics", "/%6detrics", "/a/../metrics"}) {
    EXPECT_EQ(Fetch(Url(path)).status, 404) << path;
  }

  for (const int replica : {0, 1}) cluster_.replica(replica).Stop(SIGKILL);
  const std::string token = cluster_.options().token;
  std::vector<std::string> flags = cluster_.WebFlags(table_, table_.session_id());
  flags.insert(flags.end(), {"--header", "x-request-id: failed-call"});
  EXPECT_EQ(Fetch(Url("/pliant.v1.SessionService/GetSession?token=" + token), flags).status, 503);
  const auto log = [&] { return cluster_.proxy().Errors(); };
  ASSERT_TRUE(Eventually([&] { return log().find("failed-call") != std::string::npos; }));
  EXPECT_THAT(log(), Not(HasSubstr(token)));
  EXPECT_THAT(log(), Not(HasSubstr(table_.session_id())));
}

TEST(ProxyWithCertificateTest, EndsTlsForGrpcAndForBrowsers) {
  const TemporaryFolder folder;
  WriteCertificate(folder.path());
  const std::string both = folder.path() / "proxy.pem";
  std::ofstream(both) << ReadTestFile(folder.path() / "chain.pem")
                      << ReadTestFile(folder.path() / "key.pem");
  const Cluster cluster({"PROXY_CERTIFICATE=" + both});
  client::ClientOptions options = cluster.options();
  options.root_certificates = ReadTestFile(folder.path() / "chain.pem");
  v1::GetSessionRequest request;
  request.set_session_id(
      OpenSession(client::Client(cluster.address(), options), Example("table")).session_id());

  const std::string origin = "https://" + cluster.address();
  for (const char* version : {"--http1.1", "--http2"}) {
    std::vector<std::string> flags = cluster.WebFlags(request, request.session_id());
    flags.insert(flags.end(),
                 {version, "--cacert", folder.path() / "chain.pem", "-H", "origin: " + origin});
    EXPECT_THAT(Fetch(origin + "/pliant.v1.SessionService/GetSession", flags).body,
                HasSubstr(request.session_id()));
  }
  EXPECT_EQ(Fetch("http://" + cluster.address() + "/readyz").status, 0);
}

}  // namespace
}  // namespace pliant
