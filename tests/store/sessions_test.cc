#include <atomic>

#include "absl/time/clock.h"
#include "tests/store/fixture.h"
#include "tests/support/limits.h"

namespace pliant {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

std::vector<std::string> Names(SessionStore& sessions, SessionQuery query) {
  std::vector<std::string> names;
  do {
    const SessionPage page = Must(sessions.List(query));
    EXPECT_LE(std::ssize(page.sessions), query.page_size);
    EXPECT_TRUE(query.page_token.empty() || !page.sessions.empty());
    for (const SessionHead& head : page.sessions) names.push_back(head.name);
    query.page_token = page.next_page_token;
  } while (!query.page_token.empty());
  return names;
}

TEST_P(StoreTest, RandomSessionsAreReadBackAfterARestart) {
  std::mt19937_64 random(1);
  std::vector<SessionRecord> records;
  for (int i = 0; i < 25; ++i) {
    Contents contents;
    SessionRecord record = RandomRecord(random, contents);
    const Sharing sharing = {{{"it's", Role::kOwner}, {"viewer", Role::kViewer}}, Role::kEditor};
    record.head.sharing = sharing;
    record.head.holder = "another server";
    record.head.stamp = 9;
    const SessionHead head = Must(sessions().Create(record, contents, ""));
    EXPECT_EQ(head.sharing, sharing);
    EXPECT_EQ(head.holder, "");
    EXPECT_EQ(head.stamp, 1);
    EXPECT_LT(absl::AbsDuration(absl::Now() - head.created), absl::Hours(1));
    record.head.id = head.id;
    records.push_back(record);
  }
  Close();
  for (const SessionRecord& record : records) {
    const SessionRecord read = Must(sessions().Read(record.head.id));
    ExpectSameWork(read, record);
    EXPECT_EQ(read.head, Must(sessions().ReadHead(record.head.id)));
    for (const std::string& hash : BlobsOf(read)) {
      EXPECT_EQ(ContentHash(Must(Fetch(blobs(), hash))), hash);
    }
  }
  EXPECT_EQ(Must(sessions().Count()), 25);
}

TEST_P(StoreTest, CommitsChangeEntriesAndHistory) {
  const SessionHead made = Must(sessions().Create(Named("plate"), {}, ""));
  const Entry note = {"note", ""};
  ChangeRecord second = {2, 0, "designer", "Add", {{"a", std::nullopt, note}, {"b", {}, note}}};
  Must(sessions().Commit({.session_id = made.id,
                          .number = 2,
                          .entries = {{"a", note}, {"b", note}},
                          .added = second}));
  const ChangeRecord third = {3, 0, "designer", "Nothing", {}};
  Must(sessions().Commit({.session_id = made.id,
                          .number = 3,
                          .entries = {{"a", std::nullopt}, {"b", Entry{"new", ""}}},
                          .added = third,
                          .undone_at = {{2, 3}}}));
  second.undone_at = 3;
  const SessionRecord expected = {
      {.name = "plate", .revision = 3}, {{"b", {"new", ""}}}, {second, third}};
  ExpectSameWork(Must(sessions().Read(made.id)), expected);

  const SessionHead head =
      Must(sessions().Commit({.session_id = made.id, .number = 4, .forgotten = {2}}));
  EXPECT_EQ(head.stamp, 4);
  EXPECT_EQ(head.created, made.created);
  EXPECT_GT(head.updated, made.updated);
  EXPECT_TRUE(Must(sessions().Read(made.id)).history == std::vector{third});
  EXPECT_EQ(CountRows("changed_entries"), 0);
}

TEST_P(StoreTest, AFailedCommitStoresNothing) {
  const SessionHead head = Must(sessions().Create(Named("plate"), {}, ""));
  for (const uint64_t number : {uint64_t{0}, uint64_t{1}, uint64_t{3}, ~uint64_t{0}}) {
    EXPECT_THAT(sessions().Commit(Edit(head.id, number)), FailsWith(Code::kAborted, "revision 1,"));
  }
  Revision edit = Edit(head.id, 2);
  edit.request_id = "request";
  edit.entries["z"] = Entry{"\xFF", ""};
  EXPECT_THAT(sessions().Commit(edit), FailsWith(Code::kInvalidArgument, "UTF-8"));
  edit.entries["z"] = Entry{"", ContentHash("absent")};
  EXPECT_THAT(sessions().Commit(edit), FailsWith(Code::kNotFound, ContentHash("absent")));
  edit.contents[ContentHash("absent")] = "something else";
  EXPECT_THAT(sessions().Commit(edit), FailsWith(Code::kInvalidArgument, "another hash"));
  EXPECT_EQ(Must(sessions().ReadHead(head.id)), head);
  EXPECT_FALSE(Must(sessions().HasApplied(head.id, "request")));
  EXPECT_EQ(CountRows("entries") + CountRows("blobs") + CountRows("chunks"), 0);
}

TEST_P(StoreTest, ExactlyOneOfRacingCommitsWinsEachRevision) {
  const std::unique_ptr<Store> stores[] = {Open(), Open()};
  const std::string id = Must(sessions().Create(Named("plate"), {}, "")).id;
  constexpr uint64_t kLast = 40;
  std::array<std::atomic<int>, kLast + 1> wins = {};
  std::array<std::atomic<int>, kLast + 1> winner = {};
  Race(4, [&](int racer) {
    SessionStore& mine = stores[racer % 2]->sessions();
    for (uint64_t number = 2; number <= kLast; ++number) {
      Revision edit = Edit(id, number, std::to_string(racer));
      edit.added = {.id = number, .author = std::to_string(racer)};
      const absl::Status status = mine.Commit(edit).status();
      EXPECT_TRUE(status.ok() || absl::IsAborted(status)) << status;
      if (status.ok()) {
        ++wins[number];
        winner[number] = racer;
      }
      const SessionRecord seen = Must(mine.Read(id));
      EXPECT_EQ(seen.entries.at("object/main").text, std::to_string(seen.head.revision));
      EXPECT_EQ(seen.history.size(), seen.head.revision - 1);
    }
  });
  const SessionRecord record = Must(sessions().Read(id));
  ASSERT_EQ(record.head.revision, kLast);
  for (const ChangeRecord& change : record.history) {
    EXPECT_EQ(wins[change.id], 1);
    EXPECT_EQ(change.author, std::to_string(winner[change.id]));
  }
}

TEST_P(StoreTest, TheLatestRequestIdsAreRemembered) {
  const std::string id = Must(sessions().Create(Named("plate"), {}, "")).id;
  const std::string other = Must(sessions().Create(Named("other"), {}, "")).id;
  const auto request = [](int n) { return std::string("\0\xFF", 2) + std::to_string(n); };
  uint64_t number = 1;
  for (int n = 0; n <= SessionStore::kRememberedRequests; ++n) {
    Must(sessions().Commit({.session_id = id, .number = ++number, .request_id = request(n)}));
    if (n % 100 == 0) Must(sessions().Commit({.session_id = id, .number = ++number}));
  }
  EXPECT_FALSE(Must(sessions().HasApplied(id, request(0))));
  for (int n = 1; n <= SessionStore::kRememberedRequests; ++n) {
    ASSERT_TRUE(Must(sessions().HasApplied(id, request(n)))) << n;
  }
  EXPECT_FALSE(Must(sessions().HasApplied(id, "")));
  EXPECT_FALSE(Must(sessions().HasApplied(other, request(5))));
}

TEST_P(StoreTest, ARepeatedCreateGivesTheSameSessionEvenAtTheLimit) {
  const ScopedLimit limit(&Limits::sessions, 1);
  const std::unique_ptr<Store> stores[] = {Open(), Open()};
  std::array<std::string, 4> ids;
  Race(4, [&](int i) {
    ids[i] = Must(stores[i % 2]->sessions().Create(Named("plate"), {}, NonTexts()[0])).id;
  });
  EXPECT_THAT(ids, testing::Each(ids[0]));
  EXPECT_THAT(sessions().Create(Named("plate"), {}, "another key"),
              FailsWith(Code::kResourceExhausted, "(sessions)"));
  Must(sessions().Delete(ids[0]));
  EXPECT_NE(Must(sessions().Create(Named("plate"), {}, NonTexts()[0])).id, ids[0]);
  EXPECT_EQ(Must(sessions().Count()), 1);
}

TEST_P(StoreTest, RacingCreatesStopAtTheLimit) {
  const ScopedLimit limit(&Limits::sessions, 7);
  const std::unique_ptr<Store> stores[] = {Open(), Open()};
  Race(4, [&](int i) {
    absl::Status status;
    while (status.ok()) status = stores[i % 2]->sessions().Create(Named("a"), {}, "").status();
    EXPECT_THAT(status, FailsWith(Code::kResourceExhausted, "(sessions)"));
  });
  EXPECT_EQ(CountRows("sessions"), 7);
}

TEST_P(StoreTest, UpdateHeadStoresOnlyWhatItMay) {
  SessionRecord record = Named("plate");
  record.head.temporary = true;
  record.head.sharing.members = {{"first", Role::kOwner}, {"second", Role::kViewer}};
  SessionHead expected = Must(sessions().Create(record, {}, ""));
  EXPECT_TRUE(expected.temporary);
  expected.name = "lid";
  expected.holder = "server";
  expected.temporary = false;
  expected.sharing = {{{"second", Role::kOwner}, {"third", Role::kEditor}}, Role::kViewer};
  const SessionHead updated = Must(sessions().UpdateHead(expected.id, [&](SessionHead& head) {
    head = expected;
    head.sharing.members["first"] = Role::kNone;
    head.revision = 99;
    return absl::OkStatus();
  }));
  ++expected.stamp;
  EXPECT_EQ(updated, expected);
  EXPECT_THAT(sessions().UpdateHead(expected.id,
                                    [](SessionHead& head) {
                                      head.name = "refused";
                                      return absl::PermissionDeniedError("not yours");
                                    }),
              FailsWith(Code::kPermissionDenied, "not yours"));
  Must(sessions().UpdateHead(expected.id, [](SessionHead&) { return absl::OkStatus(); }));
  EXPECT_EQ(Must(sessions().ReadHead(expected.id)), expected);
}

TEST_P(StoreTest, RacingHeadUpdatesLoseNothing) {
  const std::unique_ptr<Store> stores[] = {Open(), Open()};
  const std::string id = Must(sessions().Create(Named(""), {}, "")).id;
  Race(4, [&](int i) {
    for (int n = 0; n < 10; ++n) {
      Must(stores[i % 2]->sessions().UpdateHead(id, [](SessionHead& head) {
        head.name += "x";
        head.sharing.members[std::to_string(head.sharing.members.size())] = Role::kViewer;
        return absl::OkStatus();
      }));
    }
  });
  const SessionHead head = Must(sessions().ReadHead(id));
  EXPECT_EQ(head.name.size(), 40);
  EXPECT_EQ(head.sharing.members.size(), 40);
  EXPECT_EQ(head.stamp, 41);
}

TEST_P(StoreTest, OddIdsAreSimplyNotFound) {
  const std::string real = Must(sessions().Create(Named("plate"), {}, "")).id;
  std::vector<std::string> ids = {"", real + std::string(1, '\0'), std::string(100'000, 'x')};
  ids.insert(ids.end(), OddTexts().begin(), OddTexts().end());
  ids.insert(ids.end(), NonTexts().begin(), NonTexts().end());
  for (const std::string& id : ids) {
    for (const absl::Status& status :
         {sessions().ReadHead(id).status(), sessions().Read(id).status(),
          sessions().Commit(Edit(id, 2)).status(), sessions().HasApplied(id, id).status(),
          sessions().UpdateHead(id, [](SessionHead&) { return absl::OkStatus(); }).status(),
          sessions().Delete(id), blobs().Append(id, id, 0, "x").status(),
          blobs().FindWhole(id, id).status(), Fetch(blobs(), id).status(),
          tokens().Revoke(id, id)}) {
      EXPECT_THAT(status, FailsWith(Code::kNotFound, "no "));
      EXPECT_THAT(std::string(status.message()), testing::MatchesRegex("[ -~]+"));
      EXPECT_LT(status.message().size(), 200);
    }
    EXPECT_FALSE(Must(tokens().Find(id)));
    EXPECT_THAT(Must(tokens().List(id)), IsEmpty());
    EXPECT_THAT(Names(sessions(), {.member = id}), IsEmpty());
  }
}

TEST_P(StoreTest, WhatCannotBeStoredIsRefused) {
  for (const std::string& bytes : NonTexts()) {
    EXPECT_THAT(sessions().Create(Named(bytes), {}, ""),
                FailsWith(Code::kInvalidArgument, "UTF-8"));
    EXPECT_THAT(blobs().BeginUpload(bytes, 1), FailsWith(Code::kInvalidArgument, "UTF-8"));
  }
  std::string key = RandomBytes(kMaxKeyBytes, 1);
  for (char& c : key) c = static_cast<char>('0' + (c & 63));
  Must(sessions().Create({.entries = {{key, {}}}}, {}, ""));
  EXPECT_THAT(sessions().Create({.entries = {{key + "x", {}}}}, {}, ""),
              FailsWith(Code::kInvalidArgument, "over 1024 bytes"));
  EXPECT_EQ(Must(sessions().Count()), 1);
}

TEST_P(StoreTest, ListsGoByLastEditInPagesOfAnySize) {
  std::vector<std::string> ids;
  for (const std::string name : {"a", "b", "c", "d", "temporary", "e"}) {
    SessionRecord record = Named(name);
    record.head.temporary = name == "temporary";
    record.head.sharing = {{{"all", Role::kOwner}}, Role::kEditor};
    if (name < "d") record.head.sharing.members["some"] = Role::kViewer;
    ids.push_back(Must(sessions().Create(record, {}, "")).id);
  }
  const SessionHead edited = Must(sessions().Commit(Edit(ids[1], 2)));
  for (const int size : {1, 2, 5, 100}) {
    EXPECT_THAT(Names(sessions(), {.page_size = size}), ElementsAre("b", "e", "d", "c", "a"));
    EXPECT_THAT(Names(sessions(), {.member = "some", .page_size = size}),
                ElementsAre("b", "c", "a"));
  }
  EXPECT_EQ(Must(sessions().List({.member = "some"})).sessions[0], edited);
  Sql("UPDATE sessions SET updated = 5");
  EXPECT_THAT(Names(sessions(), {.page_size = 2}),
              testing::UnorderedElementsAre("a", "b", "c", "d", "e"));
  for (const char* token : {"x", "5", "5.", ".ab", "5.\xFF", "99999999999999999999.ab"}) {
    EXPECT_THAT(sessions().List({.page_token = token}),
                FailsWith(Code::kInvalidArgument, "page token"));
  }
}

TEST_P(StoreTest, SearchesArePlainText) {
  for (const std::string& name : OddTexts()) Must(sessions().Create(Named(name), {}, ""));
  Must(sessions().Create(Named("Äpfel"), {}, ""));
  Must(sessions().Create(Named(""), {}, ""));
  const auto search = [&](const std::string& text) {
    return Names(sessions(), {.name_contains = text});
  };
  for (const std::string& name : OddTexts()) EXPECT_THAT(search(name), ElementsAre(name));
  for (const std::string& bytes : NonTexts()) EXPECT_THAT(search(bytes), IsEmpty());
  EXPECT_THAT(search("%"), ElementsAre("100%"));
  EXPECT_THAT(search("_"), ElementsAre("a_b"));
  EXPECT_THAT(search("\\"), ElementsAre("back\\slash"));
  EXPECT_THAT(search("gRü"), ElementsAre("Grüße 模型 🙂"));
  EXPECT_THAT(search("ÄPF"), ElementsAre("Äpfel"));
  EXPECT_THAT(search("äpf"), IsEmpty());
  EXPECT_EQ(search("").size(), OddTexts().size() + 2);
}

TEST_P(StoreTest, TokensAreFoundBySecretUntilRevoked) {
  const NewToken first = Must(tokens().Create("first", true));
  const NewToken second = Must(tokens().Create("it's", false));
  EXPECT_THAT(first.secret, testing::MatchesRegex("pliant_[0-9a-f]{64}"));
  EXPECT_EQ(CountRows("tokens WHERE hash = '" + ContentHash(first.secret) + "'"), 1);
  Close();
  const Token found = Must(tokens().Find(first.secret)).value();
  EXPECT_EQ(std::tie(found.id, found.user, found.admin, found.created),
            std::tuple(first.token.id, "first", true, first.token.created));
  EXPECT_FALSE(Must(tokens().Find(second.secret)).value().admin);
  EXPECT_FALSE(Must(tokens().Find(ContentHash(first.secret))));
  const auto with_id = [](const NewToken& made) {
    return testing::Field(&Token::id, made.token.id);
  };
  EXPECT_THAT(Must(tokens().List(std::nullopt)), ElementsAre(with_id(first), with_id(second)));
  EXPECT_THAT(Must(tokens().List("it's")), ElementsAre(with_id(second)));

  EXPECT_THAT(tokens().Revoke(first.token.id, "it's"), FailsWith(Code::kNotFound, "no token"));
  EXPECT_THAT(tokens().Revoke(first.secret, std::nullopt).ToString(),
              testing::Not(testing::HasSubstr(first.secret)));
  Must(tokens().Revoke(first.token.id, "first"));
  EXPECT_FALSE(Must(tokens().Find(first.secret)));
  Must(tokens().Revoke(second.token.id, std::nullopt));
  EXPECT_THAT(Must(tokens().List(std::nullopt)), IsEmpty());
}

TEST_F(SqliteTest, UserNamesAreShortPrintableText) {
  std::vector<std::string> bad = {"", " a", "a ", "a\tb", "a\x7F", "a\u0085", std::string(65, 'a')};
  bad.insert(bad.end(), NonTexts().begin(), NonTexts().end());
  for (const std::string& user : bad) {
    EXPECT_THAT(tokens().Create(user, false), FailsWith(Code::kInvalidArgument, "1 to 64 bytes"));
  }
  for (const std::string& user :
       {std::string(64, 'a'), std::string("a b"), std::string("§ 模型")}) {
    EXPECT_EQ(CheckUserName(user), absl::OkStatus());
  }
}

}  // namespace
}  // namespace pliant
