#include <google/protobuf/unknown_field_set.h>
#include <grpcpp/generic/generic_stub.h>
#include <sys/resource.h>

#include <future>
#include <numbers>

#include "absl/cleanup/cleanup.h"
#include "grpc/health/v1/health.grpc.pb.h"
#include "tests/client/command.h"

namespace pliant {
namespace {

using testing::HasSubstr;

// The bytes of the reflection service's answer to a request with one string field.
std::string Reflect(const client::Client& client, int field, const std::string& value) {
  google::protobuf::UnknownFieldSet request;
  request.AddLengthDelimited(field, value);
  std::string bytes;
  request.SerializeToString(&bytes);
  const grpc::Slice slice(bytes);
  const grpc::ByteBuffer question(&slice, 1);
  grpc::ByteBuffer answer;
  grpc::ClientContext context;
  std::promise<grpc::Status> done;
  grpc::GenericStub(client.channel())
      .UnaryCall(&context, "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo", {},
                 &question, &answer, [&](const grpc::Status& status) { done.set_value(status); });
  grpc::Slice whole;
  if (!done.get_future().get().ok() || !answer.DumpToSingleSlice(&whole).ok()) return "";
  return {whole.begin(), whole.end()};
}

TEST(Daemon, ServesHealthAndReflection) {
  const Daemon daemon;
  const client::Client client(daemon.address());
  grpc::ClientContext context;
  grpc::health::v1::HealthCheckResponse health;
  ASSERT_TRUE(
      grpc::health::v1::Health::NewStub(client.channel())->Check(&context, {}, &health).ok());
  EXPECT_EQ(health.status(), grpc::health::v1::HealthCheckResponse::SERVING);

  constexpr int kListServices = 7;
  constexpr int kFileContainingSymbol = 4;
  EXPECT_THAT(Reflect(client, kListServices, "*"), HasSubstr("pliant.v1.DragService"));
  EXPECT_THAT(Reflect(client, kFileContainingSymbol, "pliant.v1.DragService"),
              HasSubstr("SolveStep"));
  EXPECT_THAT(Reflect(client, kFileContainingSymbol, "grpc.health.v1.Health"),
              HasSubstr("SERVING"));
}

TEST(Daemon, ShutsDownCleanlyUnderOpenStreams) {
  for (const int signal : {SIGTERM, SIGINT}) {
    Daemon daemon({.arguments = {"--drain-seconds", "1"}});
    const client::Client client(daemon.address(), {.retry_for = {}});
    const v1::ObjectRef object = OpenSession(client, Example("pegboard"));
    const auto drag = client.OpenDrag();
    Must(drag->Begin(BeginAt(object, PointAt(50, 25, 2)), {}));
    Must(drag->Move(MoveTo(PointAt(60, 30, 2))));

    v1::WatchRequest watch;
    watch.set_session_id(object.session_id());
    std::optional<int> code;
    const absl::Status ended = client.Watch(watch, [&](const v1::WatchResponse&) {
      if (!code) code = daemon.Stop(signal);
      return true;
    });
    EXPECT_EQ(code, 0);
    EXPECT_THAT(ended, FailsWith(absl::StatusCode::kUnavailable, "shutting down"));
  }
}

TEST(Daemon, SigtermTurnsUnreadyAndLetsDragsUnderWayCommit) {
  Daemon daemon({.arguments = {"--drain-seconds", "200"}});
  const client::Client client(daemon.address(), {.retry_for = {}});
  const std::string site = "http://" + daemon.http_address();
  ASSERT_EQ(Fetch(site + "/readyz").status, 200);
  const v1::ObjectRef object = OpenSession(client, Example("table"));
  const auto stream = client.OpenDrag();
  Must(stream->Begin(BeginAt(object, PointAt(0, 0, 75)), {}));
  Must(stream->Move(MoveTo(PointAt(0, 0, 80))));
  v1::MoveDragRequest move = MoveTo(PointAt(80, 0, 78));
  move.set_session_id(object.session_id());
  move.set_drag_id(Must(client.BeginDrag(BeginAt(object, PointAt(60, 0, 78)))).drag_id());

  daemon.Signal(SIGTERM);
  ASSERT_TRUE(Eventually([&] { return Fetch(site + "/readyz").status == 503; }));
  EXPECT_EQ(Fetch(site + "/healthz").status, 200);
  Must(client.MoveDrag(move));
  Must(stream->Move(MoveTo(PointAt(0, 0, 90))));
  EXPECT_EQ(Must(stream->End(false)).session().revision(), 2);
  v1::EndDragRequest end;
  end.set_session_id(move.session_id());
  end.set_drag_id(move.drag_id());
  EXPECT_EQ(Must(client.EndDrag(end)).session().revision(), 3);
  EXPECT_EQ(daemon.Wait(), 0);

  daemon.Restart();
  const v1::Session kept = Must(client::Client(daemon.address()).GetSession(object.session_id()));
  EXPECT_NEAR(NumberOf(kept, "height"), 90, 1e-6);
  EXPECT_NEAR(NumberOf(kept, "width"), 160, 1e-6);
}

// The child that uses the processor.
pid_t BusyChild(const Daemon& daemon) {
  pid_t busy = 0;
  Eventually([&] {
    for (const pid_t child : daemon.Children()) {
      if (ProcessorSeconds(child) >= 1) busy = child;
    }
    return busy != 0;
  });
  return busy;
}

TEST(Daemon, KillingAWorkerInABooleanFailsOnlyThatRequest) {
  const Daemon daemon({.arguments = {"--workers", "2"}});
  const client::Client client(daemon.address(), {.retry_for = {}});
  const v1::ObjectRef object = OpenSession(client, Example("plate"));

  const std::stop_source stop;
  std::atomic<bool> combining = false;
  const auto follow = [&](const client::Progress& progress) {
    if (progress.stage == "Combining solids") combining = true;
  };
  const client::Client victim(daemon.address(), {.progress = follow, .stop = stop.get_token()});
  v1::EvaluateRequest slow;
  *slow.mutable_shape() = Inline(kSlowShape);
  auto doomed = std::async(std::launch::async, [&] { return victim.Evaluate(slow); });
  const absl::Cleanup give_up = [&] { stop.request_stop(); };
  ASSERT_TRUE(Eventually([&] { return combining.load(); }));
  const pid_t worker = BusyChild(daemon);
  ASSERT_GT(worker, 0);

  // Someone else is in a boolean on the other worker, and a third is dragging.
  const auto drag = client.OpenDrag();
  Must(drag->Begin(BeginAt(object, PointAt(80, 20, 3)), {}));
  v1::EvaluateRequest other;
  *other.mutable_shape() = Example("pegboard");
  (*other.mutable_shape()->mutable_inline_shape()->mutable_values())["holes"].set_number(20);
  auto bystander = std::async(std::launch::async, [&] { return client.Evaluate(other); });
  EXPECT_TRUE(Eventually([&] {
    Must(drag->Move(MoveTo(PointAt(80, 20, 3))));
    return Metric(daemon.http_address(), "pliant_workers_busy") >= 2 ||
           bystander.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
  }));
  ASSERT_EQ(kill(worker, SIGKILL), 0);

  EXPECT_THAT(doomed.get(), FailsWith(absl::StatusCode::kInternal, "worker"));
  Must(drag->Move(MoveTo(PointAt(100, 20, 3))));
  EXPECT_NEAR(NumberOf(Must(drag->End(false)).session(), "width"), 100, 1e-6);
  const double hole = 16 * 3 * 3 * std::sin(2 * std::numbers::pi / 32);
  EXPECT_NEAR(Must(bystander.get()).measures().volume(), (200 * 200 - 400 * hole) * 5, 1e-4);
  EXPECT_EQ(Metric(daemon.http_address(), "pliant_worker_restarts_total", {"crashed"}), 1);
  EXPECT_EQ(Fetch("http://" + daemon.http_address() + "/readyz").status, 200);
}

TEST(Daemon, RefusesRunawayProgramsByTheNameOfALimit) {
  const Daemon daemon;
  const client::Client client(daemon.address());
  v1::EvaluateRequest request;
  for (const auto& [limit, source] : RunawayPrograms()) {
    *request.mutable_shape() = Inline(source);
    EXPECT_THAT(client.Evaluate(request),
                FailsWith(absl::StatusCode::kResourceExhausted, "(" + limit + ")"));
  }
  *request.mutable_shape() = Inline("cube(2);");
  EXPECT_EQ(Must(client.Evaluate(request)).measures().volume(), 8);
}

TEST(Daemon, SurvivesEndlessRecursionUnderASmallStackLimit) {
  rlimit usual{};
  getrlimit(RLIMIT_STACK, &usual);
  const rlimit small{1U << 20U, usual.rlim_max};
  ASSERT_EQ(setrlimit(RLIMIT_STACK, &small), 0);
  const Daemon daemon;
  setrlimit(RLIMIT_STACK, &usual);

  v1::EvaluateRequest request;
  *request.mutable_shape() = Inline("function f(x) = 1 + f(x); cube(f(1));");
  EXPECT_THAT(client::Client(daemon.address()).Evaluate(request),
              FailsWith(absl::StatusCode::kResourceExhausted, "recurs"));
}

TEST(Daemon, SaysWhenItCannotListen) {
  const Daemon first;
  const TemporaryFolder data;
  for (const auto& [grpc, http] :
       {std::pair<std::string, std::string>(first.address(), "127.0.0.1:0"),
        {"127.0.0.1:0", first.address()}}) {
    Process second("pliantd", {"--grpc", grpc, "--http", http, "--data", data.path()});
    EXPECT_EQ(second.Wait(), 1);
    EXPECT_THAT(second.Errors(), HasSubstr(first.address()));
  }
  Process portless("pliantd",
                   {"--grpc", "localhost", "--http", "127.0.0.1:0", "--data", data.path()});
  EXPECT_GT(portless.Wait(), 0);
  EXPECT_THAT(portless.Errors(), HasSubstr("must be HOST:PORT"));
}

}  // namespace
}  // namespace pliant
