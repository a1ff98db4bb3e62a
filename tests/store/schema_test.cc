#include "server/store/schema.h"

#include <fstream>

#include "tests/store/fixture.h"
#include "tests/support/files.h"

namespace pliant {
namespace {

// The files in it were written by the first release, and must never be made again.
const std::filesystem::path kFixtures = "tests/store/fixtures";

std::vector<Migration> MigrationsAnd(const std::vector<Migration>& later) {
  std::vector<Migration> all(Migrations().begin(), Migrations().end());
  all.insert(all.end(), later.begin(), later.end());
  return all;
}

void ExpectTheFrozenSession(const SessionRecord& record, BlobStore& blobs) {
  const std::string source =
      "width = 10; // [5:40]\ndepth = 20; // [5:40]\ncube([width, depth, 2]);\n";
  const auto plate = [&](const std::string& locks, const std::string& values) {
    return Entry{R"({"file":"plate.scad","kind":"shape","locks":[)" + locks +
                     R"(],"pins":[],"values":{)" + values + "}}",
                 ContentHash(source)};
  };
  const Entry now = plate(R"("width")", R"("width":12.5)");
  const Entry notes = {R"({"size":5})", ContentHash("hello")};
  const Entry deeper = plate(R"("width")", R"("depth":30.0,"width":12.5)");
  ExpectSameWork(record,
                 {{.name = "Grüße, plate", .revision = 5},
                  {{"file/notes.txt", notes}, {"object/main", now}},
                  {{2, 0, "designer", "Set width", {{"object/main", plate("", ""), now}}},
                   {3, 0, "designer", "Add notes.txt", {{"file/notes.txt", std::nullopt, notes}}},
                   {4, 5, "editor", "Set depth", {{"object/main", now, deeper}}}}});
  EXPECT_EQ(Must(Fetch(blobs, now.blob)), source);
  EXPECT_EQ(Must(Fetch(blobs, notes.blob)), "hello");
}

TEST_P(StoreTest, AStoreOfVersion1StillOpens) {
  if (GetParam() == Engine::kSqlite) {
    Sql(ReadTestFile(kFixtures / "version1.sqlite.sql"));
  } else {
    Sql(ReadTestFile(kFixtures / "version1.postgres.sql"));
  }
  const std::vector<SessionHead> heads = Must(sessions().List({.member = "viewer"})).sessions;
  ASSERT_EQ(heads.size(), 1);
  const std::string& id = heads[0].id;
  ExpectTheFrozenSession(Must(sessions().Read(id)), blobs());
  EXPECT_EQ(
      heads[0].sharing,
      Sharing({{"designer", Role::kOwner}, {"editor", Role::kEditor}, {"viewer", Role::kViewer}},
              Role::kViewer));
  EXPECT_EQ(heads[0].created, absl::FromUnixSeconds(1'700'000'000));
  EXPECT_TRUE(Must(sessions().HasApplied(id, "request 5")));
  EXPECT_EQ(Must(sessions().Create({}, {}, "creation")).id, id);
  EXPECT_EQ(Must(tokens().Find("pliant_" + std::string(64, '0'))).value().user, "designer");
  EXPECT_EQ(Must(blobs().Append("designer", std::string(32, '1'), 2, "lf")).hash,
            ContentHash("half"));
  Must(sessions().Commit(Edit(id, 6)));
  Must(sessions().Delete(id));
  EXPECT_EQ(Must(sessions().Count()), 0);
}

TEST_P(StoreTest, AnArchiveOfVersion1StillImports) {
  const SessionRecord record = Must(Import(ReadTestFile(kFixtures / "version1.tar"), blobs()));
  const std::string id = Must(sessions().Create(record, {}, "")).id;
  ExpectTheFrozenSession(Must(sessions().Read(id)), blobs());
  Must(sessions().Delete(id));
  EXPECT_EQ(CountRows("chunks"), 0);
}

TEST_P(StoreTest, MigrationsRunOnceAndInOrderWhenServersStartTogether) {
  Race(4, [&](int) { Must(Open()->Check()); });
  const std::vector<Migration> all =
      MigrationsAnd({{"CREATE TABLE later (n BIGINT); INSERT INTO later VALUES (1)"},
                     {"UPDATE later SET n = n * 10 + 2"},
                     {"UPDATE later SET n = n * 10 + 3", "UPDATE later SET n = -n"}});
  Must(Migrate(*Connect(), std::span(all).first(all.size() - 2)));
  EXPECT_EQ(Number("SELECT n FROM later"), 1);
  Race(4, [&](int) { Must(Migrate(*Connect(), all)); });
  EXPECT_EQ(Number("SELECT n FROM later"), GetParam() == Engine::kSqlite ? 123 : -123);
  EXPECT_EQ(Number("SELECT version FROM pliant_schema"), all.size());
}

TEST_P(StoreTest, AFailingMigrationLeavesTheOldVersion) {
  const SessionHead head = Must(sessions().Create(Named("plate"), {}, ""));
  Close();
  const std::vector<Migration> all =
      MigrationsAnd({{"CREATE TABLE later (n BIGINT)"},
                     {"UPDATE sessions SET name = 'changed'; UPDATE absent SET n = 1"}});
  EXPECT_THAT(Migrate(*Connect(), all),
              FailsWith(Code::kInternal, "version " + std::to_string(all.size())));
  EXPECT_THAT(Tables(), testing::Not(testing::Contains("later")));
  EXPECT_EQ(Must(sessions().ReadHead(head.id)), head);
}

TEST_P(StoreTest, ANewerSchemaIsRefusedAndFailsTheCheck) {
  Must(store().Check());
  Must(Migrate(*Connect(), MigrationsAnd({{"DROP TABLE tokens"}})));
  EXPECT_THAT(store().Check(), FailsWith(Code::kFailedPrecondition, "newer"));
  EXPECT_THAT(Store::Open(options_), FailsWith(Code::kFailedPrecondition, "newer"));
  EXPECT_EQ(Number("SELECT version FROM pliant_schema"), Migrations().size() + 1);
}

TEST_P(StoreTest, AnotherStoreInItsPlaceFailsTheCheck) {
  Must(store().Check());
  Sql("UPDATE pliant_schema SET store_id = 'another'");
  EXPECT_THAT(store().Check(), FailsWith(Code::kFailedPrecondition, "replaced"));
}

TEST_P(StoreTest, AnotherProgramsDatabaseIsRefused) {
  Sql("CREATE TABLE invoices (n BIGINT)");
  EXPECT_THAT(Store::Open(options_), FailsWith(Code::kFailedPrecondition, "invoices"));
  EXPECT_THAT(Tables(), testing::ElementsAre("invoices"));
}

TEST_F(SqliteTest, ANewerFileIsLeftByteForByteEvenAfterACrash) {
  Must(sessions().Create(Named("plate"), {}, ""));
  Sql("UPDATE pliant_schema SET version = version + 1");
  // While the store is open its log is not folded in, so a copy is what a crash would leave.
  const std::filesystem::path crashed = folder_.path() / "crashed";
  copy(options_.folder, crashed);
  Close();
  for (const std::filesystem::path& path :
       {file(), crashed / "pliant.db-wal", crashed / "pliant.db"}) {
    const std::string before = ReadTestFile(path);
    ASSERT_FALSE(before.empty());
    EXPECT_THAT(Store::Open({path.parent_path()}), FailsWith(Code::kFailedPrecondition, "newer"));
    EXPECT_TRUE(ReadTestFile(path) == before) << path;
  }
}

TEST_F(SqliteTest, AFileThatIsNoDatabaseIsLeftAlone) {
  create_directory(options_.folder);
  for (const std::string& content :
       {RandomBytes(10'000, 1), std::string("notes"), std::string("\n")}) {
    std::ofstream(file(), std::ios::binary) << content;
    EXPECT_THAT(Store::Open(options_), FailsWith(Code::kFailedPrecondition, "not a Pliant store"));
    EXPECT_TRUE(ReadTestFile(file()) == content);
  }
}

}  // namespace
}  // namespace pliant
