#include <sqlite3.h>
#include <sys/resource.h>

#include <future>

#include "absl/strings/str_cat.h"
#include "tests/client/command.h"
#include "tests/support/postgres.h"

namespace pliant {
namespace {

using testing::HasSubstr;

constexpr char kCounters[] = "a = 1; b = 1; c = 1; cube([a, b, c]);";

TEST_F(Command, ARestartKeepsSessionsFilesAndHistory) {
  const std::string id = Json("session create examples/plate.scad --name Kept")["id"];
  Json("file put " + id + " examples/table.scad");
  Json("session set " + id + " -D width=100");
  Json("session set " + id + " -D thickness=9");
  const nlohmann::json before = Json("session undo " + id);
  ASSERT_EQ(daemon_.Stop(SIGTERM), 0);
  daemon_.Restart();

  EXPECT_EQ(Json("session show " + id), before);
  EXPECT_EQ(Json("session list")["sessions"][0]["name"], "Kept");
  Json("file get " + id + " table.scad -o @/table.scad");
  EXPECT_EQ(ReadTestFile(folder_ / "table.scad"), ReadTestFile("examples/table.scad"));
  EXPECT_EQ(Json("session redo " + id)["parameters"]["thickness"], 9);
  Json("session undo " + id);
  EXPECT_EQ(Json("session undo " + id)["parameters"]["width"], 80);
}

// Someone who counts one parameter upwards, an edit at a time. So each revision of a session is one
// more than the sum of its counts, and any that is lost, repeated or changed shows.
struct Counter {
  v1::ObjectRef object;
  std::string parameter;
  bool drags = false;

  int acknowledged = 1;  // The parameter's value.
  std::vector<v1::Session> answers;
  std::optional<v1::EndDragRequest> unanswered_end;

  client::Client Connect(const Daemon& daemon) const {
    return client::Client(daemon.address(), {.user = parameter, .retry_for = {}});
  }

  absl::StatusOr<v1::Session> Drag(const client::Client& client) {
    if (!unanswered_end) {
      v1::BeginDragRequest begin;
      *begin.mutable_object() = object;
      const auto begun = client.BeginDrag(begin);
      if (!begun.ok()) return begun.status();
      v1::MoveDragRequest move;
      move.set_session_id(object.session_id());
      move.set_drag_id(begun->drag_id());
      (*move.mutable_values())[parameter] = acknowledged + 1;
      if (const auto moved = client.MoveDrag(move); !moved.ok()) return moved.status();
      unanswered_end.emplace().set_session_id(object.session_id());
      unanswered_end->set_drag_id(begun->drag_id());
    }
    const auto ended = client.EndDrag(*unanswered_end);
    if (!absl::IsUnavailable(ended.status())) unanswered_end.reset();
    if (absl::IsNotFound(ended.status())) return Drag(client);
    if (!ended.ok()) return ended.status();
    return ended->session();
  }

  // Makes the next edit. After a failure that is the same one again, which may have been stored.
  absl::Status Count(const client::Client& client) {
    v1::SetParametersRequest request = SetNumber(object, parameter, acknowledged + 1);
    request.mutable_options()->set_request_id(absl::StrCat(parameter, acknowledged));
    const absl::StatusOr<v1::Session> answer = drags ? Drag(client) : client.SetParameters(request);
    if (!answer.ok()) return answer.status();
    EXPECT_EQ(NumberOf(*answer, parameter), ++acknowledged);
    answers.push_back(*answer);
    return absl::OkStatus();
  }
};

void ExpectWhole(const v1::Session& session) {
  EXPECT_EQ(session.revision(),
            NumberOf(session, "a") + NumberOf(session, "b") + NumberOf(session, "c") - 2);
}

// Returns how many edits had been stored without an answer.
int ExpectNothingLost(const Daemon& daemon, std::vector<Counter>& counters) {
  int unanswered = 0;
  for (Counter& counter : counters) {
    const v1::Session stored =
        Must(counter.Connect(daemon).GetSession(counter.object.session_id()));
    ExpectWhole(stored);
    for (const v1::Session& answer : std::exchange(counter.answers, {})) {
      ExpectWhole(answer);
      EXPECT_GE(stored.revision(), answer.revision());
    }
    const double extra = NumberOf(stored, counter.parameter) - counter.acknowledged;
    EXPECT_THAT(extra, testing::AnyOf(0, 1)) << counter.parameter;
    unanswered += extra == 1;
  }
  return unanswered;
}

// PLIANT_KILL_ROUNDS overrides `rounds`.
void KillDuringEdits(std::vector<std::string> store, int rounds) {
  if (const char* asked = std::getenv("PLIANT_KILL_ROUNDS")) rounds = std::stoi(asked);
  store.insert(store.end(), {"--limit", "undo_steps=100000"});
  Daemon daemon({.arguments = store});
  const v1::ObjectRef shared = OpenSession(client::Client(daemon.address()), Inline(kCounters));
  const v1::ObjectRef alone = OpenSession(client::Client(daemon.address()), Inline(kCounters));
  std::vector<Counter> counters = {{shared, "a"}, {shared, "b"}, {shared, "c", true}, {alone, "a"}};

  std::mt19937 random(3);
  int unanswered = 0;
  for (int round = 0; round < rounds && !testing::Test::HasFailure(); ++round) {
    SCOPED_TRACE(absl::StrCat("round ", round));
    std::atomic<size_t> under_way = 0;
    std::vector<std::future<absl::Status>> endings;
    endings.reserve(counters.size());
    for (Counter& counter : counters) {
      endings.push_back(std::async(std::launch::async, [&, &counter = counter] {
        const client::Client client = counter.Connect(daemon);
        absl::Status status = counter.Count(client);
        ++under_way;
        while (status.ok()) status = counter.Count(client);
        return status;
      }));
    }
    EXPECT_TRUE(Eventually([&] { return under_way == counters.size(); }));
    std::this_thread::sleep_for(std::chrono::microseconds(random() % 50'000));
    EXPECT_EQ(daemon.Stop(SIGKILL), -SIGKILL);
    for (auto& ending : endings)
      EXPECT_THAT(ending.get(), FailsWith(absl::StatusCode::kUnavailable, ""));
    daemon.Restart();
    unanswered += ExpectNothingLost(daemon, counters);
  }

  // Undo reads every revision back.
  int edits = 0;
  for (Counter& counter : counters) {
    const client::Client client = counter.Connect(daemon);
    Must(counter.Count(client));
    edits += counter.acknowledged - 1;
    v1::UndoRequest undo;
    undo.set_session_id(counter.object.session_id());
    for (int value = counter.acknowledged - 1; value >= 1; --value) {
      ASSERT_EQ(NumberOf(Must(client.Undo(undo)), counter.parameter), value);
    }
    EXPECT_THAT(client.Undo(undo), FailsWith(absl::StatusCode::kFailedPrecondition, ""));
  }
  std::cout << rounds << " kills, " << edits << " edits acknowledged, " << unanswered
            << " stored just before a kill and acknowledged on repeating\n";
}

TEST(Kill, LosesNoAcknowledgedRevisionInSqlite) { KillDuringEdits({}, 8); }

TEST(Kill, LosesNoAcknowledgedRevisionInPostgres) {
  Postgres postgres;
  KillDuringEdits({"--database", postgres.url()}, 3);
}

TEST(FullDisk, FailsTheEditClearlyAndHarmsNothing) {
  Daemon daemon;
  const client::Client client(daemon.address());
  const v1::ObjectRef object = OpenSession(client, Inline(kCounters));
  Must(client.SetParameters(SetNumber(object, "a", 2)));

  // Unlike a small file system, a cap on the size of files needs no privilege.
  rlimit usual{};
  ASSERT_EQ(prlimit(daemon.pid(), RLIMIT_FSIZE, nullptr, &usual), 0);
  const rlimit none{0, usual.rlim_max};
  ASSERT_EQ(prlimit(daemon.pid(), RLIMIT_FSIZE, &none, nullptr), 0);
  const auto full = FailsWith(absl::StatusCode::kResourceExhausted, "disk is full");
  EXPECT_THAT(client.SetParameters(SetNumber(object, "b", 5)), full);
  EXPECT_THAT(client.UploadBytes("content"), full);
  EXPECT_EQ(Must(client.GetSession(object.session_id())).revision(), 2);
  EXPECT_GE(Metric(daemon.http_address(), "pliant_failed_commits_total"), 1);

  ASSERT_EQ(prlimit(daemon.pid(), RLIMIT_FSIZE, &usual, nullptr), 0);
  EXPECT_EQ(Must(client.SetParameters(SetNumber(object, "c", 2))).revision(), 3);
  daemon.Restart();
  const v1::Session stored = Must(client.GetSession(object.session_id()));
  EXPECT_EQ(stored.revision(), 3);
  EXPECT_EQ(stored.objects(0).shape().measures().volume(), 2 * 1 * 2);
}

void ExpectRefusalOfNewerSchema(const std::string& flag, const std::string& store) {
  for (std::vector<std::string> words : {std::vector<std::string>{"token", "create", "first"},
                                         {"--grpc", "127.0.0.1:0", "--http", "127.0.0.1:0"}}) {
    words.insert(words.end(), {flag, store});
    Process server("pliantd", words);
    ASSERT_EQ(server.ReadLine(), "");
    EXPECT_EQ(server.Wait(), 1);
    EXPECT_THAT(server.Errors(), HasSubstr("schema version 999, which is newer"));
  }
}

constexpr char kMakeNewer[] = "UPDATE pliant_schema SET version = 999";

TEST(NewerSchema, IsRefusedUntouchedInSqlite) {
  Daemon daemon;
  OpenSession(client::Client(daemon.address()), Inline(kCounters));
  ASSERT_EQ(daemon.Stop(SIGTERM), 0);
  const std::filesystem::path file = daemon.data() / "pliant.db";
  sqlite3* database = nullptr;
  ASSERT_EQ(sqlite3_open(file.c_str(), &database), SQLITE_OK);
  EXPECT_EQ(sqlite3_exec(database, kMakeNewer, nullptr, nullptr, nullptr), SQLITE_OK);
  sqlite3_close(database);

  const std::string before = ReadTestFile(file);
  ExpectRefusalOfNewerSchema("--data", daemon.data());
  EXPECT_TRUE(ReadTestFile(file) == before);
  std::error_code absent;
  EXPECT_TRUE(std::filesystem::file_size(file.string() + "-wal", absent) == 0 || absent);
}

TEST(NewerSchema, IsRefusedUntouchedInPostgres) {
  Postgres postgres;
  const std::string url = postgres.url();
  Daemon daemon({.arguments = {"--database", url}});
  OpenSession(client::Client(daemon.address()), Inline(kCounters));
  ASSERT_EQ(daemon.Stop(SIGTERM), 0);
  postgres.Sql(url, kMakeNewer);

  const std::string dump = "SELECT schema_to_xml_and_xmlschema('public', true, false, '')";
  const std::string before = postgres.Sql(url, dump);
  ASSERT_THAT(before, HasSubstr("999"));
  ExpectRefusalOfNewerSchema("--database", url);
  EXPECT_EQ(postgres.Sql(url, dump), before);
}

}  // namespace
}  // namespace pliant
