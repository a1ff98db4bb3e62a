#include "server/store/archive.h"

#include <fstream>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "server/store/manifest.h"
#include "tests/store/fixture.h"
#include "tests/support/files.h"
#include "tests/support/limits.h"

namespace pliant {
namespace {

class ArchiveTest : public SqliteTest {
 protected:
  // A stored session with a history and two contents.
  SessionRecord Sample() {
    const std::string id = Must(sessions().Create(Named("plate"), {}, "")).id;
    for (uint64_t number = 2; number <= 3; ++number) {
      Revision edit = Edit(id, number, RandomBytes(700, number));
      edit.added = {number, 0, "designer", "Edit", {{"k", {}, edit.entries["object/main"]}}};
      Must(sessions().Commit(edit));
    }
    return Must(sessions().Read(id));
  }

  void Shell(const std::string& command) {
    ASSERT_EQ(std::system(absl::StrCat("cd ", folder_.path().string(), " && ", command).c_str()),
              0);
  }

  void Write(const std::string& name, const std::string& content) {
    std::ofstream(folder_.path() / name, std::ios::binary) << content;
  }

  // Unpacks the sample with GNU tar, runs `change`, and imports what tar packs again.
  absl::StatusOr<SessionRecord> Repack(const std::string& change) {
    Write("in.tar", Export(Sample(), blobs()));
    Shell("rm -rf contents && tar xf in.tar && sha256sum --quiet -c manifest.sha256 && " + change +
          " && tar cSf out.tar manifest.json manifest.sha256 contents");
    return Import(ReadTestFile(folder_.path() / "out.tar"), blobs());
  }
};

TEST_P(StoreTest, RandomSessionsSurviveExportAndImportIntoAnotherStore) {
  const std::unique_ptr<Store> origin = Must(Store::Open({folder_.path() / "origin"}));
  std::mt19937_64 random(1);
  for (int round = 0; round < 20; ++round) {
    Contents contents;
    SessionRecord record = RandomRecord(random, contents);
    if (round == 0) {
      const std::string large = RandomBytes(BlobStore::kMaxPieceBytes + 1, 1);
      contents[ContentHash(large)] = large;
      record.entries["large"] = {"", ContentHash(large)};
    }
    Must(origin->sessions().Create(record, contents, ""));
    const std::string archive = Export(record, origin->blobs());
    const std::string id = Must(sessions().Create(Must(Import(archive, blobs())), {}, "")).id;
    SessionRecord copy = Must(sessions().Read(id));
    ExpectSameWork(copy, record);
    copy.head.updated = record.head.updated;
    EXPECT_TRUE(Export(copy, blobs()) == archive);
    Must(sessions().Delete(id));
  }
}

TEST_F(ArchiveTest, DamageIsRefusedOrHarmlessAndLeavesNothingBehind) {
  const SessionRecord record = Sample();
  const std::string archive = Export(record, blobs());
  std::mt19937_64 random(2);
  int refused = 0;
  for (int round = 0; round < 160; ++round) {
    std::string damaged = archive;
    const size_t at = random() % archive.size();
    if (round % 2 == 0) {
      damaged.resize(at);
    } else {
      damaged[at] = static_cast<char>(damaged[at] ^ (1 + random() % 255));
    }
    const absl::StatusOr<SessionRecord> read = Import(damaged, blobs());
    if (read.ok()) {
      EXPECT_TRUE(damaged.size() > archive.size() - 1536) << at;
      ExpectSameWork(*read, record);
      for (const std::string& upload : read->uploads) Must(blobs().EndUpload("designer", upload));
    } else {
      ++refused;
      EXPECT_THAT(read, FailsWith(Code::kInvalidArgument, "damaged")) << at;
    }
  }
  EXPECT_GT(refused, 80);
  EXPECT_EQ(CountRows("uploads"), 0);
  EXPECT_EQ(CountRows("chunks"), 2);
}

TEST_F(ArchiveTest, TarAndSha256sumAgreeWithIt) {
  ExpectSameWork(Must(Repack("for f in contents/*; do echo \"${f#*/}  $f\"; done | "
                             "sha256sum --quiet -c")),
                 Sample());
}

TEST_F(ArchiveTest, FaultsAreNamed) {
  // The store has this content already, which must not make up for it.
  const std::string file = "contents/" + ContentHash(RandomBytes(700, 2));
  for (const auto& [change, fault] : std::map<std::string, std::string>{
           {"rm " + file, "lacks " + file},
           {"echo >>" + file, file + " has another hash"},
           {"ln -sf ../manifest.json " + file, "not a plain file"},
           {"truncate -s 1G " + file, "cut short"},
           {"sed -i s/plate/slate/ manifest.json", "does not match manifest.sha256"}}) {
    EXPECT_THAT(Repack(change), FailsWith(Code::kInvalidArgument, fault));
  }
  Shell("gzip in.tar && tar cf other.tar manifest.sha256");
  EXPECT_THAT(Import(ReadTestFile(folder_.path() / "in.tar.gz"), blobs()),
              FailsWith(Code::kInvalidArgument, "not a plain tar"));
  EXPECT_THAT(Import(ReadTestFile(folder_.path() / "other.tar"), blobs()),
              FailsWith(Code::kInvalidArgument, "in place of manifest.json"));
  EXPECT_THAT(Import("", blobs()), FailsWith(Code::kInvalidArgument, "not an exported session"));
}

TEST_F(ArchiveTest, FaultsInTheManifestAreNamedWithTheirPlace) {
  SessionRecord record = Sample();
  const std::string good = Must(EncodeManifest(record));
  const auto with = [&](const char* before, const std::string& after) {
    return DecodeManifest(absl::StrReplaceAll(good, {{before, after}}));
  };
  const auto fault = [](const char* text) { return FailsWith(Code::kInvalidArgument, text); };
  EXPECT_THAT(with("\"version\": 1", "\"version\": 2"),
              FailsWith(Code::kFailedPrecondition, "version 2"));
  EXPECT_THAT(with("pliant-session", "other"), fault("format must be"));
  EXPECT_THAT(with("\"plate\"", "7"), fault("name must be a string"));
  EXPECT_THAT(with("plate", "a\\u0000"), fault("without NUL"));
  EXPECT_THAT(with("plate", "\xFF"), fault("is not JSON"));
  EXPECT_THAT(with("\"plate\"", "1e999"), fault("too large"));
  EXPECT_THAT(with("\"revision\": 3", "\"revision\": -3"), fault("revision must be"));
  EXPECT_THAT(with("\"revision\": 3", "\"revision\": 2"), fault("history[1].id"));
  EXPECT_THAT(with("\"id\": 3", "\"id\": 2"), fault("history[1].id"));
  EXPECT_THAT(with("\"undone_at\": 0", "\"undone_at\": 3"), fault("history[1] was undone before"));
  EXPECT_THAT(with("\"content\": \"", "\"content\": \"../"), fault("[\"object/main\"].content"));
  EXPECT_THAT(with("object/main", std::string(2000, 'k')), fault("too long"));
  EXPECT_THAT(with("\"plate\"", std::string(100'000, '[')), fault("16 levels"));
  EXPECT_THAT(with("\"plate\"", std::string(1'000'000, ',')), fault("1000000 values"));
  EXPECT_EQ(Must(with("plate", "\\\"" + std::string(99, '['))).head.name.size(), 100);
  for (const char* text : {"", "[]", "null", "{}"}) EXPECT_THAT(DecodeManifest(text), fault(""));
}

TEST_F(ArchiveTest, LimitsApply) {
  SessionRecord record = Sample();
  record.entries["second"] = record.entries["third"] = {};
  const std::string archive = Export(record, blobs());
  const std::string hash = Must(Send(blobs(), archive)).hash;
  {
    const ScopedLimit objects(&Limits::session_objects, 1);
    const ScopedLimit files(&Limits::session_files, 1);
    EXPECT_THAT(Import(archive, blobs()), FailsWith(Code::kResourceExhausted, "session_files"));
  }
  {
    const ScopedLimit bytes(&Limits::upload_bytes, 699);
    EXPECT_THAT(ReadArchive(hash, "a", blobs()),
                FailsWith(Code::kResourceExhausted, "upload_bytes"));
  }
  const ScopedLimit steps(&Limits::undo_steps, 1);
  const SessionRecord read = Must(Import(archive, blobs()));
  record.history.erase(record.history.begin());
  ExpectSameWork(read, record);
  EXPECT_EQ(read.uploads.size(), 1);
}

TEST_F(ArchiveTest, AHistoryTooLongToImportLosesItsOldestChanges) {
  SessionRecord record = Named("plate");
  for (uint64_t id = 2; id < 10; ++id) {
    record.history.push_back({.id = id, .label = std::string(kMaxManifestBytes / 8, 'x')});
    record.head.revision = id;
  }
  const SessionRecord read = Must(DecodeManifest(Must(EncodeManifest(record))));
  EXPECT_EQ(read.history.size(), 6);
  EXPECT_EQ(read.history.back().id, 9);
}

TEST_F(ArchiveTest, TransfersReportProgressAndCanBeStopped) {
  const Upload large = Must(Send(blobs(), RandomBytes(5'000'000, 3)));
  const SessionRecord record = {.entries = {{"large", {"", large.hash}}}};
  int pieces = 0;
  const auto hang_up = [&](std::string_view) {
    ++pieces;
    return absl::UnavailableError("gone");
  };
  EXPECT_THAT(WriteArchive(record, blobs(), hang_up), FailsWith(Code::kUnavailable, "gone"));
  EXPECT_EQ(pieces, 1);

  const std::string hash = Must(Send(blobs(), Export(record, blobs()))).hash;
  double fraction = 0;
  const auto note = [&](const Progress& progress) {
    EXPECT_GT(progress.fraction.value(), fraction);
    fraction = *progress.fraction;
  };
  const auto halfway = [&] { return fraction > 0.7; };
  EXPECT_THAT(ReadArchive(hash, "a", blobs(), halfway, note), FailsWith(Code::kCancelled, ""));
  EXPECT_EQ(CountRows("uploads"), 2);
  fraction = 0;
  Must(ReadArchive(hash, "a", blobs(), {}, note));
  EXPECT_EQ(fraction, 1);
}

}  // namespace
}  // namespace pliant
