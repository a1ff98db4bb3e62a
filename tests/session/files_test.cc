#include <future>
#include <random>

#include "server/store/archive.h"
#include "tests/session/sessions.h"
#include "tests/support/cube_file.h"

namespace pliant {
namespace {

using Eigen::Vector3d;
using testing::ElementsAre;
using testing::IsEmpty;
using enum absl::StatusCode;

constexpr const char* kUsesPart = "w = 1;\ninclude <part.scad>\ncube([w, depth, 1]);";

double VolumeOf(const SnapshotPtr& snapshot, const std::string& name = "main") {
  return Must(snapshot->Find(name)).second.shape->measures().volume.value();
}

class SessionFiles : public testing::Test {
 protected:
  void Start(const std::string& source, const Contents& files = {},
             const std::string& name = "test.scad") {
    session_ = Must(host_.registry.Create({.owner = "owner", .first = With(source, files, name)},
                                          {host_.owner}));
  }

  static Draft With(const std::string& source, const Contents& files,
                    const std::string& name = "test.scad") {
    Draft draft = DraftOf(source, name);
    for (const auto& [path, content] : files) draft.files.push_back(GivenFile::Of(path, content));
    return draft;
  }

  SnapshotPtr Put(const std::string& path, const std::string& content) {
    return Must(session_->SetFiles({.uploads = {{path, host_.Upload(content)}}}, By("owner")));
  }
  SnapshotPtr Remove(const std::string& path) {
    return Must(session_->SetFiles({.remove = {path}}, By("owner")));
  }
  SnapshotPtr Set(const ParameterChanges& changes) {
    return Must(session_->SetParameters("main", changes, By("owner")));
  }
  SnapshotPtr Undo() { return Must(session_->Undo(By("owner"))); }
  Object Main() const { return session_->snapshot()->objects.at("main"); }
  SnapshotPtr Reloaded() const { return Host(studio_).Open(IdOf(session_))->snapshot(); }

  std::string Slide(const std::string& name, double value) {
    std::string id = Must(session_->BeginDrag("main", std::nullopt, "other", true)).id;
    Must(session_->MoveDrag(id, "other", {.values = {{name, value}}}));
    return id;
  }

  Studio studio_;
  Host host_{studio_};
  std::shared_ptr<Session> session_;
};

TEST_F(SessionFiles, JoinWithTheirShapeInOneRevision) {
  Start(kUsesPart, {{"part.scad", "depth = 2;"}});
  EXPECT_EQ(session_->snapshot()->head.revision, 1);
  EXPECT_DOUBLE_EQ(VolumeOf(Reloaded()), 2);

  const SnapshotPtr both = Must(session_->PutShape(
      "second", With(kUsesPart, {{"part.scad", "depth = 5;"}}), false, By("owner")));
  EXPECT_EQ(both->head.revision, 2);
  EXPECT_DOUBLE_EQ(VolumeOf(both), 5);
  EXPECT_DOUBLE_EQ(VolumeOf(both, "second"), 5);
  EXPECT_DOUBLE_EQ(VolumeOf(Undo()), 2);

  EXPECT_THAT(session_->PutShape("", With("cube(", {{"new.scad", ""}}), false, By("owner")),
              FailsWith(kInvalidArgument, "test.scad:1"));
  EXPECT_EQ(Reloaded()->files->entries().size(), 1);
  EXPECT_DOUBLE_EQ(VolumeOf(Must(session_->PutShape("", DraftOf(kUsesPart), false, By("owner")))),
                   2);
}

TEST_F(SessionFiles, RebuildOnlyTheShapesThatReadOrMissedThem) {
  Start("use <gears.scad>\ninclude <extra.scad>\ngear();",
        {{"libraries/gears.scad", "module gear() cube(1);"}});
  Must(session_->PutShape("mesh", DraftOf(CubeObj(2), "cube.obj"), false, By("owner")));
  const auto mesh = session_->snapshot()->objects.at("mesh").shape;
  const auto first = Main().shape;
  Put("other.scad", "module gear() cube(9);");
  EXPECT_EQ(Main().shape, first);

  EXPECT_DOUBLE_EQ(VolumeOf(Put("libraries/gears.scad", "module gear() cube(2);")), 8);
  EXPECT_DOUBLE_EQ(VolumeOf(Put("gears.scad", "module gear() cube(3);")), 27) << "it is nearer";
  EXPECT_DOUBLE_EQ(VolumeOf(Put("EXTRA.scad", "translate([5, 0, 0]) cube(1);")), 28);
  EXPECT_DOUBLE_EQ(VolumeOf(Remove("gears.scad")), 9);
  EXPECT_DOUBLE_EQ(VolumeOf(Undo()), 28);
  EXPECT_DOUBLE_EQ(VolumeOf(Undo()), 27);
  EXPECT_DOUBLE_EQ(VolumeOf(Must(session_->Redo(By("owner")))), 28);
  EXPECT_EQ(session_->snapshot()->objects.at("mesh").shape, mesh);
}

TEST_F(SessionFiles, ABrokenShapeKeepsItsEditsUntilItIsMended) {
  Start(kUsesPart, {{"part.scad", "depth = 2;"}});
  Set({.values = {{"w", 3.0}}, .locks = {{"w", true}}});
  Must(session_->SetPins("", {.add = {Vector3d(3, 2, 1)}}, By("owner")));
  const auto expect_edits = [&](double depth) {
    EXPECT_DOUBLE_EQ(VolumeOf(session_->snapshot()), 3 * depth);
    EXPECT_THAT(Main().definition->locks, ElementsAre("w"));
    EXPECT_EQ(Main().shape->instance()->Locate(Main().definition->pins.at(0).anchor),
              Vector3d(3, depth, 1));
  };
  for (const char* fault : {"depth = ;", "depth = 1; assert(false);"}) {
    const auto broken = Put("part.scad", fault)->broken.at("main");
    EXPECT_THAT(broken->problem, FailsWith(kInvalidArgument, "part.scad:1"));
    EXPECT_EQ(broken->source, kUsesPart);
    EXPECT_EQ(Reloaded()->broken.at("main")->problem, broken->problem);
    Put("part.scad", "depth = 4;");
    expect_edits(4);

    EXPECT_TRUE(Undo()->broken.contains("main"));
    Must(session_->PutShape("", DraftOf("w = 1;\n\ncube([w, 5, 1]);"), true, By("owner")));
    EXPECT_DOUBLE_EQ(VolumeOf(session_->snapshot()), 15);
    EXPECT_TRUE(Undo()->broken.contains("main"));
    Undo();
    expect_edits(2);
  }
}

TEST_F(SessionFiles, ADragOutlivesOnlyTheFilesThatItsShapeDoesNotNotice) {
  Start(kUsesPart, {{"part.scad", "depth = 2;"}});
  const std::string kept = Slide("w", 3);
  Put("notes.txt", "hello");
  Must(session_->SavePreset("", "narrow", false, By("owner")));
  EXPECT_DOUBLE_EQ(VolumeOf(Must(session_->EndDrag(kept, "other")).snapshot), 6);

  for (const char* part : {"depth = 5;", "depth = ;"}) {
    const std::string lost = Slide("w", 4);
    Put("part.scad", part);
    EXPECT_THAT(session_->EndDrag(lost, "other"), FailsWith(kNotFound, "the drag is over"));
    EXPECT_EQ(session_->drag_count(), 0);
  }
  EXPECT_DOUBLE_EQ(VolumeOf(Undo()), 15);
}

TEST_F(SessionFiles, ADragEndsWithTheFilesThatItsNewValuesRead) {
  Start("w = 1;\nif (w > 2) import(\"big.obj\"); else cube(w);", {{"big.obj", CubeObj(2)}});
  Put("big.obj", CubeObj(3));
  EXPECT_DOUBLE_EQ(VolumeOf(Must(session_->EndDrag(Slide("w", 3), "other")).snapshot), 27);
}

// Whatever is reused, the shape must be the one that a server with nothing at hand builds.
TEST_F(SessionFiles, AnyRunOfEditsGivesWhatAFreshLoadDoes) {
  Start("n = 0;\ninclude <a.scad>\ncube(1);\nimport(str(n, \".obj\"));");
  Host replica(studio_);
  std::mt19937 random(7);
  const auto outcome = [](const SnapshotPtr& snapshot) {
    return snapshot->broken.empty() ? std::to_string(VolumeOf(snapshot))
                                    : std::string(snapshot->broken.at("main")->problem.message());
  };
  std::set<std::string> outcomes;
  for (int round = 0; round < 60; ++round) {
    const int size = 2 + static_cast<int>(random() % 3);
    std::string path = random() % 2 == 0 ? "libraries/" : "";
    const bool is_mesh = random() % 3 != 0;
    path += is_mesh ? std::to_string(random() % 3) + ".obj" : "a.scad";
    const std::string part = "translate([9, 0, 0]) cube(" + std::to_string(size) + ");";
    const uint32_t kind = random() % 6;
    // Some of these are refused, which must change nothing.
    if (kind < 3) Put(path, random() % 8 == 0 ? "f (" : is_mesh ? CubeObj(size) : part);
    if (kind == 3) session_->SetFiles({.remove = {path}}, By("owner")).IgnoreError();
    if (kind == 4) session_->Undo(By("owner")).IgnoreError();
    session_->SetParameters("", {.values = {{"n", 1.0 * (random() % 3)}}}, By("other"))
        .IgnoreError();
    const std::string expected = outcome(Reloaded());
    ASSERT_EQ(outcome(session_->snapshot()), expected) << round;
    ASSERT_EQ(outcome(replica.Open(IdOf(session_))->snapshot()), expected) << round;
    outcomes.insert(expected);
  }
  EXPECT_GT(outcomes.size(), 5);
}

TEST_F(SessionFiles, ALargeMeshIsReloadedCopiedAndExported) {
  const std::string content = std::string(8'000'000, '\n') + CubeObj(2);
  const Draft draft{
      Must(GivenFile::Uploaded("big.obj", host_.store->blobs(), "owner", host_.Upload(content)))};
  session_ = Must(host_.registry.Create({.owner = "owner", .first = draft}, {host_.owner}));
  EXPECT_GT(session_->bytes(), content.size());
  Must(session_->PutShape("", DraftOf("cube(1);"), false, By("owner")));
  EXPECT_LT(session_->bytes(), content.size());
  EXPECT_DOUBLE_EQ(VolumeOf(Undo()), 8);
  EXPECT_DOUBLE_EQ(VolumeOf(Reloaded()), 8);

  const std::string copy = Must(host_.catalog.Duplicate(host_.owner, IdOf(session_), {})).id;
  Must(host_.catalog.Delete(host_.owner, IdOf(session_)));
  EXPECT_DOUBLE_EQ(VolumeOf(host_.Open(copy)->snapshot()), 8);
  std::string archive;
  Must(WriteArchive(Must(host_.catalog.Read(host_.owner, copy)), host_.store->blobs(),
                    [&](std::string_view piece) {
                      archive += piece;
                      return absl::OkStatus();
                    }));
  const Studio elsewhere;
  Host other(elsewhere);
  const std::string id = Must(other.catalog.Import(other.owner, other.Upload(archive), {}, {})).id;
  EXPECT_DOUBLE_EQ(VolumeOf(other.Open(id)->snapshot()), 8);

  const ScopedLimit limit(&Limits::input_bytes, 1'000);
  const auto broken = Host(elsewhere).Open(id)->snapshot()->broken.at("main");
  EXPECT_THAT(broken->problem, FailsWith(kResourceExhausted, "(input_bytes)"));
  EXPECT_EQ(broken->source, "");
}

TEST_F(SessionFiles, AResultReplacesOnlyASourceThatHasNotChanged) {
  Start(kUsesPart, {{"part.scad", "depth = 2;"}});
  const auto result = [&] { return Result{GivenFile::Of("made.obj", CubeObj(3)), "Make", Main()}; };
  const auto changed = FailsWith(kAborted, "\"main\" was changed meanwhile");
  Result stale = result();
  Set({.values = {{"w", 2.0}}});
  EXPECT_THAT(session_->PutResult("", stale, By("owner")), changed);
  stale = result();
  Put("part.scad", "depth = 3;");
  EXPECT_THAT(session_->PutResult("", stale, By("owner")), changed);

  const Result fresh = result();
  Put("notes.txt", "hello");
  EXPECT_DOUBLE_EQ(VolumeOf(Must(session_->PutResult("beside", stale, By("owner"))), "beside"), 27);
  for (int attempt = 0; attempt < 2; ++attempt) {
    const SnapshotPtr done =
        Must(session_->PutResult("main", fresh, {.request_id = "once", .user = "owner"}));
    EXPECT_EQ(done->head.revision, 6);
    EXPECT_DOUBLE_EQ(VolumeOf(done), 27);
  }
  EXPECT_DOUBLE_EQ(VolumeOf(Undo()), 6);
}

TEST_F(SessionFiles, PresetsAreSavedAppliedAndUndoneWithoutARebuild) {
  Start("a = 1; b = 1;\ncube([a, b, 1]);", {}, "parts/box.scad");
  Set({.values = {{"a", 2.0}}});
  const auto shape = Main().shape;
  const SnapshotPtr saved = Must(session_->SavePreset("", "wide é", false, By("owner")));
  EXPECT_THAT(saved->files->entries(), ElementsAre(testing::Key("parts/box.json")));
  EXPECT_THAT(Main().presets, ElementsAre("wide é"));
  Undo();
  EXPECT_THAT(Main().presets, IsEmpty());
  Must(session_->Redo(By("owner")));
  EXPECT_EQ(Main().shape, shape);

  Set({.values = {{"a", 5.0}, {"b", 6.0}}});
  EXPECT_EQ(ValuesOf(Set({.preset = "wide é"})), (ParameterValues{2., 1.}));
  EXPECT_EQ(ValuesOf(Set({.values = {{"b", 3.0}}, .preset = "wide é"})), (ParameterValues{2., 3.}));
  EXPECT_THAT(Reloaded()->objects.at("main").presets, ElementsAre("wide é"));

  Must(session_->SavePreset("", "wide é", true, By("owner")));
  EXPECT_THAT(session_->SetParameters("", {.preset = "wide é"}, By("owner")),
              FailsWith(kNotFound, "preset"));
  EXPECT_THAT(session_->SavePreset("", "wide é", true, By("owner")),
              FailsWith(kNotFound, "preset"));
  for (const char* name : {"", "a\nb"}) {
    EXPECT_THAT(session_->SavePreset("", name, false, By("owner")),
                FailsWith(kInvalidArgument, "name"));
  }
  Put("parts/box.json", "[1, 2]");
  EXPECT_THAT(session_->SavePreset("", "x", false, By("owner")),
              FailsWith(kFailedPrecondition, "box.json"));
  Must(session_->PutShape("", DraftOf(CubeObj(1), "cube.obj"), false, By("owner")));
  EXPECT_THAT(session_->SavePreset("", "x", false, By("owner")),
              FailsWith(kFailedPrecondition, "not a program"));
}

TEST_F(SessionFiles, PresetsThatAreSavedAtOnceOnTwoServersAreAllKept) {
  Start("a = 1;\ncube(a);");
  Host other(studio_);
  constexpr int kEach = 10;
  const auto save = [&](Host* host, const std::string& user) {
    const auto session = host->Open(IdOf(session_));
    for (int i = 0; i < kEach; ++i) {
      Must(session->SavePreset("", user + std::to_string(i), false, By(user)));
    }
  };
  auto racing = std::async(std::launch::async, save, &other, "b");
  save(&host_, "a");
  racing.get();
  EXPECT_EQ(Reloaded()->objects.at("main").presets.size(), 2 * kEach);
}

}  // namespace
}  // namespace pliant
