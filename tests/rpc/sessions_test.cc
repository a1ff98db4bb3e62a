#include "google/protobuf/any.pb.h"
#include "google/protobuf/unknown_field_set.h"
#include "pliant/v1/shape_service.grpc.pb.h"
#include "tests/rpc/api.h"

namespace pliant {
namespace {

using testing::ElementsAre;

constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;
using enum absl::StatusCode;

float Top(const v1::Frame& frame) {
  const std::vector<float> positions = ElementsOf<float>(frame.positions());
  float top = -HUGE_VALF;
  for (size_t i = 2; i < positions.size(); i += 3) top = std::max(top, positions[i]);
  return top;
}

TEST_F(Api, SolveStepNeedsNoSessionAndReportsBounds) {
  const auto solved = Must(client_.SolveStep(About<v1::SolveStepRequest>(Example("table"), R"(
      grab { pick { point { z: 75 } } parameters { key: "height" value { max: 85 } } }
      target { point { z: 90 } })")));
  EXPECT_EQ(solved.step().values().at("height"), 85);
  EXPECT_EQ(solved.step().values().at("width"), 120);
  EXPECT_NEAR(solved.step().residual(), 5, 1e-12);
  EXPECT_THAT(solved.step().at_bounds(), ElementsAre("height"));
}

TEST_F(Api, AStreamedDragBringsFramesAndThenTheExactOne) {
  const v1::ObjectRef object = OpenSession(client_, Example("stairs"));
  const auto drag = client_.OpenDrag();
  Must(drag->Begin(BeginAt(object, PointAt(30, 40, 100)), {}));
  const uint64_t first_topology = drag->live().frame().topology_id();
  const uint32_t first_triangles = drag->topology().triangles().shape(0);
  for (int z = 110; z <= 190; z += 10) {
    Must(drag->Move(MoveTo(PointAt(30, 40, z))));
    EXPECT_NEAR(Top(drag->live().frame()), z, 1e-3);
  }
  Must(drag->AwaitExact());
  EXPECT_NE(drag->live().frame().topology_id(), first_topology);
  EXPECT_GT(drag->topology().triangles().shape(0), first_triangles);
  EXPECT_NEAR(drag->live().frame().measures().bounds().min().x(), -250, 1e-9);

  const auto ended = Must(drag->End(false));
  EXPECT_EQ(ended.session().revision(), 2);
  EXPECT_EQ(ended.session().objects(0).shape().parameters(0).value().number(), 190);
  EXPECT_FALSE(drag->live().frame().preview());
}

TEST_F(Api, AWatcherSeesAUnaryDragLiveAndGetsEachTopologyOnce) {
  const v1::ObjectRef object = OpenSession(client_, Inline("h = 5;\ncube([1, 1, h]);"));
  Watching watching(client_, {}, object);
  const v1::WatchResponse first = watching.Next();
  EXPECT_EQ(first.session().revision(), 1);
  EXPECT_EQ(first.objects(0).frame().topology().triangles().shape(0), 12);

  const auto begun = Must(client_.BeginDrag(BeginAt(object, PointAt(0.5, 0.5, 5))));
  v1::MoveDragRequest move = MoveTo(PointAt(0.5, 0.5, 9));
  move.set_session_id(object.session_id());
  move.set_drag_id(begun.drag_id());
  EXPECT_FALSE(Must(client_.MoveDrag(move)).has_live());
  move.mutable_frame()->set_known_topology_id(first.objects(0).frame().topology_id());
  const v1::Frame frame = Must(client_.MoveDrag(move)).live().frame();
  EXPECT_FLOAT_EQ(Top(frame), 9);
  EXPECT_FALSE(frame.has_topology());

  const auto live = watching.Until([](const auto& seen) { return !seen.dragged_values().empty(); });
  EXPECT_NEAR(live.dragged_values().at("h"), 9, 1e-9);
  EXPECT_THAT(live.drags(0).parameters(), ElementsAre("h"));
  EXPECT_FALSE(live.frame().has_topology());

  auto end = FromText<v1::EndDragRequest>("drag_id: '" + begun.drag_id() + "'");
  end.set_session_id(object.session_id());
  Must(client_.EndDrag(end));
  EXPECT_EQ(watching.Await(&v1::WatchResponse::has_session).session().undo_label(), "Drag h");

  v1::WatchRequest resume;
  resume.set_known_revision(2);
  (*resume.mutable_known_topologies())["main"] = frame.topology_id();
  const v1::WatchResponse resumed = Watching(client_, resume, object).Next();
  EXPECT_FALSE(resumed.has_session());
  EXPECT_FALSE(resumed.objects(0).frame().has_topology());
  EXPECT_FLOAT_EQ(Top(resumed.objects(0).frame()), 9);
}

TEST_F(Api, AClientThatVanishesRestoresTheStart) {
  const v1::ObjectRef object = OpenSession(client_, Example("table"));
  Watching watching(client_, {}, object);
  auto drag = client_.OpenDrag();
  Must(drag->Begin(BeginAt(object, PointAt(0, 0, 75)), {}));
  Must(drag->Move(MoveTo(PointAt(0, 0, 90))));
  watching.Until([](const auto& seen) { return Top(seen.frame()) > 89; });
  drag.reset();
  EXPECT_EQ(Top(watching.Until([](const auto& seen) { return seen.drags().empty(); }).frame()), 75);
  EXPECT_EQ(Must(client_.GetSession(object.session_id())).revision(), 1);
}

TEST_F(Api, AWatcherThatStopsReadingHoldsUpNobodyAndSkipsAhead) {
  const v1::ObjectRef object = OpenSession(client_, Inline("r = 5;\nsphere(r, $fn = 200);"));
  Watching stalled(client_, {}, object);
  const auto drag = client_.OpenDrag();
  Must(drag->Begin(BeginAt(object, PointAt(0, 0, 5)), {}));
  constexpr int kMoves = 300;
  for (int i = 1; i <= kMoves; ++i) Must(drag->Move(MoveTo(PointAt(0, 0, 5 + i))));
  Must(drag->End(false));
  int frames = 0;
  stalled.Until([&](const auto& seen) { return ++frames > 1 && seen.drags().empty(); });
  EXPECT_LT(frames, kMoves / 2);
  EXPECT_GT(Metric(backend_, "pliant_dropped_frames_total"), kMoves / 2);
}

TEST_F(Api, ResponsesOverTheDefaultLimitArriveWhole) {
  const v1::ShapeRef ball = Inline("sphere(10, $fn = 480);");
  const auto evaluated = Must(client_.Evaluate(
      About<v1::EvaluateRequest>(ball, "include_mesh: true precision: ELEMENT_TYPE_FLOAT64")));
  EXPECT_GT(evaluated.ByteSizeLong(), 4 << 20);
  const std::vector<double> positions = ElementsOf<double>(evaluated.mesh().positions());
  ASSERT_EQ(positions.size(), 480 * 240 * 3);
  for (size_t i = 0; i < positions.size(); i += 3) {
    ASSERT_NEAR(std::hypot(positions[i], positions[i + 1], positions[i + 2]), 10, 1e-12);
  }
  EXPECT_EQ(ElementsOf<uint32_t>(evaluated.mesh().corners()).size(),
            3 * evaluated.measures().faces());
}

TEST_F(Api, EditsAndExportsWorkOnASessionsShape) {
  const v1::ObjectRef object = OpenSession(client_, Inline("// Wide\nw = 2; // [1:9]\ncube(w);\n"));
  auto set = FromText<v1::SetParametersRequest>(
      "values { key: 'w' value { number: 3.5 } } locks { key: 'w' value: true }");
  *set.mutable_object() = object;
  const v1::Parameter w = Must(client_.SetParameters(set)).objects(0).shape().parameters(0);
  EXPECT_TRUE(w.locked() && w.draggable());
  EXPECT_EQ(w.description(), "Wide");
  EXPECT_EQ(w.default_value().number(), 2);

  auto pin = FromText<v1::SetPinsRequest>("add { point { x: 9 y: 9 z: 9 } }");
  *pin.mutable_object() = object;
  EXPECT_EQ(Must(client_.SetPins(pin)).objects(0).shape().pins_size(), 1);
  EXPECT_EQ(Watching(client_, {}, object).Next().objects(0).pins(0).point().x(), 3.5);

  v1::ExportRequest request;
  *request.mutable_shape()->mutable_object() = object;
  request.set_format("scad");
  EXPECT_EQ(Must(client_.Export(request)).content(), "// Wide\nw = 3.5; // [1:9]\ncube(w);\n");
  request.set_format("stl");
  EXPECT_EQ(Must(client_.Export(request)).file_name(), "test.stl");

  const std::string id = "session_id: '" + object.session_id() + "'";
  EXPECT_EQ(Must(client_.Undo(FromText<v1::UndoRequest>(id))).objects(0).shape().pins_size(), 0);
  EXPECT_EQ(Must(client_.Redo(FromText<v1::RedoRequest>(id))).objects(0).shape().pins_size(), 1);
}

TEST_F(Api, FaultsGetClearErrorsAndHarmNothing) {
  const v1::ObjectRef object = OpenSession(client_, Example("plate"));
  const std::string before = Must(client_.GetSession(object.session_id())).SerializeAsString();
  const auto put = [&](const std::string& source) {
    v1::PutShapeRequest request;
    *request.mutable_object() = object;
    *request.mutable_shape() = Inline(source).inline_shape();
    return client_.PutShape(request);
  };
  constexpr auto kExhausted = absl::StatusCode::kResourceExhausted;
  EXPECT_THAT(put("cube(1);\ncube(2"), FailsWith(kInvalid, "test.scad:2:"));
  EXPECT_THAT(put("\n\n  assert(false);"), FailsWith(kInvalid, "test.scad:3:3: "));
  EXPECT_THAT(put("cubr(1);"), FailsWith(kInvalid, "cubr"));
  EXPECT_THAT(put("cube(0 / 0);"), FailsWith(kInvalid, "test.scad:1:"));
  EXPECT_THAT(put("function f(x) = 1 + f(x); cube(f(1));"), FailsWith(kExhausted, "recurs"));
  EXPECT_THAT(put("module m() m(); m();"), FailsWith(kExhausted, "recurs"));
  std::string long_message = "assert(false, \"";
  for (int i = 0; i < 20000; ++i) long_message += "é";
  EXPECT_THAT(put(long_message + "\");"), FailsWith(kInvalid, "ééé"));

  auto set = FromText<v1::SetParametersRequest>("values { key: 'width' value { number: nan } }");
  *set.mutable_object() = object;
  EXPECT_THAT(client_.SetParameters(set), FailsWith(kInvalid, "width must be finite"));

  v1::BeginDragRequest begin = BeginAt(object, PointAt(60, 10, 6));
  begin.mutable_grab()->mutable_camera()->set_width(9);
  EXPECT_THAT(client_.BeginDrag(begin), FailsWith(kInvalid, "the camera is singular"));
  EXPECT_THAT(client_.OpenDrag()->Move({}), FailsWith(kInvalid, "must be `begin`"));
  const auto drag = client_.OpenDrag();
  Must(drag->Begin(BeginAt(object, PointAt(60, 10, 6)), {}));
  Must(drag->Move(MoveTo(PointAt(70, 10, 6))));
  EXPECT_THAT(drag->Move(MoveTo(PointAt(NAN, 0, 0))), FailsWith(kInvalid, "must be finite"));

  EXPECT_THAT(client_.GetSession("no\nsuch"), FailsWith(kNotFound, R"(no session "no\nsuch")"));
  EXPECT_THAT(client_.BeginDrag({}), FailsWith(kNotFound, "no session"));
  EXPECT_THAT(client_.Watch({}, [](const auto&) { return true; }),
              FailsWith(kNotFound, "no session"));
  EXPECT_THAT(client_.Evaluate({}),
              FailsWith(kInvalid, "needs an inline_shape, an object or a mesh"));

  EXPECT_EQ(Must(client_.GetSession(object.session_id())).SerializeAsString(), before);
  EXPECT_TRUE(Watching(client_, {}, object).Next().objects(0).drags().empty());
  EXPECT_EQ(Must(put("cube(1);")).revision(), 2);
  EXPECT_THAT(backend_.MetricsText(),
              testing::HasSubstr(R"(pliant_rpc_calls_total{code="OK",method="PutShape"} 1)"));
}

TEST_F(Api, AnErrorInAProgramCarriesItsPlace) {
  grpc::ClientContext context;
  const grpc::Status status =
      v1::ShapeService::NewStub(client_.channel())
          ->Evaluate(&context, About<v1::EvaluateRequest>(Inline("\n  assert(false);")))
          ->Finish();
  google::protobuf::UnknownFieldSet details;
  google::protobuf::Any detail;
  v1::Diagnostic diagnostic;
  ASSERT_TRUE(details.ParseFromString(status.error_details()) &&
              detail.ParseFromString(details.field(2).length_delimited()) &&
              detail.UnpackTo(&diagnostic));
  EXPECT_EQ(diagnostic.line(), 2);
  EXPECT_EQ(diagnostic.column(), 3);
  EXPECT_EQ(status.error_message(), "test.scad:2:3: " + diagnostic.message());
}

}  // namespace
}  // namespace pliant
