#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <csignal>

#include "absl/cleanup/cleanup.h"
#include "absl/time/clock.h"
#include "tests/store/fixture.h"
#include "tests/support/limits.h"

namespace pliant {
namespace {

constexpr size_t kLarge = (size_t{7} << 20U) + 13;

absl::Time Tomorrow() { return absl::Now() + absl::Hours(25); }

TEST(ContentHashTest, IsSha256) {
  EXPECT_EQ(ContentHash("abc"), "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
}

TEST_P(StoreTest, OverlappingPiecesThroughTwoServersMakeTheFile) {
  const std::unique_ptr<Store> stores[] = {Open(), Open()};
  std::mt19937_64 random(2);
  for (const size_t size : {size_t{0}, size_t{1}, size_t{1000}, size_t{1} << 20U, kLarge}) {
    const std::string content = RandomBytes(size, size);
    Upload upload = Must(blobs().BeginUpload("designer", size));
    while (upload.hash.empty()) {
      EXPECT_THAT(blobs().FindWhole("designer", upload.id),
                  FailsWith(Code::kFailedPrecondition, "has only"));
      const size_t offset = upload.received - random() % (upload.received / 4 + 1);
      const std::string piece =
          content.substr(offset, random() % (std::min(size, BlobStore::kMaxPieceBytes) + 1));
      const uint64_t expected = std::max(upload.received, offset + piece.size());
      upload = Must(stores[random() % 2]->blobs().Append("designer", upload.id, offset, piece));
      ASSERT_EQ(upload.received, expected);
    }
    EXPECT_EQ(upload.hash, ContentHash(content));
    EXPECT_EQ(Must(blobs().FindWhole("designer", upload.id)).hash, upload.hash);
    EXPECT_TRUE(Must(Fetch(blobs(), upload.hash)) == content);
  }
}

TEST_P(StoreTest, BadPiecesAreRefusedAndTheUploadGoesOn) {
  const ScopedLimit limit(&Limits::upload_bytes, 4);
  for (const uint64_t size : {uint64_t{5}, ~uint64_t{0}}) {
    EXPECT_THAT(blobs().BeginUpload("a", size),
                FailsWith(Code::kResourceExhausted, "upload_bytes"));
  }
  const std::string id = Must(blobs().BeginUpload("a", 4)).id;
  Must(blobs().Append("a", id, 0, "12"));
  EXPECT_THAT(blobs().Append("a", id, 3, "4"), FailsWith(Code::kOutOfRange, "only 2"));
  EXPECT_THAT(blobs().Append("a", id, ~uint64_t{0}, "34"), FailsWith(Code::kOutOfRange, "only 2"));
  EXPECT_THAT(blobs().Append("a", id, 2, "345"), FailsWith(Code::kOutOfRange, "has 4"));
  EXPECT_THAT(blobs().Append("a", id, 2, std::string(BlobStore::kMaxPieceBytes + 1, 'x')),
              FailsWith(Code::kInvalidArgument, "at most"));
  EXPECT_THAT(blobs().Append("b", id, 2, "34"), FailsWith(Code::kNotFound, id));
  Must(blobs().EndUpload("b", id));
  EXPECT_EQ(Must(blobs().Append("a", id, 2, "34")).hash, ContentHash("1234"));
  EXPECT_THAT(blobs().FindWhole("b", id), FailsWith(Code::kNotFound, id));
}

TEST_P(StoreTest, RacingUploadsOfOneContentAreStoredOnce) {
  const std::unique_ptr<Store> stores[] = {Open(), Open()};
  const std::string content = RandomBytes(BlobStore::kMaxPieceBytes, 3);
  const std::string ids[] = {Must(blobs().BeginUpload("a", content.size())).id,
                             Must(blobs().BeginUpload("a", content.size())).id};
  Race(4, [&](int i) {
    EXPECT_EQ(Must(stores[i % 2]->blobs().Append("a", ids[i / 2], 0, content)).hash,
              ContentHash(content));
  });
  EXPECT_EQ(Number("SELECT sum(length(data)) FROM chunks"), content.size());
}

TEST_P(StoreTest, AnUploadThatWasCutOffBeforeItsHashFinishesWhenRepeated) {
  const std::string id = Must(blobs().BeginUpload("a", 3)).id;
  Sql("ALTER TABLE blobs RENAME TO away");
  EXPECT_FALSE(blobs().Append("a", id, 0, "abc").ok());
  Sql("ALTER TABLE away RENAME TO blobs");
  ASSERT_EQ(CountRows("uploads WHERE received = 3 AND hash IS NULL"), 1);
  EXPECT_EQ(Must(blobs().Append("a", id, 0, "abc")).hash, ContentHash("abc"));
}

TEST_P(StoreTest, KillsLoseNoAcknowledgedRevisionAndNoUpload) {
  const std::string session = Must(sessions().Create(Named("plate"), {}, "")).id;
  std::mt19937_64 random(4);
  for (int round = 0; round < 6; ++round) {
    const std::string content = RandomBytes(400'000, round);
    const std::string upload = Must(blobs().BeginUpload("a", content.size())).id;
    uint64_t acknowledged = Must(sessions().ReadHead(session)).revision;
    const auto send = [&](size_t piece) {
      return blobs().Append("a", upload, piece * 100'000, content.substr(piece * 100'000, 100'000));
    };
    Close();
    int ends[2];
    ASSERT_EQ(pipe(ends), 0);
    const pid_t child = fork();
    ASSERT_GE(child, 0);
    if (child == 0) {
      close(ends[0]);
      const absl::Cleanup never_return = [] { _exit(1); };
      for (size_t step = 0;; ++step) {
        Must(sessions().Commit(Edit(session, ++acknowledged, std::to_string(step))));
        if (write(ends[1], &acknowledged, sizeof(acknowledged)) < 0) _exit(1);
        Must(send(step % 4));
      }
    }
    close(ends[1]);
    for (int seen = 0; read(ends[0], &acknowledged, sizeof(acknowledged)) > 0; ++seen) {
      if (seen != round) continue;
      usleep(random() % 3000);
      kill(child, SIGKILL);
    }
    close(ends[0]);
    int status = 0;
    waitpid(child, &status, 0);
    ASSERT_TRUE(WIFSIGNALED(status));

    // A commit that was already sent may still land, so wait for the session's lock.
    Must(sessions().UpdateHead(session, [](SessionHead&) { return absl::OkStatus(); }));
    const SessionRecord record = Must(sessions().Read(session));
    EXPECT_THAT(record.head.revision, testing::AnyOf(acknowledged, acknowledged + 1));
    EXPECT_EQ(record.entries.at("object/main").text, std::to_string(record.head.revision));
    for (size_t piece = 0; piece < 3; ++piece) Must(send(piece));
    EXPECT_TRUE(Must(Fetch(blobs(), Must(send(3)).hash)) == content);
  }
}

TEST_P(StoreTest, DamagedContentIsNeverDeliveredWhole) {
  const std::string content = RandomBytes(BlobStore::kMaxPieceBytes, 5);
  const std::string hash = Must(Send(blobs(), content)).hash;
  for (const char* damage :
       {"UPDATE chunks SET data = (SELECT data FROM chunks WHERE start = 0) WHERE start > 0",
        "DELETE FROM chunks WHERE start > 0"}) {
    Sql(damage);
    size_t delivered = 0;
    const auto count = [&](std::string_view piece) {
      delivered += piece.size();
      return absl::OkStatus();
    };
    EXPECT_THAT(blobs().Read(hash, count), FailsWith(Code::kDataLoss, hash));
    EXPECT_LT(delivered, content.size());
  }
}

TEST_P(StoreTest, ContentDeletedDuringAReadIsNotFound) {
  const Upload upload = Must(Send(blobs(), RandomBytes(BlobStore::kMaxPieceBytes, 6)));
  EXPECT_THAT(
      blobs().Read(upload.hash,
                   [&](std::string_view) { return blobs().EndUpload("designer", upload.id); }),
      FailsWith(Code::kNotFound, upload.hash));
}

TEST_P(StoreTest, DeletingASessionFreesWhatOnlyItUsed) {
  const Upload own = Must(Send(blobs(), RandomBytes(kLarge, 7)));
  const Upload waiting = Must(Send(blobs(), "about to be used"));
  const std::string doomed = Must(sessions().Create(Named("doomed"), {}, "")).id;
  const std::string kept = Must(sessions().Create(Named("kept"), {}, "")).id;
  Must(sessions().Commit(Edit(kept, 2, "shared")));
  Revision edit = Edit(doomed, 2, "shared");
  edit.entries["own"] = Entry{"", own.hash};
  edit.entries["waiting"] = Entry{"", waiting.hash};
  edit.uploads = {own.id};
  edit.added = {.id = 2, .entries = {{"old", Entry{"", ContentHash("old")}, std::nullopt}}};
  edit.contents[ContentHash("old")] = "old";
  edit.request_id = "request";
  Must(sessions().Commit(edit));

  Must(sessions().Delete(doomed));
  EXPECT_THAT(sessions().Read(doomed), FailsWith(Code::kNotFound, doomed));
  EXPECT_EQ(Must(Fetch(blobs(), ContentHash("shared"))), "shared");
  EXPECT_EQ(Must(Fetch(blobs(), waiting.hash)), "about to be used");
  EXPECT_EQ(CountRows("chunks"), 2);

  Must(sessions().Delete(kept));
  Must(blobs().EndUpload("designer", waiting.id));
  for (const std::string& table : Tables()) {
    const bool single = table == "totals" || table == "pliant_schema";
    EXPECT_EQ(CountRows(table), single ? 1 : 0) << table;
  }
}

TEST_P(StoreTest, SweepTakesWhatIsOldOrUnusedAndNothingElse) {
  SessionRecord record = Named("scratch");
  record.head.temporary = true;
  const std::string scratch = Must(sessions().Create(record, {}, "")).id;
  const std::string kept = Must(sessions().Create(Named("kept"), {}, "")).id;
  Must(sessions().Commit(Edit(scratch, 2, "scratch")));
  Must(sessions().Commit(Edit(kept, 2, "replaced")));
  Must(sessions().Commit(Edit(kept, 3, "in the history")));
  Revision edit = Edit(kept, 4, "current");
  edit.added = {.id = 4, .entries = {{"k", Entry{"", ContentHash("in the history")}, {}}}};
  Must(sessions().Commit(edit));
  const Upload whole = Must(Send(blobs(), "whole"));
  const Upload part = Must(blobs().BeginUpload("designer", kLarge));
  Must(blobs().Append("designer", part.id, 0, RandomBytes(100'000, 8)));

  Must(store().Sweep(absl::Now() + absl::Hours(23)));
  EXPECT_THAT(Fetch(blobs(), ContentHash("replaced")), FailsWith(Code::kNotFound, ""));
  EXPECT_EQ(CountRows("chunks"), 5);
  EXPECT_EQ(Must(sessions().Count()), 2);

  Must(store().Sweep(Tomorrow()));
  EXPECT_THAT(sessions().Read(scratch), FailsWith(Code::kNotFound, ""));
  EXPECT_THAT(blobs().FindWhole("designer", whole.id), FailsWith(Code::kNotFound, ""));
  EXPECT_THAT(blobs().FindWhole("designer", part.id), FailsWith(Code::kNotFound, ""));
  EXPECT_EQ(Must(sessions().Count()), 1);
  EXPECT_EQ(CountRows("chunks"), 2);
  for (const char* text : {"current", "in the history"}) {
    EXPECT_EQ(Must(Fetch(blobs(), ContentHash(text))), text);
  }
}

TEST_P(StoreTest, SweepsAndDeletesNeverTakeContentThatIsAboutToBeUsed) {
  const std::unique_ptr<Store> stores[] = {Open(), Open()};
  std::atomic<int> working = 3;
  Race(4, [&](int racer) {
    Store& mine = *stores[racer % 2];
    if (racer == 3) {
      while (working > 0) Must(mine.Sweep(absl::Now()));
      return;
    }
    const absl::Cleanup done = [&] { --working; };
    for (int round = 0; round < 20; ++round) {
      const Revision first = Edit("", 1, "a");
      const SessionRecord record = {.entries = {{"object/main", {"", ContentHash("a")}}}};
      const std::string id = Must(mine.sessions().Create(record, first.contents, "")).id;
      EXPECT_EQ(Must(Fetch(mine.blobs(), ContentHash("a"))), "a");
      Must(mine.sessions().Commit(Edit(id, 2, "b")));
      EXPECT_EQ(Must(Fetch(mine.blobs(), ContentHash("b"))), "b");
      const Upload upload = Must(Send(mine.blobs(), "a"));
      Revision edit = Edit(id, 3, "a");
      edit.contents.clear();
      edit.uploads = {upload.id};
      Must(mine.sessions().Commit(edit));
      EXPECT_EQ(Must(Fetch(mine.blobs(), upload.hash)), "a");
      Must(mine.sessions().Delete(id));
    }
  });
  Must(store().Sweep(absl::Now()));
  EXPECT_EQ(CountRows("chunks"), 0);
}

}  // namespace
}  // namespace pliant
