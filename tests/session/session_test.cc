#include "server/session/session.h"

#include <future>
#include <thread>

#include "tests/session/sessions.h"

namespace pliant {
namespace {

using Eigen::Vector3d;
using testing::ElementsAre;

const std::string kUser = "designer";

// A session whose rebuilds wait until the test lets them run.
class SessionTest : public testing::Test {
 protected:
  SessionTest() {
    builds_.Post([gate = gate_.get_future().share()] { gate.wait(); });
  }

  ~SessionTest() override {
    if (!released_) AllowRebuilds();
    builds_.Stop();
    timers_.Stop();
  }

  void Start(const std::string& source, Clock::duration lease = kPatience) {
    session_ = Must(Session::Create(
        {*studio_.store, *studio_.workers, builds_, timers_, observer_, crowding_, lease},
        {.owner = kUser, .first = DraftOf(source)}));
  }

  std::string UndoLabel() const {
    const SnapshotPtr now = session_->snapshot();
    return now->history.Next(History::Direction::kUndo, kUser, now->items).value().change->label;
  }

  void AllowRebuilds() {
    released_ = true;
    gate_.set_value();
  }

  std::string Begin(const Vector3d& point) {
    return Must(session_->BeginDrag("", Grab{.pick = point}, kUser, true)).id;
  }

  DragStatus MoveTo(const std::string& id, const Vector3d& point, uint64_t sequence = 0) {
    return Must(session_->MoveDrag(id, kUser, {sequence, point}));
  }

  absl::StatusOr<SnapshotPtr> Set(const NamedValues& values,
                                  const EditOptions& options = By(kUser)) {
    return session_->SetParameters("", {.values = values}, options);
  }

  Object Main() const { return session_->snapshot()->objects.at("main"); }
  double Committed(const std::string& name) const {
    return NumberIn(*Main().shape->instance(), name);
  }

  std::shared_ptr<const View> ViewOnce(const std::function<bool(const View&)>& ready) const {
    for (uint64_t seen = 0;;) {
      const Showing showing = Must(session_->Await(seen, kPatience));
      if (ready(*showing.views.at("main"))) return showing.views.at("main");
      if (std::exchange(seen, showing.sequence) == showing.sequence) {
        throw std::runtime_error("the view never came");
      }
    }
  }

  double Live(const std::string& name) const {
    return NumberIn(*Must(session_->Await(0, {})).views.at("main")->instance, name);
  }

  Studio studio_;
  SessionObserver observer_;
  Crowding crowding_{2};
  std::promise<void> gate_;
  bool released_ = false;
  Scheduler builds_{1, Scheduler::Priority::kNormal};
  Scheduler timers_{1, Scheduler::Priority::kNormal};
  std::shared_ptr<Session> session_;
};

TEST_F(SessionTest, NoMoveWaitsForABooleanAndTheExactFrameFollows) {
  Start(ExampleSource("pegboard"));
  const std::string id = Begin({50, 25, 2});
  for (int x = 51; x <= 70; ++x) {
    const DragStatus status = MoveTo(id, Vector3d(x, x / 2.0, 2));
    ASSERT_TRUE(status.view->preview());
    ASSERT_EQ(status.view->shape, Main().shape);
    ASSERT_NEAR(std::ranges::max(status.view->positions(), {}, [](auto& p) { return p.x(); }).x(),
                x, 1e-6);
  }
  AllowRebuilds();
  const auto exact = ViewOnce([](const View& view) { return !view.preview(); });
  EXPECT_NEAR(exact->shape->measures().bounds.max().x(), 70, 1e-6);
  EXPECT_EQ(session_->snapshot()->head.revision, 1);
}

TEST_F(SessionTest, ADragIsOneRevisionThatCanBeUndoneAndRedone) {
  Start(ExampleSource("table"));
  const std::string id = Begin({0, 0, 75});
  for (const double z : {80, 85, 90}) MoveTo(id, {0, 0, z});
  const DragStatus ended = Must(session_->EndDrag(id, kUser));
  EXPECT_EQ(ended.snapshot->head.revision, 2);
  EXPECT_EQ(UndoLabel(), "Drag height");
  EXPECT_FALSE(ended.view->preview());
  EXPECT_TRUE(ended.view->drags.empty());
  EXPECT_EQ(Committed("height"), 90);

  Must(session_->Undo(By(kUser)));
  EXPECT_EQ(Main().shape->measures().bounds.max().z(), 75);
  EXPECT_THAT(session_->Undo(By(kUser)),
              FailsWith(absl::StatusCode::kFailedPrecondition, "nothing to undo"));
  EXPECT_EQ(Must(session_->Redo(By(kUser)))->head.revision, 4);
  EXPECT_EQ(Committed("height"), 90);

  Must(session_->Undo(By(kUser)));
  Must(Set({{"width", 100.0}}));
  EXPECT_THAT(session_->Redo(By(kUser)),
              FailsWith(absl::StatusCode::kFailedPrecondition, "nothing to redo"));
}

TEST_F(SessionTest, ADragThatChangesNothingCommitsNothing) {
  Start(ExampleSource("table"));
  const std::string id = Begin({0, 0, 75});
  MoveTo(id, {0, 0, 90});
  EXPECT_FALSE(MoveTo(id, {0, 0, 75}).view->preview());
  EXPECT_EQ(Must(session_->EndDrag(id, kUser)).snapshot->head.revision, 1);
}

TEST_F(SessionTest, CancellingRestoresTheStart) {
  Start(ExampleSource("table"));
  const std::string id = Begin({0, 0, 75});
  MoveTo(id, {0, 0, 90});
  const DragStatus cancelled = Must(session_->CancelDrag(id, kUser));
  EXPECT_EQ(cancelled.view->positions(), Main().shape->surface().mesh.positions);
  EXPECT_EQ(cancelled.step.point, Vector3d(0, 0, 75));
  EXPECT_EQ(cancelled.snapshot->head.revision, 1);
  EXPECT_THAT(session_->EndDrag(id, kUser),
              FailsWith(absl::StatusCode::kNotFound, "the drag is over"));
}

TEST_F(SessionTest, ADragThatIsNotHeardFromIsCancelled) {
  // The timers are held up until the drag has moved.
  std::promise<void> moved;
  timers_.Post([gate = moved.get_future().share()] { gate.wait(); });
  Start(ExampleSource("table"), std::chrono::milliseconds(20));
  const std::string id = Begin({0, 0, 75});
  EXPECT_EQ(MoveTo(id, {0, 0, 90}).view->drags.size(), 1);
  moved.set_value();
  ViewOnce([](const View& view) { return view.drags.empty(); });
  EXPECT_EQ(Live("height"), 75);
  EXPECT_THAT(session_->MoveDrag(id, kUser, {}),
              FailsWith(absl::StatusCode::kNotFound, "not heard from"));
}

TEST_F(SessionTest, TheLatestMoveWinsAndAnEndCanBeRepeated) {
  Start(ExampleSource("table"));
  const std::string id = Begin({0, 0, 75});
  MoveTo(id, {0, 0, 90}, 5);
  EXPECT_EQ(MoveTo(id, {0, 0, 80}, 4).sequence, 5);
  EXPECT_THAT(session_->MoveDrag(id, kUser, {6, Vector3d(NAN, 0, 0)}),
              FailsWith(absl::StatusCode::kInvalidArgument, "finite"));
  for (int attempt = 0; attempt < 2; ++attempt) {
    const DragStatus ended = Must(session_->EndDrag(id, kUser));
    EXPECT_EQ(ended.snapshot->head.revision, 2);
    EXPECT_EQ(ended.step.point, Vector3d(0, 0, 90));
  }
}

TEST_F(SessionTest, TwoDragsShareAShapeAndEachHoldsItsParameters) {
  Start(ExampleSource("table"));
  const std::string lifting = Begin({0, 0, 75});
  const std::string widening = Begin({60, 0, 75});
  const std::string late = Begin({0, 0, 75});
  MoveTo(lifting, {0, 0, 90});
  MoveTo(widening, {80, 0, 90});
  EXPECT_NEAR(Live("height"), 90, 1e-6);
  EXPECT_NEAR(Live("width"), 160, 1e-6);

  const Step refused = MoveTo(late, {0, 0, 50}).step;
  EXPECT_THAT(refused.held_by_others, ElementsAre(2));
  EXPECT_TRUE(refused.changes.empty());
  EXPECT_THAT(Set({{"height", 60.0}}),
              FailsWith(absl::StatusCode::kAborted, "height is being dragged by designer"));
  Must(Set({{"leg", 8.0}}));

  Must(session_->EndDrag(widening, kUser));
  EXPECT_EQ(Committed("height"), 75);
  EXPECT_NEAR(Live("height"), 90, 1e-6);
  Must(session_->EndDrag(lifting, kUser));
  EXPECT_EQ(Main().definition->values, (ParameterValues{160., 70., 90., 4., 8., 5.}));
  EXPECT_NEAR(MoveTo(late, {0, 0, 50}).step.changes.at(2), 50, 1e-6);
}

TEST_F(SessionTest, ADragBelongsToItsUserAndAClashNamesThem) {
  Start("w = 10; h = 1;\ncube([w, 1, h]);");
  Must(Set({{"w", 11.0}}, By("other")));
  const std::string first = Must(session_->BeginDrag("", std::nullopt, kUser, true)).id;
  const std::string second = Must(session_->BeginDrag("", std::nullopt, "other", true)).id;
  Must(session_->MoveDrag(first, kUser, {.values = {{"w", 12.0}}}));

  const auto clash = FailsWith(absl::StatusCode::kAborted, "w is being dragged by designer");
  EXPECT_THAT(session_->MoveDrag(second, "other", {.values = {{"w", 13.0}}}), clash);
  EXPECT_THAT(session_->Undo(By("other")), clash);
  const auto over = FailsWith(absl::StatusCode::kNotFound, "the drag is over");
  EXPECT_THAT(session_->MoveDrag(first, "other", {}), over);
  EXPECT_THAT(session_->EndDrag(first, "other"), over);
  EXPECT_THAT(session_->CancelDrag(first, "other"), over);

  const auto view = Must(session_->MoveDrag(second, "other", {.values = {{"h", 2.0}}})).view;
  for (const View::Dragging& drag : view->drags) {
    EXPECT_EQ(drag.user, drag.id == first ? kUser : "other");
  }
  EXPECT_EQ(session_->drag_count(), 2);
}

TEST_F(SessionTest, AnUndoEndsOnesOwnDragAndLeavesThatOfAnother) {
  Start("w = 10; h = 1; d = 1;\ncube([w, d, h]);");
  Must(Set({{"w", 11.0}}));
  const std::string own = Must(session_->BeginDrag("", std::nullopt, kUser, true)).id;
  const std::string other = Must(session_->BeginDrag("", std::nullopt, "other", true)).id;
  Must(session_->MoveDrag(own, kUser, {.values = {{"w", 12.0}}}));
  Must(session_->MoveDrag(other, "other", {.values = {{"h", 2.0}}}));
  Must(session_->Undo(By(kUser)));
  EXPECT_EQ(session_->drag_count(), 1);
  EXPECT_EQ(ValuesOf(Must(session_->EndDrag(other, "other")).snapshot),
            (ParameterValues{10., 2., 1.}));
}

TEST_F(SessionTest, FramesAreSpacedOutOnlyWhileSeveralPeopleDrag) {
  Start("w = 1;\ncube(w);");
  const std::string first = Begin({1, 1, 1});
  EXPECT_EQ(crowding_.RebuildPause(), Clock::duration::zero());
  for (int i = 0; i < 4; ++i) Begin({1, 1, 1});
  EXPECT_EQ(crowding_.FramePause(), std::chrono::milliseconds(2));
  Must(session_->EndDrag(first, kUser));
  EXPECT_EQ(crowding_.FramePause(), std::chrono::microseconds(1500));
  session_.reset();
  EXPECT_EQ(crowding_.FramePause(), Clock::duration::zero());
}

TEST_F(SessionTest, ADragOfSlidersPreviewsAndSnaps) {
  Start("w = 10; // [1:0.5:20]\nname = \"a\";\nassert(w < 19); cube(w);");
  const std::string id = Must(session_->BeginDrag("", std::nullopt, kUser, true)).id;
  EXPECT_TRUE(Must(session_->MoveDrag(id, kUser, {.values = {{"w", 12.3}}})).view->preview());
  EXPECT_THAT(session_->MoveDrag(id, kUser, {.values = {{"w", 19.5}}}),
              FailsWith(absl::StatusCode::kInvalidArgument, "test.scad:3:"));
  EXPECT_THAT(session_->MoveDrag(id, kUser, {.values = {{"name", 1.0}}}),
              FailsWith(absl::StatusCode::kInvalidArgument, "must be a string"));
  EXPECT_EQ(Live("w"), 12.3);
  Must(session_->EndDrag(id, kUser));
  EXPECT_EQ(Committed("w"), 12.5);
}

TEST_F(SessionTest, ADragWhoseEndCannotBeBuiltIsCancelled) {
  Start("cut = 1;\ndifference() { cube(5); cube(cut); }");
  AllowRebuilds();
  const std::string id = Must(session_->BeginDrag("", std::nullopt, kUser, true)).id;
  Must(session_->MoveDrag(id, kUser, {.values = {{"cut", 9.0}}}));
  EXPECT_THAT(session_->EndDrag(id, kUser),
              FailsWith(absl::StatusCode::kInvalidArgument, "no geometry"));
  EXPECT_EQ(Live("cut"), 1);
  EXPECT_EQ(session_->snapshot()->head.revision, 1);
}

TEST_F(SessionTest, LocksAndPinsBindDragsAndAreUndoable) {
  Start(ExampleSource("plate"));
  Must(session_->SetParameters("", {.locks = {{"thickness", true}}}, By(kUser)));
  EXPECT_EQ(UndoLabel(), "Lock thickness");
  Must(session_->SetPins("", {.add = {Vector3d(17, 20, 3)}}, By(kUser)));
  EXPECT_EQ(UndoLabel(), "Add a pin");
  const std::string id = Begin({33, 20, 3});
  MoveTo(id, {41, 20, 5});
  Must(session_->EndDrag(id, kUser));
  EXPECT_EQ(Main().definition->values, (ParameterValues{80., 6., 29., 12.}));

  EXPECT_THAT(session_->SetPins("", {.remove = {7}}, {}),
              FailsWith(absl::StatusCode::kNotFound, "no pin 7"));
  for (int i = 0; i < 3; ++i) Must(session_->Undo(By(kUser)));
  EXPECT_TRUE(Main().definition->pins.empty());
  EXPECT_TRUE(Main().definition->locks.empty());
}

TEST_F(SessionTest, EditingTheSourceKeepsEditsAndPinsAndEndsDrags) {
  Start("a = 1; b = 2;\ncube([a, b, 1]);");
  Must(session_->SetParameters("", {.values = {{"a", 5.0}, {"b", 6.0}}, .locks = {{"a", true}}},
                               By(kUser)));
  Must(session_->SetPins("", {.add = {Vector3d(5, 6, 1)}}, By(kUser)));
  const std::string id = Begin({0, 0, 0});

  Must(session_->PutShape("", DraftOf("c = 1; b = 3; a = 1;\nsphere(c);\ncube([a, b, 2]);"), true,
                          By(kUser)));
  EXPECT_EQ(Main().definition->values, (ParameterValues{1., 3., 5.}));
  EXPECT_THAT(Main().definition->locks, ElementsAre("a"));
  EXPECT_EQ(Main().shape->instance()->Locate(Main().definition->pins.at(0).anchor),
            Vector3d(5, 3, 2));
  EXPECT_THAT(session_->MoveDrag(id, kUser, {}),
              FailsWith(absl::StatusCode::kNotFound, "replaced"));

  Must(session_->PutShape("", DraftOf("a = 1;\ncube(a);"), false, By(kUser)));
  EXPECT_EQ(Committed("a"), 1);
  EXPECT_TRUE(Main().definition->pins.empty());
}

TEST_F(SessionTest, GuardsMakeARetryApplyOnce) {
  Start(ExampleSource("plate"));
  for (int attempt = 0; attempt < 2; ++attempt) {
    EXPECT_EQ(Must(Set({{"width", 90.0}}, {1, "first"}))->head.revision, 2);
  }
  EXPECT_THAT(Set({{"width", 95.0}}, {1, "second"}),
              FailsWith(absl::StatusCode::kAborted, "at revision 2, not 1"));
  EXPECT_EQ(Must(Set({{"width", 95.0}}, {2, "second"}))->head.revision, 3);
}

TEST_F(SessionTest, ObjectsAreNamedAndAddingOneCanBeUndone) {
  Start("cube(1);");
  EXPECT_EQ(
      Must(session_->PutShape("ball", DraftOf("sphere(2);"), false, By(kUser)))->objects.size(), 2);
  EXPECT_THAT(Set({}), FailsWith(absl::StatusCode::kNotFound, "a name is needed"));
  EXPECT_THAT(session_->PutShape("a\nb", DraftOf("cube(1);"), false, By(kUser)),
              FailsWith(absl::StatusCode::kInvalidArgument, "control characters"));
  Must(session_->Undo(By(kUser)));
  EXPECT_THAT(Must(session_->Await(0, {})).views, ElementsAre(testing::Key("main")));
}

TEST_F(SessionTest, ConcurrentEditsAndDragsLoseNoRevision) {
  Start(ExampleSource("plate"));
  AllowRebuilds();
  std::vector<std::thread> people;
  for (const auto& [name, from] : {std::pair("width", 90), {"thickness", 7}, {"hole_x", 26}}) {
    people.emplace_back([this, name = name, from = from] {
      for (double value = from; value < from + 10; ++value) {
        const std::string id = Must(session_->BeginDrag("", std::nullopt, kUser, true)).id;
        for (const double shown : {value + 0.5, value}) {
          Must(session_->MoveDrag(id, kUser, {.values = {{name, shown}}})).view->positions();
        }
        Must(session_->EndDrag(id, kUser));
      }
    });
  }
  for (std::thread& person : people) person.join();
  EXPECT_EQ(session_->snapshot()->head.revision, 31);
  EXPECT_EQ(Main().definition->values, (ParameterValues{99., 16., 35., 8.}));
  EXPECT_FALSE(Must(session_->Await(0, {})).views.at("main")->preview());
}

}  // namespace
}  // namespace pliant
