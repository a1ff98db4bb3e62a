#include "tests/store/fixture.h"

#include "server/geometry/status_macros.h"
#include "server/store/archive.h"
#include "server/store/postgres.h"
#include "server/store/sqlite.h"
#include "tests/support/postgres.h"

namespace pliant {

INSTANTIATE_TEST_SUITE_P(Both, StoreTest, testing::Values(Engine::kSqlite, Engine::kPostgres),
                         [](const auto& test) {
                           return test.param == Engine::kSqlite ? "Sqlite" : "Postgres";
                         });

Postgres& Cluster() {
  static Postgres cluster;
  return cluster;
}

Place::Place(Engine engine)
    : options_{folder_.path() / "data", engine == Engine::kPostgres ? Cluster().url() : ""} {}

std::unique_ptr<Database> Place::Connect() const {
  return std::make_unique<Database>(Must(options_.database_url.empty()
                                             ? OpenSqlite(options_.folder)
                                             : OpenPostgres(options_.database_url)));
}

Store& Place::store() {
  if (!store_) store_ = Open();
  return *store_;
}

void Place::Sql(const std::string& script) const {
  Must(Connect()->Transact(Access::kWrite,
                           [&](Connection& connection) { return connection.RunScript(script); }));
}

int64_t Place::Number(const std::string& query) const {
  return Must(Connect()->Query(query)).at(0).at(0).integer;
}

int64_t Place::CountRows(const std::string& table) const {
  return Number("SELECT count(*) FROM " + table);
}

std::vector<std::string> Place::Tables() const {
  std::vector<std::string> names;
  Must(Connect()->Transact(Access::kRead, [&](Connection& connection) {
    for (const Row& row : Must(connection.ListTables())) names.push_back(row[0].text);
    return absl::OkStatus();
  }));
  return names;
}

std::string RandomBytes(size_t size, uint64_t seed) {
  std::mt19937_64 random(seed);
  std::string bytes;
  while (bytes.size() < size) {
    const uint64_t word = random();
    bytes.append(reinterpret_cast<const char*>(&word), sizeof(word));
  }
  bytes.resize(size);
  return bytes;
}

const std::vector<std::string>& OddTexts() {
  static const std::vector<std::string> texts = {"it's",
                                                 "\"quoted\"",
                                                 "100%",
                                                 "a_b",
                                                 "back\\slash",
                                                 "$1 ?2",
                                                 "'; DROP TABLE sessions; --",
                                                 "Grüße 模型 🙂",
                                                 "two\nlines",
                                                 "007"};
  return texts;
}

const std::vector<std::string>& NonTexts() {
  static const std::vector<std::string> texts = {std::string("a\0b", 3), "\xFF",
                                                 "cut \xE2\x82",         "\xC0\xAF",
                                                 "\xED\xA0\x80",         "\xF4\x90\x80\x80"};
  return texts;
}

SessionRecord Named(const std::string& name) { return {.head = {.name = name}}; }

Revision Edit(const std::string& id, uint64_t number, const std::string& source) {
  return {.session_id = id,
          .number = number,
          .entries = {{"object/main", Entry{std::to_string(number), ContentHash(source)}}},
          .contents = {{ContentHash(source), source}}};
}

SessionRecord RandomRecord(std::mt19937_64& random, Contents& contents) {
  const auto text = [&] { return OddTexts()[random() % OddTexts().size()]; };
  const auto entry = [&]() -> std::optional<Entry> {
    const uint64_t kind = random() % 5;
    if (kind == 0) return std::nullopt;
    if (kind == 1) return Entry{};
    const uint64_t seed = random() % 6;
    const std::string content = RandomBytes(seed * 256, seed);
    contents[ContentHash(content)] = content;
    return Entry{text(), ContentHash(content)};
  };
  SessionRecord record = Named(text());
  for (uint64_t changes = random() % 6; changes > 0; --changes) {
    ChangeRecord change = {.id = ++record.head.revision, .author = text(), .label = text()};
    if (random() % 3 == 0) change.undone_at = ++record.head.revision;
    std::set<std::string> keys;
    for (uint64_t count = random() % 4; count > 0; --count) keys.insert(text());
    for (const std::string& key : keys) change.entries.push_back({key, entry(), entry()});
    record.history.push_back(change);
  }
  for (uint64_t count = random() % 5; count > 0; --count) {
    if (const auto made = entry()) record.entries[text()] = *made;
  }
  return record;
}

void ExpectSameWork(const SessionRecord& actual, const SessionRecord& expected) {
  EXPECT_EQ(actual.head.name, expected.head.name);
  EXPECT_EQ(actual.head.revision, expected.head.revision);
  EXPECT_TRUE(actual.entries == expected.entries);
  EXPECT_TRUE(actual.history == expected.history);
}

absl::StatusOr<Upload> Send(BlobStore& blobs, const std::string& content, const std::string& user) {
  ASSIGN_OR_RETURN(Upload upload, blobs.BeginUpload(user, content.size()));
  while (upload.received < upload.size) {
    ASSIGN_OR_RETURN(upload,
                     blobs.Append(user, upload.id, upload.received,
                                  content.substr(upload.received, BlobStore::kMaxPieceBytes)));
  }
  return upload;
}

absl::StatusOr<std::string> Fetch(BlobStore& blobs, const std::string& hash) {
  std::string content;
  RETURN_IF_ERROR(blobs.Read(hash, [&](std::string_view piece) {
    EXPECT_LE(piece.size(), BlobStore::kMaxPieceBytes);
    content += piece;
    return absl::OkStatus();
  }));
  return content;
}

std::string Export(const SessionRecord& record, BlobStore& blobs) {
  std::string archive;
  Must(WriteArchive(record, blobs, [&](std::string_view piece) {
    EXPECT_LE(piece.size(), BlobStore::kMaxPieceBytes);
    archive += piece;
    return absl::OkStatus();
  }));
  return archive;
}

absl::StatusOr<SessionRecord> Import(const std::string& archive, BlobStore& blobs) {
  const Upload upload = Must(Send(blobs, archive));
  absl::StatusOr<SessionRecord> record = ReadArchive(upload.hash, "designer", blobs);
  Must(blobs.EndUpload("designer", upload.id));
  return record;
}

void Race(int count, const std::function<void(int)>& work) {
  std::vector<std::future<void>> runs;
  runs.reserve(count);
  for (int i = 0; i < count; ++i) runs.push_back(std::async(std::launch::async, work, i));
  for (auto& run : runs) run.get();
}

}  // namespace pliant
