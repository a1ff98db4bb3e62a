#include <random>

#include "server/shape/cage_program.h"
#include "server/store/archive.h"
#include "tests/drag/cages.h"
#include "tests/session/sessions.h"
#include "tests/support/cube_file.h"

namespace pliant {
namespace {

using Eigen::Vector3d;

CageEdits EditsIn(const SnapshotPtr& snapshot) {
  return CageEditsOf(*snapshot->objects.at("main").definition->program);
}

const Shape& ShapeIn(const SnapshotPtr& snapshot) { return *snapshot->objects.at("main").shape; }

class Cage : public testing::Test {
 protected:
  void Start(const std::string& obj) {
    session_ = Must(host_.registry.Create({.owner = "owner", .first = DraftOf(obj, "cage.obj")},
                                          {host_.owner}));
  }

  absl::StatusOr<SnapshotPtr> Smooth(const std::optional<subdivision::Options>& options) {
    CageChanges changes;
    changes.smoothing.emplace(options);
    return session_->SetSmoothing("", changes, By("owner"));
  }

  void StartSmoothTorus() {
    Start(TorusCageObj());
    Must(Smooth(subdivision::Options{.levels = 2}));
  }

  // Begins a drag, and moves it.
  DragStatus Pull(const std::string& user, const Vector3d& from, const Vector3d& by) {
    const DragStatus begun = Must(session_->BeginDrag("", Grab{.pick = from}, user, false));
    return Must(session_->MoveDrag(begun.id, user, {0, Vector3d(*begun.step.point + by)}));
  }

  SnapshotPtr PullAndDrop(const std::string& user, const Vector3d& from, const Vector3d& by) {
    return Must(session_->EndDrag(Pull(user, from, by).id, user)).snapshot;
  }

  Studio studio_;
  Host host_{studio_};
  std::shared_ptr<Session> session_;
};

TEST_F(Cage, SmoothingIsAnEditWithAnUndo) {
  Start(CubeObj(9));
  const SnapshotPtr smooth = Must(Smooth(subdivision::Options{.levels = 1}));
  // Catmull-Clark takes the corner of a cube 2/9 of the way along the diagonal.
  EXPECT_THAT(ShapeIn(smooth).mesh().positions[0], IsAt(Vector3d(2, 2, 2), 1e-12));
  const CageWires& wires = CageProgram::Of(ShapeIn(smooth).program())->wires();
  EXPECT_EQ(wires.edges.size(), 12);
  EXPECT_THAT(wires.edge_sharpness, testing::Each(0));

  const SnapshotPtr creased = Must(Smooth(subdivision::Options{.levels = 2, .crease_angle = 45}));
  EXPECT_NEAR(ShapeIn(creased).measures().volume.value(), 729, 1e-9);
  EXPECT_THAT(CageProgram::Of(ShapeIn(creased).program())->wires().edge_sharpness,
              testing::Each(10));

  EXPECT_EQ(ShapeIn(Must(session_->Undo(By("owner")))).mesh().positions,
            ShapeIn(smooth).mesh().positions);
  EXPECT_EQ(ShapeIn(Must(session_->Undo(By("owner")))).mesh().positions.size(), 8);
  EXPECT_EQ(EditsIn(Must(session_->Redo(By("owner")))), EditsIn(smooth));
}

TEST_F(Cage, EveryMoveIsExactOverTheSameFacesAndTheEndIsOneRevision) {
  StartSmoothTorus();
  const SnapshotPtr before = session_->snapshot();
  const DragStatus moved = Pull("owner", {20, 0, 0}, {3, 0, 0});
  EXPECT_FALSE(moved.view->preview());
  EXPECT_EQ(moved.view->shape->layout().topology_id, ShapeIn(before).layout().topology_id);
  EXPECT_NEAR(moved.view->shape->measures().bounds.max().x(),
              ShapeIn(before).measures().bounds.max().x() + 3, 1e-9);
  EXPECT_EQ(moved.snapshot, before);

  const SnapshotPtr after = Must(session_->EndDrag(moved.id, "owner")).snapshot;
  EXPECT_EQ(after->head.revision, before->head.revision + 1);
  EXPECT_EQ(EditsIn(after).vertices, moved.step.vertices);
  EXPECT_EQ(ShapeIn(after).drawn_positions(), moved.view->positions());

  const DragStatus again = Pull("owner", {0, 20, 0}, {0, 0, 2});
  EXPECT_EQ(Must(session_->CancelDrag(again.id, "owner")).view->positions(),
            ShapeIn(after).drawn_positions());
}

TEST_F(Cage, AnotherServerAndAnExportHaveTheSameSurfaceAndHistory) {
  Start(TorusCageObj());
  Must(Smooth(subdivision::Options{.scheme = subdivision::Scheme::kLoop,
                                   .levels = 2,
                                   .boundary = subdivision::BoundaryRule::kSmooth,
                                   .uv = subdivision::UvRule::kLinear,
                                   .sharpness = {{{{0, 1}, 1.5}, {{1, 2}, HUGE_VAL}}, {{5, 0.1}}},
                                   .crease_angle = 80,
                                   .corner_angle = 70,
                                   .angle_sharpness = 2}));
  const SnapshotPtr first = PullAndDrop("owner", {13, 0, 1}, {1, 0.1, 0.3});
  const SnapshotPtr second = PullAndDrop("owner", {13, 2, 1}, {0, 0, 1.0 / 3});
  std::string archive;
  Must(WriteArchive(Must(host_.catalog.Read(host_.owner, IdOf(session_))), host_.store->blobs(),
                    [&](std::string_view piece) {
                      archive += piece;
                      return absl::OkStatus();
                    }));
  Host restarted(studio_);
  const std::string imported =
      Must(restarted.catalog.Import(restarted.owner, restarted.Upload(archive), {}, {})).id;
  for (const std::string& id : {IdOf(session_), imported}) {
    const auto session = restarted.Open(id);
    EXPECT_EQ(EditsIn(session->snapshot()), EditsIn(second));
    EXPECT_EQ(ShapeIn(session->snapshot()).mesh().positions, ShapeIn(second).mesh().positions);
    EXPECT_EQ(EditsIn(Must(session->Undo(By("owner")))), EditsIn(first));
  }
}

TEST_F(Cage, TwoPeopleDragAtOnceAndEachUndoesTheirOwn) {
  StartSmoothTorus();
  const DragStatus east = Pull("first", {13, 0, 0}, {2, 0, 0});
  const DragStatus west = Pull("second", {-13, 0, 0}, {-2, 0, 0});
  EXPECT_THAT(*west.view->instance->Locate(*east.anchor), IsAt(*east.step.point, 1e-12));
  Must(session_->EndDrag(east.id, "first"));
  const DragStatus ended = Must(session_->EndDrag(west.id, "second"));
  EXPECT_EQ(EditsIn(ended.snapshot).vertices, Overlaid(east.step.vertices, west.step.vertices));
  EXPECT_EQ(EditsIn(Must(session_->Undo(By("first")))).vertices, west.step.vertices);
}

TEST_F(Cage, ADragHoldsItsVerticesAndAnotherSmoothingEndsIt) {
  StartSmoothTorus();
  const DragStatus first = Pull("first", {20, 0, 0}, {2, 0, 0});
  const DragStatus second = Pull("second", {12, 6, 0}, {0, 0, 0.5});
  EXPECT_GT(second.step.held_vertices, 0);
  EXPECT_LT(second.step.residual, 1e-9);
  for (const MovedVertex& vertex : second.step.vertices) {
    EXPECT_EQ(FindMoved(first.step.vertices, vertex.index), nullptr);
  }
  EXPECT_THAT(session_->SetSmoothing("", {.vertices = {{0, Vector3d::Zero()}}}, By("owner")),
              FailsWith(absl::StatusCode::kAborted, "vertex 0 is being dragged by first"));
  Must(Smooth(subdivision::Options{.levels = 1}));
  EXPECT_EQ(session_->EndDrag(first.id, "first").status(), DragOver());
  EXPECT_TRUE(EditsIn(session_->snapshot()).vertices.empty());
}

TEST_F(Cage, MovedVerticesOutlastTheSmoothingUntilTheyAreReset) {
  Start(CubeObj(2));
  Must(Smooth(subdivision::Options{}));
  const SnapshotPtr moved =
      Must(session_->SetSmoothing("", {.vertices = {{6, Vector3d(2, 2, 5)}}}, By("owner")));
  const Object cage = Must(CageOf(host_.workers, moved->objects.at("main"), {}));
  EXPECT_EQ(cage.shape->mesh().positions.size(), 8);
  EXPECT_EQ(cage.shape->measures().bounds.max().z(), 5);
  EXPECT_EQ(ShapeIn(Must(Smooth(std::nullopt))).measures().bounds.max().z(), 5);
  const SnapshotPtr reset = Must(session_->SetSmoothing("", {.reset_vertices = true}, By("owner")));
  EXPECT_DOUBLE_EQ(ShapeIn(reset).measures().volume.value(), 8);
}

TEST_F(Cage, APinFollowsTheSurfaceToAnotherSchemeAndHolds) {
  StartSmoothTorus();
  Must(session_->SetPins("", {.add = {Vector3d(12, 4, 0)}}, By("owner")));
  const auto pin = [&] {
    const Object object = session_->snapshot()->objects.at("main");
    return object.shape->instance()->Locate(object.definition->pins.at(0).anchor).value();
  };
  const Vector3d before = pin();
  Must(Smooth(subdivision::Options{.scheme = subdivision::Scheme::kDooSabin, .levels = 2}));
  const Vector3d after = pin();
  EXPECT_THAT(after, IsAt(before, 0.5));
  EXPECT_FALSE(EditsIn(PullAndDrop("owner", {13, 1, 0}, {2, 0, 0})).vertices.empty());
  EXPECT_THAT(pin(), IsAt(after, 1e-9));
}

TEST_F(Cage, ANewFileKeepsTheEditsThatStillFit) {
  Start(CubeObj(2));
  Must(Smooth(subdivision::Options{.sharpness = {.creases = {{{0, 1}}}}}));
  Must(session_->SetSmoothing("", {.vertices = {{0, Vector3d(-1, 0, 0)}, {6, Vector3d(2, 2, 5)}}},
                              By("owner")));
  const auto put = [&](const std::string& obj) {
    return EditsIn(Must(session_->PutShape("", DraftOf(obj, "cage.obj"), true, By("owner"))));
  };
  const CageEdits larger = put(CubeObj(3));
  EXPECT_EQ(larger.vertices, (MovedVertices{{0, Vector3d(-1, 0, 0)}}));
  EXPECT_EQ(larger.smoothing.value().sharpness.creases.size(), 1);
  EXPECT_EQ(put(TorusCageObj()), (CageEdits{subdivision::Options{}}));
  EXPECT_EQ(EditsIn(Must(session_->Undo(By("owner")))), larger);
}

TEST_F(Cage, ABadEditSaysWhyAndChangesNothing) {
  constexpr auto kInvalidEdit = absl::StatusCode::kInvalidArgument;
  Start(CubeObj(2));
  const SnapshotPtr before = session_->snapshot();
  EXPECT_THAT(Smooth(subdivision::Options{.levels = 20}),
              FailsWith(absl::StatusCode::kResourceExhausted, "faces"));
  EXPECT_THAT(Smooth(subdivision::Options{.sharpness = {.creases = {{{0, 6}}}}}),
              FailsWith(kInvalidEdit, "6"));
  EXPECT_THAT(Smooth(subdivision::Options{.sharpness = {.creases = {{{0, 1}, NAN}}}}),
              FailsWith(kInvalidEdit, "sharpness"));
  const auto move = [&](uint32_t vertex, const Vector3d& to) {
    return session_->SetSmoothing("", {.vertices = {{vertex, to}}}, By("owner"));
  };
  EXPECT_THAT(move(8, {0, 0, 0}), FailsWith(kInvalidEdit, "no vertex 8"));
  EXPECT_THAT(move(1, {0, NAN, 0}), FailsWith(kInvalidEdit, "vertex 1"));
  EXPECT_EQ(session_->snapshot(), before);

  session_ = host_.Create("cube(1);");
  EXPECT_THAT(Smooth(subdivision::Options{}),
              FailsWith(absl::StatusCode::kFailedPrecondition, "use subdivide()"));
}

TEST_F(Cage, RandomEditsUndoAndRedoToEveryStateOnTheWay) {
  Start(CubeObj(2));
  std::mt19937 random(11);
  std::vector<CageEdits> states = {{}};
  for (int i = 1; i <= 12; ++i) {
    CageChanges changes{.reset_vertices = random() % 5 == 0};
    if (random() % 2 == 0) changes.smoothing = subdivision::Options{.levels = 1 + i % 2};
    changes.vertices[random() % 8] = Vector3d(i, 1, 1) / 7;
    states.push_back(EditsIn(Must(session_->SetSmoothing("", changes, By("owner")))));
  }
  for (size_t i = states.size() - 1; i-- > 0;) {
    EXPECT_EQ(EditsIn(Must(session_->Undo(By("owner")))), states[i]) << i;
  }
  for (size_t i = 1; i < states.size(); ++i) {
    EXPECT_EQ(EditsIn(Must(session_->Redo(By("owner")))), states[i]) << i;
  }
}

TEST(CageRecord, TheFirstStoredFormIsReadAndADamagedOneIsRefused) {
  const auto read = [](const std::string& members) {
    const std::string text =
        R"({"kind":"shape","file":"a.obj","locks":[],"pins":[],"values":{},)" + members + "}";
    return ReadItem(ObjectKey("main"), Entry{text, "hash"});
  };
  const ItemPtr item = Must(read(
      R"("smoothing":{"scheme":"loop","levels":2,"boundary":"smooth","uv":"linear",
         "angle_sharpness":3,"creases":[[0,1,2.5]],"corners":[[4,10]],"crease_angle":30},
         "vertices":"BwAAAAAAAAAAAPA/AAAAAAAAAEAAAAAAAAAIQA==")"));
  const subdivision::Options smoothing{.scheme = subdivision::Scheme::kLoop,
                                       .levels = 2,
                                       .boundary = subdivision::BoundaryRule::kSmooth,
                                       .uv = subdivision::UvRule::kLinear,
                                       .sharpness = {{{{0, 1}, 2.5}}, {{4, 10}}},
                                       .crease_angle = 30,
                                       .angle_sharpness = 3};
  EXPECT_EQ(std::get<Recipe>(*item).cage, (CageEdits{smoothing, {{7, Vector3d(1, 2, 3)}}}));
  for (const char* members : {R"("vertices":"BwAA")", R"("vertices":[1])", R"("smoothing":{})"}) {
    EXPECT_THAT(read(members), FailsWith(absl::StatusCode::kInvalidArgument, "malformed"));
  }
}

TEST(SessionVolume, ADragOfATableIsCommittedWithItsVolume) {
  const Studio studio;
  Host host(studio);
  const auto session = host.Create(ExampleSource("table"));
  const double volume = ShapeIn(session->snapshot()).measures().volume.value();
  const Grab grab{.pick = Vector3d(60, 0, 73), .keep_volume = true};
  const std::string id = Must(session->BeginDrag("", grab, "owner", false)).id;
  for (const double x : {65, 70, 80}) Must(session->MoveDrag(id, "owner", {0, Vector3d(x, 0, 73)}));
  const DragStatus ended = Must(session->EndDrag(id, "owner"));
  EXPECT_NEAR(NumberIn(*ShapeIn(ended.snapshot).instance(), "width"), 160, 1e-4);
  EXPECT_NEAR(ShapeIn(ended.snapshot).measures().volume.value() / volume, 1, 1e-6);
  EXPECT_TRUE(ended.step.volume->exact);
}

}  // namespace
}  // namespace pliant
