#include <future>

#include "tests/deploy/cluster.h"
#include "tests/deploy/table.h"

namespace pliant {
namespace {

// Two replicas that both hold a session, as they do while proxies disagree about who is up.
class RaceTest : public ::testing::Test {
 protected:
  const client::Client& At(uint64_t turn) const { return clients_[turn % 2]; }

  // Sends each edit to its own replica, at once.
  std::array<absl::StatusOr<v1::Session>, 2> Race(const v1::SetParametersRequest& first,
                                                  const v1::SetParametersRequest& second) const {
    auto other = std::async(std::launch::async, [&] { return At(1).SetParameters(second); });
    return {At(0).SetParameters(first), other.get()};
  }

  Cluster cluster_;
  std::array<client::Client, 2> clients_ = {
      client::Client(cluster_.replica(0).address(), cluster_.options()),
      client::Client(cluster_.replica(1).address(), cluster_.options())};
  v1::ObjectRef table_ = OpenSession(At(0), Example("table"));
};

TEST_F(RaceTest, EditsOnBothReplicasFormOneHistory) {
  struct Edit {
    std::string name;
    double value = 0;
    v1::Session answer;
  };
  constexpr int kEach = 20;
  const Numbers start = NumbersOf(Must(At(1).GetSession(table_.session_id())));
  std::vector<std::future<std::vector<Edit>>> racers;
  for (const std::string name : {"width", "depth", "height", "inset"}) {
    racers.push_back(std::async(std::launch::async, [&, name, turn = racers.size()] {
      std::vector<Edit> edits;
      for (int i = 1; i <= kEach; ++i) {
        const double value = start.at(name) + i / 4.0;
        edits.push_back(
            {name, value, Must(At(turn).SetParameters(SetNumber(table_, name, value)))});
      }
      return edits;
    }));
  }
  std::map<uint64_t, Edit> by_revision;
  for (auto& racer : racers) {
    for (const Edit& edit : racer.get()) {
      EXPECT_TRUE(by_revision.emplace(edit.answer.revision(), edit).second)
          << "revision " << edit.answer.revision() << " was acknowledged twice";
    }
  }

  // Each revision is the one before it with one edit applied.
  std::vector<Numbers> states = {start};
  for (const auto& [revision, edit] : by_revision) {
    states.push_back(states.back());
    states.back()[edit.name] = edit.value;
    ASSERT_EQ(revision, states.size());
    ASSERT_EQ(NumbersOf(edit.answer), states.back());
  }
  ASSERT_EQ(states.size(), 1 + racers.size() * kEach);

  v1::UndoRequest undo;
  undo.set_session_id(table_.session_id());
  for (uint64_t revision = states.size(); states.size() > 1;) {
    states.pop_back();
    const v1::Session session = Must(At(revision).Undo(undo));
    ASSERT_EQ(session.revision(), ++revision);
    ASSERT_EQ(NumbersOf(session), states.back());
  }
  EXPECT_THAT(At(0).Undo(undo), FailsWith(absl::StatusCode::kFailedPrecondition, ""));
}

TEST_F(RaceTest, OneOfTwoEditsThatExpectTheSameRevisionWins) {
  for (int revision = 1; revision <= 15; ++revision) {
    auto first = SetNumber(table_, "width", 120 + revision);
    auto second = SetNumber(table_, "depth", 70 + revision);
    first.mutable_options()->set_expected_revision(revision);
    second.mutable_options()->set_expected_revision(revision);
    const auto answers = Race(first, second);
    const int winner = answers[0].ok() ? 0 : 1;
    ASSERT_EQ(Must(answers[winner]).revision(), revision + 1);
    ASSERT_THAT(answers[1 - winner], FailsWith(absl::StatusCode::kAborted, ""));
  }
}

TEST_F(RaceTest, AnEditSentToBothReplicasAppliesOnce) {
  for (int revision = 1; revision <= 15; ++revision) {
    auto edit = SetNumber(table_, "width", 120 + revision);
    edit.mutable_options()->set_request_id("edit-" + std::to_string(revision));
    for (const auto& answer : Race(edit, edit)) ASSERT_EQ(Must(answer).revision(), revision + 1);
  }
}

TEST_F(RaceTest, ADragKeepsWhatTheOtherReplicaStoredMeanwhile) {
  const auto drag = At(0).OpenDrag();
  Must(drag->Begin(BeginAt(table_, EndOfTop(120)), {}));
  Must(drag->Move(MoveTo(EndOfTop(140))));
  Must(At(1).SetParameters(SetNumber(table_, "depth", 90)));
  const v1::Session session = Must(drag->End(false)).session();
  EXPECT_EQ(session.revision(), 3);
  EXPECT_NEAR(NumbersOf(session).at("width"), 140, 1e-3);
  EXPECT_EQ(NumbersOf(session).at("depth"), 90);
}

}  // namespace
}  // namespace pliant
