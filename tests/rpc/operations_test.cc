#include <atomic>
#include <future>
#include <nlohmann/json.hpp>
#include <random>

#include "pliant/v1/shape_service.grpc.pb.h"
#include "server/daemon/serve.h"
#include "server/rpc/log.h"
#include "tests/rpc/api.h"
#include "tests/support/limits.h"
#include "tests/support/process.h"

namespace pliant {
namespace {

using std::chrono::milliseconds;
using std::chrono::seconds;
using testing::HasSubstr;
using enum absl::StatusCode;

TEST(Log, ALineIsOneObjectWhateverItHoldsAndShowsNoSecret) {
  std::mt19937 random(5);
  for (int round = 0; round < 300; ++round) {
    std::string text;
    for (int i = 0; i < 20; ++i)
      text += static_cast<char>(1 + random() % (round % 2 == 0 ? 127 : 255));
    for (const LogFormat format : {LogFormat::kJson, LogFormat::kText}) {
      const std::string line =
          FormatLogLine(format, LogLevel::kInfo, text, {{"user", text}, {"n", 2.5}});
      ASSERT_TRUE(std::ranges::all_of(line, [](char c) { return c >= ' ' && c < 127; })) << line;
      if (format == LogFormat::kText) continue;
      const auto parsed = nlohmann::json::parse(line);
      ASSERT_EQ(parsed.size(), 5);
      ASSERT_TRUE(round % 2 != 0 || parsed["user"] == text);
    }
  }
  EXPECT_THAT(FormatLogLine(LogFormat::kJson, LogLevel::kInfo, "pliant_rpc",
                            {{"error", "no pliant_" + std::string(64, 'a') + "!"}}),
              HasSubstr(R"("message":"pliant_rpc","error":"no pliant_[hidden]!")"));
}

TEST(Traffic, EachUserHasARateThatRefills) {
  const ScopedLimit limit(&Limits::user_requests_per_second, 10);
  Traffic traffic;
  const Clock::time_point start = Clock::now();
  const auto admitted = [&](const std::string& user, Clock::duration when) {
    int count = 0;
    while (traffic.Enter(CallKind::kUnary, user, "", start + when).ok()) ++count;
    return count;
  };
  EXPECT_EQ(admitted("first", {}), 10);
  EXPECT_THAT(traffic.Enter(CallKind::kUnary, "first", "", start),
              FailsWith(kResourceExhausted, "10 calls a second (user_requests_per_second)"));
  EXPECT_EQ(admitted("second", {}), 10);
  EXPECT_EQ(admitted("first", milliseconds(350)), 3);
  EXPECT_EQ(admitted("first", seconds(60)), 10);
}

TEST(Traffic, StreamsAreBoundedAndDrainingAdmitsOnlyWorkUnderWay) {
  const ScopedLimit all(&Limits::streams, 3);
  const ScopedLimit each(&Limits::user_streams, 2);
  Traffic traffic;
  const auto enter = [&](CallKind kind, const std::string& user) {
    return traffic.Enter(kind, user, "", Clock::now());
  };
  const Traffic::Ticket ticket = Must(enter(CallKind::kWatch, "first"));
  Must(enter(CallKind::kStream, "first"));
  EXPECT_THAT(enter(CallKind::kWatch, "first"), FailsWith(kResourceExhausted, "(user_streams)"));
  Must(enter(CallKind::kWatch, "second"));
  EXPECT_THAT(enter(CallKind::kWatch, "second"), FailsWith(kResourceExhausted, "(streams)"));
  traffic.Leave(ticket);
  Must(enter(CallKind::kWatch, "first"));

  traffic.BeginDraining();
  EXPECT_THAT(enter(CallKind::kUnary, "first"), FailsWith(kUnavailable, "shutting down"));
  Must(enter(CallKind::kFollowUp, "first"));
  Must(enter(CallKind::kLastStep, "first"));
  EXPECT_EQ(traffic.statistics().working, 3);
}

TEST(Health, AFailingStoreIsUnreadyAndFailingWorkersAreDeadInTheEnd) {
  std::atomic<bool> store = true;
  std::atomic<bool> workers = true;
  const auto check = [](const std::atomic<bool>& works) {
    return [&works] { return works ? absl::OkStatus() : absl::InternalError("/private/path"); };
  };
  const HealthMonitor health(
      {{"store", check(store)}, {"workers", check(workers), true}},
      {.pause = milliseconds(1), .unready_after = seconds(600), .dead_after = {}});
  Must(health.Readiness());
  store = false;
  ASSERT_TRUE(Eventually([&] { return !health.Readiness().ok(); }));
  EXPECT_EQ(health.Readiness().message(), "the check of the store fails; the log says why");
  store = true;
  ASSERT_TRUE(Eventually([&] { return health.Readiness().ok(); }));
  workers = false;
  ASSERT_TRUE(Eventually([&] { return !health.Liveness().ok(); }));
  EXPECT_THAT(health.Liveness(), FailsWith(kUnavailable, "workers"));
}

TEST(Health, ACheckThatHangsFailsBothAndOneThatOnlyFailsLeavesTheServerAlive) {
  const Clock::time_point start = Clock::now();
  const HealthMonitor down({{"store", [] { return absl::UnavailableError("down"); }}},
                           {.pause = milliseconds(1), .dead_after = seconds(600)});
  const Clock::time_point late = Clock::now() + seconds(600) + milliseconds(1);
  EXPECT_TRUE(Eventually([&] { return down.Liveness(late).ok(); }));

  // It answers once, and is not heard from again.
  const HealthMonitor silent({{"store", [] { return absl::OkStatus(); }}},
                             {.pause = seconds(3600)});
  Must(silent.Readiness(start));
  EXPECT_THAT(silent.Readiness(Clock::now() + seconds(11)), FailsWith(kUnavailable, "not answer"));
  Must(silent.Liveness(Clock::now() + seconds(11)));
  EXPECT_THAT(silent.Liveness(Clock::now() + seconds(61)), FailsWith(kUnavailable, "not answer"));
}

// It only resolves these numbers, and listens on none.
TEST(Daemon, NeedsTokensOnAnyAddressButLoopbackUnlessToldOtherwise) {
  EXPECT_FALSE(Must(NeedsTokens({})));
  EXPECT_TRUE(Must(NeedsTokens({.require_tokens = true})));
  EXPECT_TRUE(Must(NeedsTokens({.grpc = "0.0.0.0:1"})));
  EXPECT_TRUE(Must(NeedsTokens({.http = "[::]:1"})));
  EXPECT_FALSE(Must(NeedsTokens({.grpc = "0.0.0.0:1", .no_auth = true})));
}

TEST_F(Api, MetricsCountWhatHappened) {
  const v1::ObjectRef object = OpenSession(client_, Example("plate"));
  Watching watching(client_, {}, object);
  watching.Next();
  const auto drag = client_.OpenDrag();
  Must(drag->Begin(BeginAt(object, PointAt(60, 10, 6)), {}));
  for (const double z : {7, 8, 9}) Must(drag->Move(MoveTo(PointAt(60, 10, z))));
  Must(drag->AwaitExact());
  EXPECT_EQ(Metric(backend_, "pliant_drags"), 1);
  EXPECT_EQ(Metric(backend_, "pliant_streams"), 2);
  Must(drag->End(false));
  Must(client_.GetJacobianRaster(About<v1::GetJacobianRasterRequest>(Example("plate"))));
  EXPECT_FALSE(client_.GetSession("none").ok());

  EXPECT_EQ(Metric(backend_, R"(pliant_rpc_calls_total{code="NOT_FOUND",method="GetSession"})"), 1);
  EXPECT_EQ(Metric(backend_, R"(pliant_rpc_seconds_count{method="CreateSession"})"), 1);
  EXPECT_EQ(Metric(backend_, "pliant_solve_seconds_count"), 3);
  EXPECT_GE(Metric(backend_, "pliant_rebuild_seconds_count"), 1);
  EXPECT_EQ(Metric(backend_, "pliant_raster_seconds_count"), 1);
  EXPECT_EQ(Metric(backend_, "pliant_commit_seconds_count"), 2);
  EXPECT_EQ(Metric(backend_, "pliant_watchers"), 1);
  EXPECT_EQ(Metric(backend_, "pliant_sessions_loaded"), 1);
  EXPECT_GT(Metric(backend_, R"(pliant_cache_bytes{cache="sessions"})"), 1000);
  EXPECT_TRUE(Eventually([&] { return Metric(backend_, "pliant_sessions_stored") == 1; }));

  Must(client_.DeleteSession(object.session_id()));
  EXPECT_THAT(watching.End(), FailsWith(kNotFound, "deleted"));
  EXPECT_EQ(Metric(backend_, "pliant_watchers"), 0);
  EXPECT_EQ(Metric(backend_, R"(pliant_cache_bytes{cache="sessions"})"), 0);
}

TEST_F(Api, ALongCallReportsProgressToItsUserAndCancellingFreesItsWorker) {
  grpc::ClientContext context;
  context.AddMetadata("x-request-id", "long-1");
  const auto reader =
      v1::ShapeService::NewStub(client_.channel())
          ->Evaluate(&context, About<v1::EvaluateRequest>(
                                   Inline("for (i = [1:1500]) rotate([i, 2 * i, 3 * i]) "
                                          "translate([i / 1e4, 0, 0]) cube(9, center = true);")));
  const auto ask = FromText<v1::GetProgressRequest>("request_id: 'long-1'");
  ASSERT_TRUE(Eventually([&] { return Must(client_.GetProgress(ask)).has_fraction(); }));
  EXPECT_FALSE(Must(client_.GetProgress(ask)).stage().empty());
  EXPECT_FALSE(Must(ClientWith({.user = "other"}).GetProgress(ask)).running());

  context.TryCancel();
  EXPECT_TRUE(Eventually([&] { return !Must(client_.GetProgress(ask)).running(); }));
  EXPECT_TRUE(Eventually([&] { return studio_.workers->statistics().busy == 0; }));
}

TEST_F(Api, LimitsCanBeRead) {
  const auto limits = Must(client_.GetLimits()).limits();
  ASSERT_EQ(limits.size(), LimitTable().size());
  const auto value = [&](const std::string& name) {
    return std::ranges::find(limits, name, &v1::Limit::name)->value();
  };
  EXPECT_GT(value("mesh_faces"), 10'000'000);
  EXPECT_GT(value("upload_bytes"), 1'000'000'000);
  EXPECT_GT(value("parameters"), 256);
}

TEST_F(Api, ADownloadResumesAnywhereAndAnExportComesBackWhole) {
  std::string content((5 << 20) + 17, 0);
  std::ranges::generate(content, [random = std::mt19937(1)]() mutable { return random(); });
  const v1::ObjectRef object = OpenSession(client_, Inline("w = 1;\ncube(w);"));
  auto files = In<v1::SetFilesRequest>(object);
  (*files.mutable_uploads())["big"] = Must(client_.UploadBytes(content)).upload_id();
  (*files.mutable_uploads())["empty"] = Must(client_.UploadBytes("")).upload_id();
  Must(client_.SetFiles(files));
  Must(client_.RenameSession(In<v1::RenameSessionRequest>(object, "name: '../a<b>'")));

  std::string bytes;
  const auto collect = [&](uint64_t, std::string_view piece) {
    bytes += piece;
    return absl::OkStatus();
  };
  EXPECT_EQ(Must(client_.ExportSession(In<v1::ExportSessionRequest>(object), collect)),
            "_._a_b_.pliant");
  Must(client_.DeleteSession(object.session_id()));
  v1::ImportSessionRequest import;
  import.set_upload_id(Must(client_.UploadBytes(bytes)).upload_id());
  v1::ObjectRef copy;
  copy.set_session_id(Must(client_.ImportSession(import)).id());
  EXPECT_EQ(Must(client_.GetSession(copy.session_id())).undo_label(), "Upload 2 files");

  auto download = In<v1::DownloadRequest>(copy, "path: 'big'");
  for (const size_t offset : {size_t{0}, size_t{1}, size_t{3} << 20U, content.size()}) {
    bytes.clear();
    download.set_offset(offset);
    Must(client_.Download(download, collect));
    EXPECT_TRUE(bytes == content.substr(offset)) << offset;
  }
  download.set_offset(content.size() + 1);
  EXPECT_THAT(client_.Download(download, collect), FailsWith(kOutOfRange, "past the file's"));
}

TEST_F(Api, ATemporarySessionIsListedOnceItIsRenamed) {
  v1::ObjectRef object;
  object.set_session_id(
      Must(client_.CreateSession(FromText<v1::CreateSessionRequest>("temporary: true"))).id());
  Watching watching(client_, {}, object);
  EXPECT_EQ(watching.Next().info().name(), "Untitled");
  EXPECT_EQ(Must(client_.ListSessions({})).sessions_size(), 0);
  EXPECT_THAT(client_.RenameSession(In<v1::RenameSessionRequest>(object, "name: ' '")),
              FailsWith(kInvalidArgument, "blank"));

  const std::string name = "'; DROP TABLE sessions; -- <b>%";
  auto rename = In<v1::RenameSessionRequest>(object);
  rename.set_name(name);
  Must(client_.RenameSession(rename));
  EXPECT_EQ(watching.Await(&v1::WatchResponse::has_info).info().name(), name);
  EXPECT_EQ(Must(client_.ListSessions({})).sessions(0).name(), name);
}

}  // namespace
}  // namespace pliant
