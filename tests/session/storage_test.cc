#include <future>

#include "server/store/archive.h"
#include "tests/session/sessions.h"

namespace pliant {
namespace {

using Eigen::Vector3d;
using testing::ElementsAre;
using testing::HasSubstr;
using enum absl::StatusCode;

constexpr const char* kBox = "a = 1; b = 1;\ncube([a, b, 1]);";

class Storage : public testing::Test {
 protected:
  Studio studio_;
  Host host_{studio_};
};

TEST_F(Storage, EveryKindOfValueComesBackExactly) {
  const auto session =
      host_.Create("// caf\xe9\nn = 1; on = false; text = \"a\"; v = [1, 2];\ncube([n, v[1], 1]);");
  const NamedValues values = {
      {"n", 0.1 + 0.2}, {"on", true}, {"text", std::string("'\"\\ é\0\n", 8)}, {"v[1]", 1e-3 / 3}};
  Must(session->SetParameters("", {.values = values, .locks = {{"v[0]", true}}}, By("owner")));
  Must(session->SetPins("", {.add = std::vector<Pick>(1, Vector3d(1, 1, 1))}, By("owner")));
  const SnapshotPtr before =
      Must(session->SetFiles({.uploads = {{"parts/é.txt", host_.Upload("hello")}}}, By("owner")));

  Host later(studio_);
  const SnapshotPtr after = later.Open(before->head.id)->snapshot();
  EXPECT_EQ(after->head, before->head);
  EXPECT_EQ(ValuesOf(after), ValuesOf(before));
  const Object& object = after->objects.at("main");
  EXPECT_THAT(object.definition->program->source(), HasSubstr("café"));
  EXPECT_THAT(object.definition->locks, ElementsAre("v[0]"));
  EXPECT_EQ(object.shape->instance()->Locate(object.definition->pins.at(0).anchor),
            Vector3d(0.1 + 0.2, 1e-3 / 3, 1));
  EXPECT_EQ(Must(later.catalog.FindFile(later.owner, before->head.id, "parts/é.txt")),
            (File{"2cf24dba5fb0a30e26e83b2ac5b9e29e1b161e5c1fa7425e73043362938b9824", 5}));
}

// These texts are the first stored form. Every release must read them, and find the same points.
TEST_F(Storage, TheFirstStoredFormOpens) {
  const std::string source =
      "w = 4; on = false; tag = \"a\";\nmodule post(x) translate([x, 0, 0]) cylinder(h = w, r = 1, "
      "$fn = 4);\ncube(w);\nfor (i = [1:2]) post(10 * i);";
  const std::string hash = ContentHash(source);
  const std::string text = R"({"file":"old.scad","kind":"shape","locks":["w"],"pins":[{"anchor":")"
                           "0158c425027847d762000000000000f03f000000000000e03f000000000000d03f0000"
                           "00000000000000000000000000000000000000000000000000000000000000000000"
                           R"(","id":1},{"anchor":")"
                           "01e098c881457f28dd0000000000000000000000000000f03f000000000000e03f0000"
                           "00000000000000000000000000000000000000000000000000000000000000000000"
                           R"(","id":2}],"values":{"on":true,"tag":"b","w":6.0}})";
  const SessionRecord record{.head = {.name = "Old", .sharing = {{{"owner", Role::kOwner}}}},
                             .entries = {{"object/main", {text, hash}}}};
  const SnapshotPtr snapshot =
      host_.Open(Must(host_.store->sessions().Create(record, {{hash, source}}, "")).id)->snapshot();
  const Object& object = snapshot->objects.at("main");
  EXPECT_EQ(object.definition->values, (ParameterValues{6., true, std::string("b")}));
  EXPECT_THAT(object.definition->locks, ElementsAre("w"));
  const auto place = [&](int pin) {
    return object.shape->instance()->Locate(object.definition->pins.at(pin).anchor).value();
  };
  EXPECT_LT((place(0) - Vector3d(6, 3, 1.5)).norm(), 1e-12);
  EXPECT_LT((place(1) - Vector3d(21, 0, 3)).norm(), 1e-12);
}

TEST_F(Storage, TheFirstExportFormatOpensWithItsHistory) {
  const std::string upload = host_.Upload(ReadTestFile("tests/store/fixtures/version1.tar"));
  const auto session = host_.Open(Must(host_.catalog.Import(host_.owner, upload, {}, {})).id);
  const auto volume = [](const SnapshotPtr& snapshot) {
    return snapshot->objects.at("main").shape->measures().volume.value();
  };
  EXPECT_DOUBLE_EQ(volume(session->snapshot()), 12.5 * 20 * 2);
  EXPECT_DOUBLE_EQ(volume(Must(session->Redo(By("editor")))), 12.5 * 30 * 2);
  EXPECT_FALSE(Must(session->Undo(By("designer")))->items.contains(FileKey("notes.txt")));
  EXPECT_DOUBLE_EQ(volume(Must(session->Undo(By("designer")))), 10 * 30 * 2);
}

TEST_F(Storage, AnIdleSessionLeavesMemoryAndReloadsOnUse) {
  auto session = host_.Create(kBox);
  const std::string id = IdOf(session);
  Must(session->SetParameters("", {.values = {{"a", 2.0}}}, By("owner")));
  const std::string drag = Must(session->BeginDrag("", std::nullopt, "owner", true)).id;
  const std::weak_ptr<Session> weak = std::exchange(session, nullptr);
  const auto idle = std::chrono::seconds(CurrentLimits().idle_seconds + 1);
  host_.registry.Sweep(Clock::now() + idle);
  ASSERT_FALSE(weak.expired()) << "a drag keeps it";
  EXPECT_GT(host_.registry.statistics().bytes, 0);

  Must(weak.lock()->CancelDrag(drag, "owner"));
  host_.registry.Sweep(Clock::now() + 3 * idle);
  EXPECT_TRUE(weak.expired());
  EXPECT_EQ(host_.registry.statistics().bytes, 0);
  EXPECT_EQ(ValuesOf(Must(host_.Open(id)->Undo(By("owner")))), (ParameterValues{1., 1.}));
}

TEST_F(Storage, TheLongestIdleSessionMakesRoomAndOneInUseDoesNot) {
  const ScopedLimit limit(&Limits::loaded_sessions, 2);
  const std::weak_ptr<Session> first = host_.Create(kBox);
  const std::string id = IdOf(first.lock());
  const auto second = host_.Create(kBox);
  const auto third = host_.Create(kBox);
  EXPECT_TRUE(first.expired());
  EXPECT_THAT(host_.registry.Open(id, {host_.owner}),
              FailsWith(kResourceExhausted, "(loaded_sessions)"));
}

TEST_F(Storage, AShapeThatCanNoLongerBeBuiltStillOpensAndCanBeMended) {
  const std::string source = "n = 2;\nfor (i = [1:n]) translate([2 * i, 0, 0]) cube(1);";
  const auto session = host_.Create(source);
  Must(session->SetParameters("", {.values = {{"n", 50.0}}}, By("owner")));

  const ScopedLimit limit(&Limits::primitives, 10);
  Host strict(studio_);
  const auto loaded = strict.Open(IdOf(session));
  EXPECT_EQ(loaded->snapshot()->broken.at("main")->source, source);
  EXPECT_THAT(loaded->BeginDrag("", std::nullopt, "owner", true),
              FailsWith(kFailedPrecondition, "(primitives)"));
  EXPECT_EQ(ValuesOf(Must(loaded->Undo(By("owner")))), ParameterValues{2.});
  EXPECT_TRUE(loaded->snapshot()->broken.empty());
}

TEST_F(Storage, TwoServersThatHoldOneSessionNeitherLoseNorForkARevision) {
  const std::string id = IdOf(host_.Create(kBox));
  Host other(studio_);
  constexpr int kEdits = 40;
  const auto edit = [&](Host* host, const std::string& name) {
    const auto session = host->Open(id);
    std::map<uint64_t, ParameterValues> acknowledged;
    for (int i = 1; i <= kEdits; ++i) {
      const EditOptions options{.request_id = std::to_string(i), .user = name};
      absl::StatusOr<SnapshotPtr> done;
      do {
        done = session->SetParameters("", {.values = {{name, i + 1.0}}}, options);
      } while (absl::IsUnavailable(done.status()));
      acknowledged[Must(done)->head.revision] = ValuesOf(*done);
    }
    return acknowledged;
  };
  auto racing = std::async(std::launch::async, edit, &other, "b");
  auto all = edit(&host_, "a");
  all.merge(racing.get());
  ASSERT_EQ(all.size(), 2 * kEdits);
  // Each edit adds 1 to one value, so each revision must hold all those before it.
  for (const auto& [revision, values] : all) {
    EXPECT_EQ(std::get<double>(values[0]) + std::get<double>(values[1]), revision + 1);
  }
}

TEST_F(Storage, ARepeatedRequestAppliesOnceOnAnyServer) {
  const NewSession wanted{.owner = "owner", .first = DraftOf(kBox), .request_id = "make"};
  const auto session = Must(host_.registry.Create(wanted, {host_.owner}));
  const EditOptions once{.request_id = "edit", .user = "owner"};
  Must(session->SetParameters("", {.values = {{"a", 2.0}}}, once));
  const std::string drag = Must(session->BeginDrag("", std::nullopt, "owner", true)).id;
  Must(session->MoveDrag(drag, "owner", {.values = {{"a", 3.0}}}));
  Must(session->EndDrag(drag, "owner"));

  Host other(studio_);
  const auto again = Must(other.registry.Create(wanted, {other.owner}));
  EXPECT_EQ(IdOf(again), IdOf(session));
  EXPECT_EQ(ValuesOf(Must(again->SetParameters("", {.values = {{"a", 2.0}}}, once))),
            (ParameterValues{3., 1.}));
  EXPECT_EQ(Must(again->EndDrag(drag, "owner")).snapshot->head.revision, 3);
  EXPECT_THAT(again->EndDrag("unknown", "owner"), FailsWith(kNotFound, "the drag is over"));
  EXPECT_EQ(
      Must(again->SetParameters("", {}, {.request_id = "edit", .user = "other"}))->head.revision,
      4);
}

TEST_F(Storage, ADragEndsOnTopOfWhatAnotherServerCommitted) {
  const auto session = host_.Create(kBox);
  Host other(studio_);
  std::string drag;
  const auto slide = [&] {
    drag = Must(session->BeginDrag("", std::nullopt, "owner", true)).id;
    Must(session->MoveDrag(drag, "owner", {.values = {{"a", 3.0}}}));
  };
  slide();
  Must(other.Open(IdOf(session))->SetParameters("", {.values = {{"b", 5.0}}}, By("other")));
  EXPECT_EQ(ValuesOf(Must(session->EndDrag(drag, "owner")).snapshot), (ParameterValues{3., 5.}));

  Must(session->Undo(By("owner")));
  slide();
  Must(other.Open(IdOf(session))->PutShape("", DraftOf("z = 1; sphere(z);"), false, By("other")));
  EXPECT_THAT(session->EndDrag(drag, "owner"), FailsWith(kNotFound, "replaced"));
  EXPECT_EQ(ValuesOf(session->snapshot()), ParameterValues{1.});
}

TEST_F(Storage, PollingShowsWhatAnotherServerDid) {
  const auto session = host_.Create(kBox);
  const std::string id = IdOf(session);
  Host other(studio_, {.replica = "other"});
  Must(Must(other.registry.Open(id, {other.owner, Role::kEditor, true}))
           ->SetParameters("", {.values = {{"b", 5.0}}}, By("other")));
  Must(other.catalog.Rename(other.owner, id, "Renamed"));
  Must(session->Poll({}));
  EXPECT_EQ(ValuesOf(session->snapshot()), (ParameterValues{1., 5.}));
  EXPECT_EQ(session->snapshot()->head.name, "Renamed");
  EXPECT_EQ(session->snapshot()->head.holder, "other");

  Must(other.catalog.Delete(other.owner, id));
  EXPECT_THAT(session->Poll({}), FailsWith(kNotFound, "no session"));
  EXPECT_THAT(session->Await(0, {}), FailsWith(kNotFound, "deleted"));
}

TEST_F(Storage, FilesNeedSafePathsAndOnesOwnUpload) {
  const auto session = host_.Create(kBox);
  const std::string upload = host_.Upload("hello");
  for (const char* path : {"", "/etc/a", "../a", "a/../b", "a//b", "a/", "./a", "a\\b", "a\nb"}) {
    EXPECT_THAT(session->SetFiles({.uploads = {{path, upload}}}, By("owner")),
                FailsWith(kInvalidArgument, "the path"));
  }
  EXPECT_THAT(session->SetFiles({.uploads = {{"a", upload}}}, By("other")),
              FailsWith(kNotFound, "upload"));
  EXPECT_THAT(session->SetFiles({.remove = {"a"}}, By("owner")), FailsWith(kNotFound, "no file"));
  const ScopedLimit limit(&Limits::session_files, 1);
  Must(session->SetFiles({.uploads = {{"a", upload}}}, By("owner")));
  EXPECT_THAT(session->SetFiles({.uploads = {{"b", upload}}}, By("owner")),
              FailsWith(kResourceExhausted, "(session_files)"));
  EXPECT_FALSE(
      Must(session->SetFiles({.remove = {"a"}}, By("owner")))->items.contains(FileKey("a")));
  EXPECT_TRUE(Must(session->Undo(By("owner")))->items.contains(FileKey("a")));
}

TEST_F(Storage, AnImportedFileIsCheckedBeforeItBecomesASession) {
  const auto session = host_.Create(kBox);
  Must(session->SetFiles({.uploads = {{"a", host_.Upload("hello")}}}, By("owner")));
  const auto import_with = [&](const std::function<void(SessionRecord&)>& change) {
    SessionRecord record = Must(host_.catalog.Read(host_.owner, IdOf(session)));
    change(record);
    std::string bytes;
    Must(WriteArchive(record, host_.store->blobs(), [&](std::string_view piece) {
      bytes += piece;
      return absl::OkStatus();
    }));
    return host_.catalog.Import(host_.owner, host_.Upload(bytes), {}, {});
  };
  for (const std::string text :
       {"", "[]", "{}", R"({"kind":"rig"})",
        R"({"kind":"shape","file":"a","locks":[],"pins":[],"values":{"a":[1]}})",
        R"({"kind":"shape","file":"a","locks":[],"pins":[],"values":{"a":1e999}})",
        R"({"kind":"shape","file":"a","locks":[],"pins":[{"id":1,"anchor":"zz"}],"values":{}})",
        R"({"kind":"shape","file":"a\n","locks":[],"pins":[],"values":{}})"}) {
    EXPECT_THAT(import_with([&](auto& record) { record.entries["object/main"].text = text; }),
                FailsWith(kInvalidArgument, "damaged: \"object/main\""))
        << text;
  }
  EXPECT_THAT(import_with([](auto& record) { record.entries["file/a"].text = R"({"size":6})"; }),
              FailsWith(kInvalidArgument, "size"));
  EXPECT_THAT(
      import_with([](auto& record) { record.entries["file/../a"] = record.entries["file/a"]; }),
      FailsWith(kInvalidArgument, "the path"));
  EXPECT_THAT(import_with([](auto& record) { record.history[0].label = "\x1b[2J"; }),
              FailsWith(kInvalidArgument, "label"));
  EXPECT_EQ(Must(host_.store->sessions().Count()), 1);
  EXPECT_EQ(Must(import_with([](auto&) {})).revision, 2);
}

}  // namespace
}  // namespace pliant
