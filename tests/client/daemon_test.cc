#include <google/protobuf/unknown_field_set.h>
#include <grpcpp/generic/generic_stub.h>
#include <sys/resource.h>

#include <future>

#include "grpc/health/v1/health.grpc.pb.h"
#include "tests/support/process.h"
#include "tests/support/requests.h"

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
    Daemon daemon;
    const client::Client client(daemon.address());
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
  for (const auto& [grpc, http] :
       {std::pair<std::string, std::string>(first.address(), "127.0.0.1:0"),
        {"127.0.0.1:0", first.address()}}) {
    Process second("pliantd", {"--grpc", grpc, "--http", http});
    EXPECT_EQ(second.Wait(), 1);
    EXPECT_THAT(second.Errors(), HasSubstr(first.address()));
  }
  Process portless("pliantd", {"--grpc", "localhost"});
  EXPECT_GT(portless.Wait(), 0);
  EXPECT_THAT(portless.Errors(), HasSubstr("must be HOST:PORT"));
}

}  // namespace
}  // namespace pliant
