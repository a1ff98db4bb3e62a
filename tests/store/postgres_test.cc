#include "tests/support/postgres.h"

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_replace.h"
#include "tests/store/fixture.h"

namespace pliant {
namespace {

using testing::HasSubstr;
using testing::Not;

TEST_F(PostgresTest, ItReconnectsAfterTheDatabaseRestarts) {
  const std::string id = Must(sessions().Create(Named("plate"), {}, "")).id;
  Must(store().Check());
  Must(sessions().Commit(Edit(id, 2)));
  Cluster().Restart();
  Must(store().Check());
  EXPECT_EQ(Must(sessions().ReadHead(id)).revision, 2);
  Must(sessions().Commit(Edit(id, 3)));

  Cluster().Stop();
  for (const absl::Status& status :
       {store().Check(), sessions().Read(id).status(), sessions().Commit(Edit(id, 4)).status(),
        Store::Open(options_).status()}) {
    EXPECT_THAT(status, FailsWith(Code::kUnavailable, "cannot reach the store"));
    EXPECT_THAT(status.ToString(), Not(HasSubstr(Cluster().password())));
  }
  Cluster().Start();
  Must(sessions().Commit(Edit(id, 4)));
}

TEST_F(PostgresTest, AFrozenReplicaLosesItsLock) {
  const std::string id = Must(sessions().Create(Named("plate"), {}, "")).id;
  const std::unique_ptr<Store> frozen = Open();
  const auto stall = [&](SessionHead& head) {
    head.name = "too late";
    return sessions().Commit(Edit(id, 2)).status();
  };
  EXPECT_THAT(frozen->sessions().UpdateHead(id, stall), FailsWith(Code::kUnavailable, ""));
  const SessionHead head = Must(frozen->sessions().Commit(Edit(id, 3)));
  EXPECT_EQ(head.name, "plate");
}

TEST_F(PostgresTest, AFrozenDatabaseFailsTheCheck) {
  Must(store().Check());
  const Rows backends =
      Must(Connect()->Query("SELECT pid FROM pg_stat_activity WHERE datname = current_database() "
                            "AND backend_type = 'client backend' AND pid <> pg_backend_pid()"));
  {
    const auto signal_all = [&](int signal) {
      for (const Row& row : backends) kill(static_cast<pid_t>(row[0].integer), signal);
    };
    const absl::Cleanup thaw = [&] { signal_all(SIGCONT); };
    signal_all(SIGSTOP);
    EXPECT_THAT(store().Check(), FailsWith(Code::kUnavailable, "no answer"));
  }
  Must(store().Check());
}

TEST_F(PostgresTest, AFullDiskFailsTheEditAndHarmsNothing) {
  const SessionHead head = Must(sessions().Create(Named("plate"), {}, ""));
  Sql("CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS "
      "'BEGIN RAISE disk_full; END';"
      "CREATE TRIGGER no_room BEFORE INSERT ON entries EXECUTE FUNCTION no_room()");
  EXPECT_THAT(sessions().Commit(Edit(head.id, 2)),
              FailsWith(Code::kResourceExhausted, "disk is full"));
  EXPECT_EQ(Must(sessions().Read(head.id)).head, head);
  EXPECT_EQ(CountRows("blobs"), 0);
  Sql("DROP TRIGGER no_room ON entries");
  Must(sessions().Commit(Edit(head.id, 2)));
}

TEST_F(PostgresTest, CommitsAreSynchronousAndTheAdministratorsTimeoutsStay) {
  options_.database_url += "?options=-csynchronous_commit%3Doff%20-clock_timeout%3D7s";
  const auto setting = [&](const std::string& name) {
    return Must(Connect()->Query("SELECT current_setting($1)", {name}))[0][0].text;
  };
  EXPECT_EQ(setting("synchronous_commit"), "on");
  EXPECT_EQ(setting("lock_timeout"), "7s");
  EXPECT_EQ(setting("statement_timeout"), "25s");
}

TEST_F(PostgresTest, NoticesAreNotPrinted) {
  testing::internal::CaptureStderr();
  Sql("DROP TABLE IF EXISTS absent");
  EXPECT_EQ(testing::internal::GetCapturedStderr(), "");
}

TEST_F(PostgresTest, ADatabaseInAnotherEncodingIsRefused) {
  const std::string& url = options_.database_url;
  Cluster().Sql(url, "CREATE DATABASE latin ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0");
  EXPECT_THAT(Store::Open({.database_url = url.substr(0, url.rfind('/')) + "/latin"}),
              FailsWith(Code::kFailedPrecondition, "LATIN1"));
}

TEST_F(PostgresTest, NoMessageHoldsThePassword) {
  const std::string& password = Cluster().password();
  EXPECT_EQ(store().Describe(), absl::StrReplaceAll(options_.database_url, {{":" + password, ""}}));
  EXPECT_FALSE(exists(options_.folder));
  for (const auto& [typed, code] : {std::pair("hidden", Code::kUnavailable),
                                    {"hidden%zz", Code::kInvalidArgument},
                                    {"hidden@hidden", Code::kInvalidArgument},
                                    {"hidden/hidden", Code::kInvalidArgument}}) {
    const absl::Status status = Store::Open({.database_url = absl::StrReplaceAll(
                                                 options_.database_url, {{password, typed}})})
                                    .status();
    EXPECT_THAT(status, FailsWith(code, "password"));
    EXPECT_THAT(status.ToString(), Not(HasSubstr("hidden")));
  }
}

}  // namespace
}  // namespace pliant
