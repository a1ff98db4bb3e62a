#include <random>

#include "tests/session/sessions.h"

namespace pliant {
namespace {

using testing::ElementsAre;

constexpr const char* kBox = "a = 1; b = 1; c = 1;\ncube([a, b, c]);";

class Undo : public testing::Test {
 protected:
  ParameterValues Set(const std::string& user, const NamedValues& values) {
    return ValuesOf(Must(session_->SetParameters("", {.values = values}, By(user))));
  }
  ParameterValues Back(const std::string& user) { return ValuesOf(Must(session_->Undo(By(user)))); }
  ParameterValues Again(const std::string& user) {
    return ValuesOf(Must(session_->Redo(By(user))));
  }

  static auto Nothing() { return FailsWith(absl::StatusCode::kFailedPrecondition, "nothing to"); }

  Studio studio_;
  Host host_{studio_};
  std::shared_ptr<Session> session_ = host_.Create(kBox);
};

TEST_F(Undo, TakesBackOnesOwnEditAndLeavesThoseOfOthers) {
  Set("first", {{"a", 2.0}});
  Set("second", {{"b", 3.0}});
  EXPECT_EQ(Back("first"), (ParameterValues{1., 3., 1.}));
  EXPECT_THAT(session_->Undo(By("first")), Nothing());
  EXPECT_THAT(session_->Redo(By("second")), Nothing());
  Set("second", {{"c", 4.0}});
  EXPECT_EQ(Again("first"), (ParameterValues{2., 3., 4.}));
}

TEST_F(Undo, LeavesAValueThatAnotherHasChangedSince) {
  Set("first", {{"a", 2.0}, {"b", 2.0}});
  Set("second", {{"b", 3.0}});
  EXPECT_EQ(Back("first"), (ParameterValues{1., 3., 1.}));
  EXPECT_EQ(Again("first"), (ParameterValues{2., 3., 1.}));
}

TEST_F(Undo, PassesOverAnEditOfWhichNothingIsLeftUntilItIsBack) {
  Set("first", {{"c", 5.0}});
  Set("first", {{"a", 2.0}});
  Set("second", {{"a", 3.0}});
  EXPECT_EQ(Back("first"), (ParameterValues{3., 1., 1.}));
  EXPECT_EQ(Back("second"), (ParameterValues{2., 1., 1.}));
  EXPECT_EQ(Back("first"), (ParameterValues{1., 1., 1.}));
  EXPECT_EQ(Again("first"), (ParameterValues{2., 1., 1.}));
}

TEST_F(Undo, MergesLocksPinsAndTheSource) {
  Must(session_->SetParameters("", {.locks = {{"a", true}}}, By("first")));
  Must(session_->SetPins("", {.add = {Eigen::Vector3d(0, 0, 0)}}, By("first")));
  Must(session_->PutShape("", DraftOf(std::string(kBox) + "// New"), true, By("first")));
  Must(session_->SetParameters("", {.values = {{"c", 7.0}}, .locks = {{"b", true}}}, By("second")));
  Must(session_->SetPins("", {.add = {Eigen::Vector3d(1, 1, 7)}}, By("second")));
  for (int i = 0; i < 3; ++i) Back("first");

  const Object object = session_->snapshot()->objects.at("main");
  EXPECT_EQ(object.definition->program->source(), kBox);
  EXPECT_EQ(object.definition->values, (ParameterValues{1., 1., 7.}));
  EXPECT_THAT(object.definition->locks, ElementsAre("b"));
  ASSERT_EQ(object.definition->pins.size(), 1);
  EXPECT_EQ(object.shape->instance()->Locate(object.definition->pins[0].anchor),
            Eigen::Vector3d(1, 1, 7));
}

TEST_F(Undo, DoesNotTakeAwayAShapeThatAnotherHasWorkedOn) {
  Set("first", {{"a", 2.0}});
  Must(session_->PutShape("", DraftOf("a = 2;\nsphere(a);", "ball.scad"), false, By("first")));
  Must(session_->PutShape("extra", DraftOf(kBox), false, By("first")));
  Must(session_->SetParameters("main", {.values = {{"a", 3.0}}}, By("second")));
  Must(session_->SetParameters("extra", {.values = {{"a", 3.0}}}, By("second")));
  EXPECT_THAT(session_->Undo(By("first")), Nothing());
}

TEST_F(Undo, KeepsNoMoreStepsThanTheLimit) {
  const ScopedLimit limit(&Limits::undo_steps, 3);
  for (int a = 2; a <= 9; ++a) Set("first", {{"a", 1.0 * a}});
  Host later(studio_);
  session_ = later.Open(IdOf(session_));
  for (const double a : {8, 7, 6}) EXPECT_EQ(Back("first"), (ParameterValues{a, 1., 1.}));
  EXPECT_THAT(session_->Undo(By("first")), Nothing());
  session_.reset();
}

// Where each user has a parameter of their own, each has an ordinary undo stack.
TEST_F(Undo, IsAStackForEachUserThroughRandomEditsAndRestarts) {
  struct Stack {
    std::vector<double> values = {1};
    size_t top = 0;
  };
  std::map<std::string, Stack> stacks = {{"a", {}}, {"b", {}}, {"c", {}}};
  const std::string id = IdOf(session_);
  auto host = std::make_unique<Host>(studio_);
  std::mt19937 random(3);
  for (int step = 0; step < 150; ++step) {
    if (random() % 20 == 0) host = std::make_unique<Host>(studio_);
    const auto session = host->Open(id);
    auto& [user, stack] = *std::next(stacks.begin(), static_cast<int>(random() % 3));
    if (const auto action = random() % 3; action == 0) {
      Must(session->SetParameters("", {.values = {{user, step + 2.1}}}, By(user)));
      stack.values.resize(++stack.top);
      stack.values.push_back(step + 2.1);
    } else if (action == 1) {
      ASSERT_EQ(session->Undo(By(user)).ok(), stack.top > 0) << step;
      if (stack.top > 0) --stack.top;
    } else {
      ASSERT_EQ(session->Redo(By(user)).ok(), stack.top + 1 < stack.values.size()) << step;
      if (stack.top + 1 < stack.values.size()) ++stack.top;
    }
    ParameterValues expected;
    for (const auto& [name, own] : stacks) expected.emplace_back(own.values[own.top]);
    ASSERT_EQ(ValuesOf(session->snapshot()), expected) << step;
  }
}

}  // namespace
}  // namespace pliant
