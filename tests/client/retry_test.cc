#include <future>

#include "tests/client/command.h"
#include "tests/client/relay.h"

namespace pliant {
namespace {

using absl::StatusCode;
using std::chrono::milliseconds;

// `client_` reaches the server through a link that the test breaks, and `direct_` sees what it did.
class Retry : public testing::Test {
 protected:
  v1::Session Stored() const { return Must(direct_.GetSession(object_.session_id())); }

  // Runs `call`, and breaks the link once `happened`, with all that went this way lost.
  template <typename Work, typename Condition>
  auto Losing(Relay::Direction direction, Work call, Condition happened) {
    relay_.Lose(direction);
    auto result = std::async(std::launch::async, call);
    EXPECT_TRUE(Eventually(happened));
    relay_.Cut();
    return result.get();
  }

  std::unique_ptr<client::DragStream> LiftTo(double height) {
    auto drag = client_.OpenDrag();
    Must(drag->Begin(BeginAt(object_, PointAt(0, 0, 75)), {}));
    Must(drag->Move(MoveTo(PointAt(0, 0, height))));
    return drag;
  }

  void ExpectOneLift(client::DragStream& drag, const v1::EndDragResponse& ended, double height) {
    EXPECT_EQ(ended.session().revision(), 2);
    EXPECT_EQ(Stored().revision(), 2);
    EXPECT_NEAR(NumberOf(Stored(), "height"), height, 1e-6);
    EXPECT_NEAR(drag.live().frame().measures().bounds().max().z(), height, 1e-6);
    EXPECT_TRUE(drag.topology().has_triangles());
  }

  v1::WatchRequest WatchIt() const {
    v1::WatchRequest request;
    request.set_session_id(object_.session_id());
    return request;
  }

  Daemon daemon_;
  Relay relay_{daemon_.address()};
  const client::Client direct_{daemon_.address()};
  const client::Client client_{relay_.address()};
  const v1::ObjectRef object_ = OpenSession(client_, Example("table"));
};

TEST_F(Retry, AnEditWhoseAnswerIsLostAppliesOnce) {
  Must(client_.SetParameters(SetNumber(object_, "width", 100)));
  Must(client_.SetParameters(SetNumber(object_, "width", 110)));
  v1::UndoRequest undo;
  undo.set_session_id(object_.session_id());
  const v1::Session undone = Must(Losing(
      Relay::kToClient, [&] { return client_.Undo(undo); },
      [&] { return Stored().revision() == 4; }));
  EXPECT_EQ(undone.revision(), 4);
  EXPECT_EQ(NumberOf(Stored(), "width"), 100);
}

TEST_F(Retry, ASessionWhoseAnswerIsLostIsMadeOnceAndDeletedWithoutComplaint) {
  const auto count = [&] { return Must(direct_.ListSessions({})).sessions_size(); };
  const v1::Session made = Must(Losing(
      Relay::kToClient, [&] { return client_.CreateSession({}); }, [&] { return count() == 2; }));
  EXPECT_EQ(count(), 2);
  Must(Losing(
      Relay::kToClient, [&] { return client_.DeleteSession(made.id()); },
      [&] { return count() == 1; }));
}

TEST_F(Retry, ADragBeginsAgainByItsAnchorAfterARestart) {
  const auto drag = LiftTo(80);
  daemon_.Restart();
  // The place that was grabbed is now far under the top.
  Must(direct_.SetParameters(SetNumber(object_, "height", 105)));
  EXPECT_LT(Must(drag->Move(MoveTo(PointAt(0, 0, 90)))).step().residual(), 1e-6);
  daemon_.Restart();
  EXPECT_EQ(Must(drag->End(false)).session().revision(), 3);
  EXPECT_NEAR(NumberOf(Stored(), "height"), 90, 1e-6);
}

TEST_F(Retry, ADragOfSlidersKeepsAllItsValuesOverABreak) {
  v1::BeginDragRequest begin;
  *begin.mutable_object() = object_;
  const auto drag = client_.OpenDrag();
  Must(drag->Begin(begin, {}));
  for (const char* name : {"width", "depth", "height"}) {
    v1::MoveDragRequest move;
    (*move.mutable_values())[name] = 99;
    Must(drag->Move(move));
    const int cuts = relay_.cuts();
    relay_.Cut();
    ASSERT_TRUE(Eventually([&] { return relay_.cuts() > cuts; }));
  }
  ExpectOneLift(*drag, Must(drag->End(false)), 99);
  EXPECT_EQ(NumberOf(Stored(), "width"), 99);
  EXPECT_EQ(NumberOf(Stored(), "depth"), 99);
}

TEST_F(Retry, ADragWhoseEndIsLostStillCommits) {
  const auto drag = LiftTo(90);
  const auto ended = Losing(
      Relay::kToServer, [&] { return drag->End(false); }, [&] { return relay_.lost() > 0; });
  ExpectOneLift(*drag, Must(ended), 90);
}

TEST_F(Retry, ADragWhoseLastAnswerIsLostDoesNotCommitAgain) {
  const auto drag = LiftTo(90);
  const auto overtaken = [&] {
    if (Stored().revision() < 2) return false;
    // A second commit would undo this.
    Must(direct_.SetParameters(SetNumber(object_, "height", 50)));
    daemon_.Restart();
    return true;
  };
  Must(Losing(
      Relay::kToClient, [&] { return drag->End(false); }, overtaken));
  EXPECT_EQ(Stored().revision(), 3);
  EXPECT_EQ(NumberOf(Stored(), "height"), 50);
  EXPECT_EQ(drag->live().frame().measures().bounds().max().z(), 50);
}

TEST_F(Retry, AWatchResumesWithoutRepeatingWhatItGave) {
  std::vector<uint64_t> revisions;
  int openings = 0;
  Must(client_.Watch(WatchIt(), [&](const v1::WatchResponse& response) {
    if (response.has_session()) revisions.push_back(response.session().revision());
    if (response.has_presence() && response.has_info()) {
      if (++openings == 1) daemon_.Restart();
      if (openings == 2) Must(direct_.SetParameters(SetNumber(object_, "width", 100)));
    }
    return revisions.size() < 2;
  }));
  EXPECT_THAT(revisions, testing::ElementsAre(1, 2));
  EXPECT_GE(openings, 2);
}

TEST_F(Retry, AWatchNoticesSilence) {
  const client::Client once(relay_.address(), {.retry_for = {}});
  const auto go_deaf = [&](const v1::WatchResponse&) {
    return relay_.Lose(Relay::kToClient), true;
  };
  EXPECT_THAT(once.Watch(WatchIt(), go_deaf), FailsWith(StatusCode::kUnavailable, "silent"));
}

TEST_F(Retry, TransfersSurviveABreakInTheMiddle) {
  const std::string bytes = RandomBytes(8'000'000);
  relay_.CutAfter(5'000'000, Relay::kToServer);
  v1::SetFilesRequest put;
  put.set_session_id(object_.session_id());
  (*put.mutable_uploads())["scan"] = Must(client_.UploadBytes(bytes)).upload_id();
  EXPECT_EQ(relay_.cuts(), 1);
  EXPECT_LT(relay_.passed(Relay::kToServer), 10'000'000) << "it started over";
  Must(client_.SetFiles(put));

  const TemporaryFolder folder;
  v1::DownloadRequest get;
  get.set_session_id(object_.session_id());
  get.set_path("scan");
  relay_.CutAfter(5'000'000, Relay::kToClient);
  EXPECT_EQ(Must(client_.DownloadToFile(get, folder.path() / "scan")), bytes.size());
  EXPECT_TRUE(ReadTestFile(folder.path() / "scan") == bytes);
  EXPECT_LT(relay_.passed(Relay::kToClient), 11'000'000) << "it started over";

  v1::ExportSessionRequest whole;
  whole.set_session_id(object_.session_id());
  relay_.CutAfter(5'000'000, Relay::kToClient);
  Must(client_.ExportSessionToFile(whole, folder.path() / "table.pliant"));
  EXPECT_EQ(relay_.cuts(), 3);
  const v1::SessionInfo copy =
      Must(direct_.ImportSessionFromFile({}, folder.path() / "table.pliant"));
  EXPECT_EQ(Must(direct_.GetSession(copy.id())).files(0).sha256(), Stored().files(0).sha256());

  const client::Client once(relay_.address(), {.retry_for = {}});
  relay_.CutAfter(5'000'000, Relay::kToClient);
  EXPECT_THAT(once.DownloadToFile(get, folder.path() / "partial"),
              FailsWith(StatusCode::kUnavailable, ""));
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder.path()), {}), 2);
}

TEST_F(Retry, ADownloadNeverJoinsTwoVersionsOfAFile) {
  const auto put = [&](const std::string& bytes) {
    v1::SetFilesRequest request;
    request.set_session_id(object_.session_id());
    (*request.mutable_uploads())["scan"] = Must(direct_.UploadBytes(bytes)).upload_id();
    Must(direct_.SetFiles(request));
  };
  v1::DownloadRequest get;
  get.set_session_id(object_.session_id());
  get.set_path("scan");
  for (const std::string& later : {RandomBytes(6'000'001), std::string("short"), std::string()}) {
    put(RandomBytes(6'000'000));
    relay_.CutAfter(4'000'000, Relay::kToClient);
    std::string taken;
    bool replaced = false;
    Must(client_.Download(get, [&](uint64_t offset, std::string_view data) {
      if (!std::exchange(replaced, true)) put(later);
      taken.resize(offset);
      taken += data;
      return absl::OkStatus();
    }));
    EXPECT_TRUE(taken == later) << later.size();
  }
}

TEST_F(Retry, AFailedUploadGoesOnByItsIdUnlessTheFileHasChanged) {
  const TemporaryFolder folder;
  const std::string path = folder.path() / "scan";
  std::string bytes = RandomBytes(4'000'000);
  std::ofstream(path) << bytes;
  std::string id;
  relay_.CutAfter(3'000'000, Relay::kToServer);
  ASSERT_FALSE(client::Client(relay_.address(), {.retry_for = {}}).UploadFile(path, &id).ok());
  ASSERT_NE(id, "");
  EXPECT_EQ(Must(client_.UploadFile(path, &id)).received(), bytes.size());
  EXPECT_LT(relay_.passed(Relay::kToServer), 6'000'000) << "it started over";

  ++bytes[7];
  std::ofstream(path) << bytes;
  EXPECT_THAT(client_.UploadFile(path, &id), FailsWith(StatusCode::kDataLoss, "upload it anew"));
}

TEST_F(Retry, EndsInTimeAndNeverStartsForAServerThatWasNotReached) {
  const client::Client brief(daemon_.address(), {.retry_for = milliseconds(300)});
  const std::stop_source stop;
  const auto impatient = [&](const client::Progress& progress) {
    if (progress.stage == "Reconnecting") stop.request_stop();
  };
  const client::Client patient(
      daemon_.address(),
      {.retry_for = std::chrono::hours(1), .progress = impatient, .stop = stop.get_token()});
  Must(brief.GetLimits());
  Must(patient.GetLimits());
  daemon_.Stop(SIGKILL);
  EXPECT_THAT(brief.GetLimits(), FailsWith(StatusCode::kUnavailable, "gave up on the server at"));
  EXPECT_THAT(patient.GetLimits(), FailsWith(StatusCode::kCancelled, ""));
  EXPECT_THAT(client::Client(daemon_.address(), {.retry_for = std::chrono::hours(1)}).GetLimits(),
              FailsWith(StatusCode::kUnavailable, "cannot reach a server at " + daemon_.address()));
}

TEST_F(Retry, OnlySlowCallsAskForProgress) {
  std::vector<client::Progress> reports;
  const client::Client client(
      daemon_.address(),
      {.progress = [&](const client::Progress& progress) { reports.push_back(progress); }});
  int slow_calls = 0;  // A busy machine can make any call slow.
  for (int call = 0; call < 50; ++call) {
    const auto start = std::chrono::steady_clock::now();
    Must(client.GetLimits());
    slow_calls += std::chrono::steady_clock::now() - start >= milliseconds(500);
    std::this_thread::sleep_for(milliseconds(20));
  }
  if (slow_calls > 0) GTEST_SKIP() << "the machine is too busy for fast calls";
  EXPECT_TRUE(reports.empty());
  EXPECT_EQ(Metric(daemon_.http_address(), "pliant_rpc_calls_total", {"GetProgress"}), 0);
}

}  // namespace
}  // namespace pliant
