#include <cmath>

#include "absl/strings/str_cat.h"
#include "tests/rpc/api.h"

namespace pliant {
namespace {

using enum absl::StatusCode;

constexpr char kBulge[] = "edit { level: 3 moves { index: 2 by { x: 1 y: 2 } } }";

class SessionCurves : public Api {
 protected:
  explicit SessionCurves(const BackendOptions& options = {}) : Api(options) { Put(Ring(10)); }

  // 32 control points about (20, 0).
  static v1::CurveRef Ring(double radius) {
    std::vector<double> numbers;
    for (int i = 0; i < 32; ++i) {
      const double reach = radius * (1 + 0.02 * (i % 3));
      numbers.insert(numbers.end(),
                     {20 + reach * std::cos(i * M_PI / 16), reach * std::sin(i * M_PI / 16)});
    }
    auto curve = FromText<v1::CurveRef>(
        "figure { outlines { points { type: ELEMENT_TYPE_FLOAT64 shape: [32, 2] } } }");
    curve.mutable_figure()->mutable_outlines(0)->mutable_points()->set_data(
        numbers.data(), numbers.size() * sizeof(double));
    return curve;
  }

  template <typename Request>
  Request Of(const std::string& fields = "") const {
    auto request = FromText<Request>(fields);
    request.mutable_curve()->set_session_id(object_.session_id());
    return request;
  }

  v1::PutCurveResponse Put(const v1::CurveRef& source, const std::string& fields = "") const {
    auto request = Of<v1::PutCurveRequest>(fields);
    *request.mutable_source() = source;
    return Must(client_.PutCurve(request));
  }

  absl::StatusOr<v1::ChangeCurveResponse> Change(const std::string& fields) const {
    return client_.ChangeCurve(Of<v1::ChangeCurveRequest>(fields));
  }

  v1::CurveResult Read(const std::string& output = "include_points: true") const {
    auto request = FromText<v1::EvaluateCurveRequest>("output { " + output + " }");
    *request.mutable_curve()->mutable_session_curve() = object_;
    return Must(client_.EvaluateCurve(request)).result();
  }
  std::string Bits() const { return Read().figure().SerializeAsString(); }
  uint64_t Revision() const { return Must(client_.GetSession(object_.session_id())).revision(); }

  // These give and take the field that names a drag.
  std::string Begin(const client::Client& client) const {
    return "drag_id: '" + Must(client.BeginCurveDrag(Of<v1::BeginCurveDragRequest>())).drag_id() +
           "' ";
  }
  absl::StatusOr<v1::MoveCurveDragResponse> Move(const std::string& fields) const {
    return client_.MoveCurveDrag(In<v1::MoveCurveDragRequest>(object_, fields));
  }
  absl::StatusOr<v1::Session> End(const std::string& fields) const {
    return client_.EndCurveDrag(In<v1::EndCurveDragRequest>(object_, fields));
  }

  static v1::LiveCurve Until(Watching& watch,
                             const std::function<bool(const v1::LiveCurve&)>& wanted) {
    while (true) {
      const v1::WatchResponse response = watch.Next();
      if (!response.curves().empty() && wanted(response.curves(0))) return response.curves(0);
    }
  }
  static v1::CurveState NextState(Watching& watch) {
    return Until(watch, &v1::LiveCurve::has_state).state();
  }

  client::Client other_ = ClientWith({.user = "other"});
  v1::ObjectRef object_ = FromText<v1::ObjectRef>(
      "session_id: '" + Must(client_.CreateSession(v1::CreateSessionRequest())).id() + "'");
};

TEST_F(SessionCurves, EditsKeepAreaAndDetailsAndAreUndone) {
  const double area = Read().measures().area();
  const v1::ChangeCurveResponse first = Must(Change(kBulge));
  EXPECT_EQ(first.session().undo_label(), "Edit outline");
  EXPECT_GT(first.change().uncorrected_area(), area + 1);
  EXPECT_NEAR(first.measures().area() / area, 1, 1e-14);

  const std::string once = Bits();
  const auto details = [&] {
    return Read("level: 3 include_details: true").figure().outlines(0).details().data();
  };
  const std::string frozen = details();
  const std::string repeated = absl::StrCat(kBulge, " options { request_id: 'second' }");
  Must(Change(repeated));
  const std::string twice = Bits();
  EXPECT_NE(twice, once);
  EXPECT_EQ(details(), frozen);
  EXPECT_FALSE(Must(Change(repeated)).has_change());
  EXPECT_EQ(Bits(), twice);

  Must(client_.Undo(In<v1::UndoRequest>(object_)));
  EXPECT_EQ(Bits(), once);
  Must(client_.Redo(In<v1::RedoRequest>(object_)));
  object_.set_session_id(
      Must(client_.DuplicateSession(In<v1::DuplicateSessionRequest>(object_))).id());
  EXPECT_EQ(Bits(), twice);
}

TEST_F(SessionCurves, ARefusedEditChangesNothing) {
  const std::string before = Bits();
  EXPECT_THAT(Change("edit { level: 3 moves { by { x: 3 } } correction { neighbours: 0 } }"),
              FailsWith(kFailedPrecondition, "the area cannot be kept"));
  EXPECT_THAT(Change("edit { level: 6 }"), FailsWith(kInvalidArgument, "no level 6"));
  EXPECT_THAT(Change("edit { outline: 1 }"), FailsWith(kInvalidArgument, "no outline 1"));
  EXPECT_THAT(Change("curve { name: 'leaf' }"), FailsWith(kNotFound, "no curve \"leaf\""));
  const auto put = [&](const std::string& fields, const std::string& rows) {
    return client_.PutCurve(Of<v1::PutCurveRequest>(
        fields + " source { file { file { name: 'a.csv' content: '" + rows + "' } } }"));
  };
  const std::string triangle = R"(0,0\n1,0\n0,1)";
  EXPECT_THAT(put("", R"(0,0\n1,0)"), FailsWith(kInvalidArgument, "at least 3"));
  EXPECT_THAT(put("curve { name: '../a' }", triangle), FailsWith(kInvalidArgument, "relative"));
  EXPECT_THAT(put("extra_levels: 4000000000", triangle), FailsWith(kResourceExhausted, "limit"));
  EXPECT_EQ(Bits(), before);
  EXPECT_EQ(Revision(), 2);
}

TEST_F(SessionCurves, OutlinesComeAndGoWithTheirPins) {
  const double outer = Read().measures().area();
  const v1::PutCurveResponse holed = Put(Ring(5), "append: true extra_levels: 2");
  EXPECT_EQ(holed.name(), "outline");
  EXPECT_NEAR(holed.measures().area() / outer, 0.75, 1e-14);
  EXPECT_EQ(holed.measures().outlines(1).points(), 128);
  EXPECT_TRUE(holed.measures().outlines(1).hole());

  Must(client_.SetCurvePins(Of<v1::SetCurvePinsRequest>(
      "add { point { parameter: 1 } } add { outline: 1 point { near { x: 25 } } }")));
  Must(client_.RemoveCurve(Of<v1::RemoveCurveRequest>("outlines: 0")));
  Watching watch(other_, {}, object_);
  const v1::CurveState before = NextState(watch);
  ASSERT_EQ(before.pins_size(), 1);
  EXPECT_NEAR(before.pins(0).point().x(), 25, 0.2);

  Must(Change("edit { level: 3 moves { index: 0 by { x: 1 } } }"));
  const v1::CurveState after = NextState(watch);
  EXPECT_NE(after.outlines(0).DebugString(), before.outlines(0).DebugString());
  EXPECT_NEAR(after.pins(0).point().x(), before.pins(0).point().x(), 1e-12);
  EXPECT_NEAR(after.pins(0).point().y(), before.pins(0).point().y(), 1e-12);

  auto unpin = Of<v1::SetCurvePinsRequest>();
  *unpin.add_remove() = after.pins(0).place();
  EXPECT_EQ(Must(client_.SetCurvePins(unpin)).pins_size(), 0);
  EXPECT_THAT(client_.SetCurvePins(unpin), FailsWith(kNotFound, "no pin"));
  EXPECT_EQ(Must(client_.RemoveCurve(Of<v1::RemoveCurveRequest>())).files_size(), 0);
  EXPECT_EQ(Until(watch, &v1::LiveCurve::removed).name(), "outline");
}

TEST_F(SessionCurves, OthersSeeADragThatEndsInOneRevision) {
  Watching watch(other_, {}, object_);
  const v1::CurveState original = NextState(watch);
  ASSERT_EQ(original.outlines(0).levels_size(), 6);
  const std::string drag = Begin(client_);
  const auto by = [&](int sequence, double y) {
    return absl::StrCat(drag, "sequence: ", sequence,
                        " edit { level: 3 moves { index: 2 by { y: ", y,
                        " } } correction { neighbours: 1 } }");
  };
  Must(Move(by(1, 1)));
  Must(Move(by(3, 2)));
  EXPECT_EQ(Must(Move(by(2, 5))).sequence(), 3);
  EXPECT_THAT(Move(drag + "edit { level: 9 }"), FailsWith(kInvalidArgument, "no level 9"));

  const double from = ElementsOf<double>(original.outlines(0).levels(3))[5];
  const v1::CurveDrag seen =
      Until(watch, [&](const v1::LiveCurve& live) {
        EXPECT_FALSE(live.has_state());
        return live.drag().has_corrected() &&
               ElementsOf<double>(live.drag().corrected().levels(3))[5] > from + 1.5;
      }).drag();
  EXPECT_NEAR(ElementsOf<double>(seen.corrected().levels(3))[5], from + 2, 1e-12);
  EXPECT_NEAR(seen.measures().area() / original.measures().area(), 1, 1e-14);
  EXPECT_GT(seen.change().uncorrected_area(), original.measures().area() + 1);
  EXPECT_EQ(seen.change().uncorrected_points().shape(0), 32);
  EXPECT_EQ(seen.change().changed_controls(0).ShortDebugString(), "first: 1 count: 3");
  EXPECT_EQ(Revision(), 2);

  EXPECT_EQ(Must(End(drag)).undo_label(), "Drag outline");
  EXPECT_EQ(Must(End(drag)).revision(), 3);
  const v1::LiveCurve ended = Until(watch, &v1::LiveCurve::has_state);
  EXPECT_FALSE(ended.has_drag());
  EXPECT_EQ(ended.state().outlines(0).DebugString(), seen.corrected().DebugString());
}

TEST_F(SessionCurves, ADragThatIsCancelledOrGoesNowhereMakesNoRevision) {
  for (const auto& [move, end] : {std::pair<std::string, std::string>(kBulge, "cancel: true"),
                                  {"", ""},
                                  {"edit { level: 3 moves { index: 2 } }", ""},
                                  {"edit { level: 3 grab { point { parameter: 2.5 } } }", ""}}) {
    const std::string drag = Begin(client_);
    Must(Move(drag + move));
    EXPECT_EQ(Must(End(drag + end)).revision(), 2) << move;
    EXPECT_THAT(Move(drag), FailsWith(kNotFound, "the drag is over"));
  }
}

TEST_F(SessionCurves, ADragHoldsItsCurveUntilThatIsReplaced) {
  const std::string drag = Begin(other_);
  const auto held = FailsWith(kAborted, "\"other\" is dragging");
  EXPECT_THAT(client_.BeginCurveDrag(Of<v1::BeginCurveDragRequest>()), held);
  EXPECT_THAT(Change(kBulge), held);
  EXPECT_THAT(client_.Undo(In<v1::UndoRequest>(object_)), held);
  EXPECT_THAT(Move(drag + kBulge), FailsWith(kNotFound, "the drag is over"));

  Put(Ring(3), "curve { name: 'small' }");
  Must(other_.MoveCurveDrag(In<v1::MoveCurveDragRequest>(object_, drag + kBulge)));
  EXPECT_THAT(Change(kBulge), FailsWith(kNotFound, "2 curves, so a name is needed"));
  Put(Ring(7), "curve { name: 'outline' }");
  EXPECT_THAT(other_.EndCurveDrag(In<v1::EndCurveDragRequest>(object_, drag)),
              FailsWith(kNotFound, "the drag is over"));
}

TEST_F(SessionCurves, CrossingsAreAWarning) {
  const v1::ChangeCurveResponse crossed = Must(Change(
      "edit { level: 5 moves { by { x: -40 } } correction { keep: CURVE_INVARIANT_NOTHING } }"));
  EXPECT_EQ(crossed.measures().crossings_size(), 2);
  EXPECT_THAT(crossed.diagnostics().at(0).message(), testing::HasSubstr("crosses itself"));
}

TEST_F(SessionCurves, AFileThatIsNoCurveShowsAProblemAndCanBeReplaced) {
  auto files = In<v1::SetFilesRequest>(object_);
  (*files.mutable_uploads())["outline.curve"] = Must(client_.UploadBytes("hello")).upload_id();
  Must(client_.SetFiles(files));
  Watching watch(other_, {}, object_);
  EXPECT_THAT(NextState(watch).problem(), testing::HasSubstr("not a stored curve"));
  EXPECT_THAT(Change(kBulge), FailsWith(kFailedPrecondition, "cannot be read"));
  Put(Ring(4));
  EXPECT_EQ(NextState(watch).outlines_size(), 1);
}

TEST_F(SessionCurves, ShapesFollowTheCurve) {
  const auto put = [&](const std::string& name, const std::string& source) {
    auto request = In<v1::PutShapeRequest>(object_);
    request.mutable_object()->set_name(name);
    *request.mutable_shape() = Inline(source).inline_shape();
    return Must(client_.PutShape(request));
  };
  put("plate", "linear_extrude(3) curve(\"outline\");");
  const v1::Session before = put("ring", "rotate_extrude($fn = 90) curve(\"outline\");");
  const auto volume = [](const v1::Session& session, int object) {
    return session.objects(object).shape().measures().volume();
  };
  const double area = Read().measures().area();
  EXPECT_NEAR(volume(before, 0) / (3 * area), 1, 1e-3);

  // By Pappus, a shift of the whole outline adds its area times the longer way round.
  const std::string drag = Begin(client_);
  Must(Move(drag + "edit { level: 0 moves { by { x: 5 } } }"));
  const v1::Session after = Must(End(drag));
  EXPECT_NEAR(volume(after, 0) / volume(before, 0), 1, 1e-6);
  EXPECT_NEAR((volume(after, 1) - volume(before, 1)) / (2 * M_PI * 5 * area), 1, 2e-3);
  EXPECT_EQ(volume(Must(client_.Undo(In<v1::UndoRequest>(object_))), 1), volume(before, 1));
}

class ShortCurveLease : public SessionCurves {
 protected:
  ShortCurveLease() : SessionCurves({.registry = {.drag_lease = std::chrono::milliseconds(200)}}) {}
};

TEST_F(ShortCurveLease, TheDragOfAClientThatVanishesIsCancelled) {
  const std::string drag = Begin(client_);
  Watching watch(other_, {}, object_);
  Until(watch, [](const v1::LiveCurve& live) { return !live.has_drag(); });
  EXPECT_THAT(End(drag), FailsWith(kNotFound, "the drag is over"));
  EXPECT_EQ(Revision(), 2);
}

}  // namespace
}  // namespace pliant
