#include <sched.h>
#include <sys/mount.h>
#include <sys/resource.h>

#include <atomic>
#include <csignal>
#include <fstream>

#include "absl/cleanup/cleanup.h"
#include "tests/store/fixture.h"

namespace pliant {
namespace {

namespace fs = std::filesystem;

constexpr uintmax_t kMiB = uintmax_t{1} << 20U;

// Commits ever smaller edits until not even the smallest fits. Returns the last that did.
uint64_t EditUntilFull(SessionStore& sessions, const std::string& id) {
  uint64_t revision = Must(sessions.ReadHead(id)).revision;
  for (size_t size = 200'000; size > 10 && revision < 10'000;) {
    const absl::Status status =
        sessions.Commit(Edit(id, revision + 1, RandomBytes(size, revision))).status();
    if (status.ok()) {
      ++revision;
    } else {
      EXPECT_THAT(status, FailsWith(Code::kResourceExhausted, "disk is full"));
      size /= 10;
    }
  }
  EXPECT_LT(revision, 10'000);
  return revision;
}

void ExpectIntact(Store& store, const std::string& id, uint64_t revision) {
  Must(store.Check());
  const SessionRecord record = Must(store.sessions().Read(id));
  EXPECT_EQ(record.head.revision, revision);
  EXPECT_EQ(record.entries.at("object/main").text, std::to_string(revision));
  Must(Fetch(store.blobs(), record.entries.at("object/main").blob));
}

TEST_F(SqliteTest, OnlyTheOwnerCanReadTheFiles) {
  Must(tokens().Create("designer", false));
  EXPECT_EQ(store().Describe(), file().string());
  EXPECT_EQ(fs::status(options_.folder).permissions(), fs::perms{0700});
  for (const fs::directory_entry& entry : fs::directory_iterator(options_.folder)) {
    EXPECT_EQ(entry.status().permissions(), fs::perms{0600}) << entry.path();
  }
}

TEST_F(SqliteTest, WritersSyncEachCommitToALog) {
  const auto database = Connect();
  Must(database->Transact(Access::kStage, [](Connection&) { return absl::OkStatus(); }));
  Must(database->Transact(Access::kWrite, [](Connection& connection) {
    EXPECT_EQ(Must(connection.Query("PRAGMA synchronous"))[0][0].integer, 2);
    EXPECT_EQ(Must(connection.Query("PRAGMA journal_mode"))[0][0].text, "wal");
    return absl::OkStatus();
  }));
}

TEST_F(SqliteTest, AFolderThatCannotBeMadeIsNamed) {
  std::ofstream(options_.folder) << "a file";
  for (const fs::path& path : {options_.folder, options_.folder / "below"}) {
    EXPECT_THAT(Store::Open({path}), FailsWith(Code::kFailedPrecondition, path.string()));
  }
}

TEST_F(SqliteTest, NoWriteIsAcknowledgedOnceTheFileIsGone) {
  const std::string id = Must(sessions().Create(Named("plate"), {}, "")).id;
  fs::remove_all(options_.folder);
  EXPECT_THAT(store().Check(), FailsWith(Code::kUnavailable, "removed"));
  EXPECT_THAT(sessions().Commit(Edit(id, 2)), FailsWith(Code::kUnavailable, "removed"));
}

TEST_P(StoreTest, ReadersDoNotWaitForAWriter) {
  const SessionHead before = Must(sessions().Create(Named("plate"), {}, ""));
  Must(sessions().UpdateHead(before.id, [&](SessionHead&) {
    EXPECT_EQ(Must(sessions().Read(before.id)).head, before);
    return store().Check();
  }));
}

TEST_F(SqliteTest, TheLogStaysBoundedUnderReadersAndSpaceIsGivenBack) {
  const std::string id = Must(sessions().Create(Named("plate"), {}, "")).id;
  Must(sessions().Commit(Edit(id, 2)));
  std::atomic<bool> writing = true;
  Race(3, [&](int racer) {
    while (racer > 0 && writing) Must(sessions().Read(id));
    if (racer > 0) return;
    const absl::Cleanup done = [&] { writing = false; };
    for (uint64_t number = 3; number < 67; ++number) {
      Revision edit = Edit(id, number, RandomBytes(kMiB, number));
      edit.entries[std::to_string(number)] = edit.entries["object/main"];
      Must(sessions().Commit(edit));
      ASSERT_LT(fs::file_size(file().string() + "-wal"), 40 * kMiB);
    }
  });
  EXPECT_GT(fs::file_size(file()), 24 * kMiB);
  Must(sessions().Delete(id));
  Close();
  EXPECT_LT(fs::file_size(file()), kMiB);
}

TEST_F(SqliteTest, StagedPiecesReachTheFileAndTheirLogIsBounded) {
  const std::string piece = RandomBytes(2 * kMiB, 1);
  const auto stage = [&](size_t pieces) {
    Upload upload = Must(blobs().BeginUpload("designer", pieces * piece.size()));
    while (upload.hash.empty()) {
      upload = Must(blobs().Stage("designer", upload.id, upload.received, piece));
      EXPECT_LT(fs::file_size(file().string() + "-wal"), 100 * kMiB);
    }
    return upload;
  };
  EXPECT_EQ(Must(Fetch(blobs(), stage(1).hash)), piece);
  stage(1);
  Must(blobs().Flush());
  EXPECT_GT(fs::file_size(file()), 4 * kMiB);
  Must(blobs().Purge());
  Close();
  EXPECT_LT(fs::file_size(file()), 3 * kMiB);
  stage(55);
}

TEST_F(SqliteTest, ALargeDeleteShortensTheFileAtOnce) {
  const Upload upload = Must(Send(blobs(), RandomBytes(24 * kMiB, 1)));
  ASSERT_GT(fs::file_size(file()), 16 * kMiB);
  Must(blobs().EndUpload("designer", upload.id));
  EXPECT_LT(fs::file_size(file()), 5 * kMiB);
}

TEST_F(SqliteTest, TheFileDoesNotGrowAsSessionsComeAndGo) {
  std::mt19937_64 random(1);
  const auto size_after = [&](int rounds) {
    for (int i = 0; i < rounds; ++i) {
      Contents contents;
      const SessionRecord record = RandomRecord(random, contents);
      Must(sessions().Delete(Must(sessions().Create(record, contents, std::to_string(i))).id));
    }
    Close();
    return fs::file_size(file());
  };
  const uintmax_t first = size_after(1);
  EXPECT_EQ(size_after(100), first);
}

TEST_F(SqliteTest, AQuotaFailsTheEditAndHarmsNothing) {
  const std::string id = Must(sessions().Create(Named("plate"), {}, "")).id;
  uint64_t revision = 0;
  {
    rlimit before = {};
    getrlimit(RLIMIT_FSIZE, &before);
    const auto handler = std::signal(SIGXFSZ, SIG_IGN);
    const absl::Cleanup restore = [&] {
      setrlimit(RLIMIT_FSIZE, &before);
      std::signal(SIGXFSZ, handler);
    };
    const rlimit small = {2 * kMiB, before.rlim_max};
    ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &small), 0);
    revision = EditUntilFull(sessions(), id);
    ExpectIntact(store(), id, revision);
  }
  Must(sessions().Commit(Edit(id, revision + 1)));
  Close();
  ExpectIntact(store(), id, revision + 1);
  EXPECT_EQ(Must(Connect()->Query("PRAGMA integrity_check"))[0][0].text, "ok");
}

TEST_F(SqliteTest, AFullDiskStillAllowsARestartReadsAndDeletes) {
  bool mounted = false;
  // The mount belongs to this one thread, and ends with it.
  Race(1, [&](int) {
    mounted = unshare(CLONE_NEWNS) == 0 &&
              mount(nullptr, "/", nullptr, MS_REC | MS_PRIVATE, nullptr) == 0 &&
              mount("none", folder_.path().c_str(), "tmpfs", 0, "size=64m") == 0;
    if (!mounted) return;
    const auto use_up_the_rest = [&] {
      std::ofstream(folder_.path() / "other", std::ios::app) << std::string(64 * kMiB, 'x');
      EXPECT_EQ(fs::space(folder_.path()).available, 0);
    };
    const Upload upload = Must(Send(blobs(), RandomBytes(24 * kMiB, 1)));
    const SessionRecord large = {.entries = {{"file", {"", upload.hash}}}, .uploads = {upload.id}};
    const std::string doomed = Must(sessions().Create(large, {}, "")).id;
    const std::string small = Must(sessions().Create(Named("small"), {}, "")).id;
    const std::string id = Must(sessions().Create(Named("plate"), {}, "")).id;
    const NewToken token = Must(tokens().Create("designer", false));

    EXPECT_THAT(Send(blobs(), RandomBytes(40 * kMiB, 2)),
                FailsWith(Code::kResourceExhausted, "upload was dropped"));
    Must(sessions().Commit(Edit(id, 2, RandomBytes(4 * kMiB, 2))));

    uint64_t revision = EditUntilFull(sessions(), id);
    use_up_the_rest();
    ExpectIntact(store(), id, revision);
    EXPECT_THAT(Send(blobs(), RandomBytes(kMiB, 2)), FailsWith(Code::kResourceExhausted, "full"));
    Must(tokens().Revoke(token.token.id, std::nullopt));
    revision = EditUntilFull(sessions(), id);
    use_up_the_rest();
    Must(sessions().Delete(small));
    revision = EditUntilFull(sessions(), id);

    Close();
    use_up_the_rest();
    ExpectIntact(store(), id, revision);
    Must(sessions().Delete(doomed));
    Must(sessions().Commit(Edit(id, revision + 1, RandomBytes(2 * kMiB, 3))));
    Must(Send(blobs(), RandomBytes(8 * kMiB, 4)));
    Close();
    ExpectIntact(store(), id, revision + 1);
    EXPECT_EQ(Must(Connect()->Query("PRAGMA integrity_check"))[0][0].text, "ok");
  });
  if (!mounted) GTEST_SKIP() << "this user cannot mount a small file system";
}

}  // namespace
}  // namespace pliant
