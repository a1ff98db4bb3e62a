// Times native round trips to a pliantd of its own, on the loopback, frames included. Arguments
// name the shapes to time; without any, it times all.

#include <algorithm>
#include <chrono>
#include <cmath>
#include <iostream>
#include <numbers>
#include <set>
#include <thread>

#include "absl/strings/str_format.h"
#include "tests/bench/tentacle.h"
#include "tests/support/process.h"
#include "tests/support/requests.h"

namespace pliant {
namespace {

using Clock = std::chrono::steady_clock;

constexpr int kMovesPerDrag = 50;
constexpr auto kPointerInterval = std::chrono::microseconds(8333);  // A pointer at 120 Hz.

struct Case {
  const char* name;
  v1::ShapeRef shape;
  v1::Vector3 centre;
  v1::Vector3 grab;  // Where there are holes, on the wall of one, so that moves shift the seams.
  double move_target_ms;
  double start_target_ms = 0;
  int drags = 40;
  // Of a shape without booleans, whose every frame must be exact.
  bool exact = false;
  bool keeps_volume = false;
};

class Timings {
 public:
  template <typename Work>
  auto Time(Work work) {
    const Clock::time_point start = Clock::now();
    auto result = Must(work());
    milliseconds_.push_back(
        std::chrono::duration<double, std::milli>(Clock::now() - start).count());
    return result;
  }

  void Print(const char* example, const char* work, double target = 0) {
    std::ranges::sort(milliseconds_);
    const double median = milliseconds_[milliseconds_.size() / 2];
    std::cout << absl::StrFormat("%-9s %-24s %7d %8.3f %8.3f", example, work, milliseconds_.size(),
                                 median, milliseconds_[milliseconds_.size() * 99 / 100]);
    if (target > 0)
      std::cout << absl::StrFormat(" %7g  %s", target, median < target ? "met" : "MISSED");
    std::cout << "\n";
  }

 private:
  std::vector<double> milliseconds_;
};

// As the page grabs: by a pixel, with the default brush.
v1::BeginDragRequest GrabOnScreen(const client::Client& client, const Case& test) {
  v1::SolveStepRequest find;
  *find.mutable_shape() = test.shape;
  v1::Grab& grab = *find.mutable_grab();
  *grab.mutable_camera()->mutable_target() = test.centre;
  *grab.mutable_camera()->mutable_eye() = PointAt(test.centre.x() + 30, test.centre.y() - 90, 110);
  grab.mutable_camera()->set_width(1280);
  grab.mutable_camera()->set_height(720);
  grab.set_brush_radius(12);
  *grab.mutable_pick()->mutable_point() = *find.mutable_target()->mutable_point() = test.grab;

  v1::BeginDragRequest begin;
  *begin.mutable_grab() = grab;
  *begin.mutable_grab()->mutable_pick()->mutable_pixel() =
      Must(client.SolveStep(find)).step().pixel();
  return begin;
}

v1::MoveDragRequest MoveAround(const v1::Pixel& grabbed, int move) {
  const double angle = 1.5 * std::numbers::pi * move / kMovesPerDrag;
  v1::MoveDragRequest request;
  request.mutable_target()->mutable_pixel()->set_x(grabbed.x() + 25 * std::sin(angle));
  request.mutable_target()->mutable_pixel()->set_y(grabbed.y() + 8 * (std::cos(angle) - 1));
  return request;
}

// `start` holds the measures of the shape before the drag.
void RequireFrame(const Case& test, const v1::Measures& start, const v1::Step& step,
                  const v1::Frame& frame) {
  if (step.residual() > 0.01 || frame.positions().data().empty()) {
    throw std::runtime_error("a move missed its target or its frame: " + step.ShortDebugString());
  }
  if (test.exact && frame.preview()) throw std::runtime_error("a frame was only a preview");
  if (test.keeps_volume && !(std::abs(frame.measures().volume() / start.volume() - 1) < 1e-9)) {
    throw std::runtime_error("a frame has lost the volume: " + frame.measures().ShortDebugString());
  }
}

// Every drag has a new session, so nothing is cached for its start.
void Measure(const client::Client& client, const Case& test) {
  v1::BeginDragRequest begin = GrabOnScreen(client, test);
  const v1::Pixel grabbed = begin.grab().pick().pixel();
  v1::EvaluateRequest evaluate;
  *evaluate.mutable_shape() = test.shape;
  evaluate.set_include_frame(true);
  const v1::EvaluateResponse rest = Must(client.Evaluate(evaluate));
  const v1::Measures& measures = rest.measures();
  Timings open;
  Timings start;
  Timings paced;
  Timings rushed;
  Timings unary;
  Timings release;
  for (int round = 0; round < test.drags; ++round) {
    *begin.mutable_object() =
        open.Time([&] { return absl::StatusOr<v1::ObjectRef>(OpenSession(client, test.shape)); });
    std::unique_ptr<client::DragStream> stream;
    start.Time([&] { return (stream = client.OpenDrag())->Begin(begin, {}); });
    const bool pointer = round % 2 == 0;
    Clock::time_point due = Clock::now();
    for (int move = 1; move <= kMovesPerDrag; ++move) {
      if (pointer) std::this_thread::sleep_until(due += kPointerInterval);
      const auto moved =
          (pointer ? paced : rushed).Time([&] { return stream->Move(MoveAround(grabbed, move)); });
      RequireFrame(test, measures, moved.step(), stream->live().frame());
    }
    release.Time([&] { return stream->End(false); });
    Must(client.DeleteSession(begin.object().session_id()));
    if (!pointer) continue;

    *begin.mutable_object() = OpenSession(client, test.shape);
    const std::string drag_id = Must(client.BeginDrag(begin)).drag_id();
    uint64_t topology = rest.frame().topology_id();  // A page has drawn the shape by now.
    due = Clock::now();
    for (int move = 1; move <= kMovesPerDrag; ++move) {
      v1::MoveDragRequest request = MoveAround(grabbed, move);
      request.set_session_id(begin.object().session_id());
      request.set_drag_id(drag_id);
      request.mutable_frame()->set_known_topology_id(topology);
      std::this_thread::sleep_until(due += kPointerInterval);
      const auto moved = unary.Time([&] { return client.MoveDrag(request); });
      RequireFrame(test, measures, moved.step(), moved.live().frame());
      topology = moved.live().frame().topology_id();
    }
    Must(client.DeleteSession(begin.object().session_id()));
  }
  start.Print(test.name, "start of a drag", test.start_target_ms);
  paced.Print(test.name, "move, stream, 120 Hz", test.move_target_ms);
  rushed.Print(test.name, "move, stream, no pause", test.move_target_ms);
  unary.Print(test.name, "move, unary, 120 Hz", test.move_target_ms);
  release.Print(test.name, "release, exact");
  open.Print(test.name, "open a session");
}

// What a call costs when it does nothing, and the server has been idle as between two moves.
void MeasureEmptyCall(const client::Client& client) {
  Timings empty;
  for (int call = 0; call < 500; ++call) {
    std::this_thread::sleep_for(kPointerInterval);
    empty.Time([&] { return client.GetServerInfo(); });
  }
  empty.Print("none", "empty call, 120 Hz");
}

std::vector<Case> Cases() {
  v1::ShapeRef rig = Inline(TentacleFile());
  rig.mutable_inline_shape()->mutable_file()->set_name("tentacle.glb");
  return {{"plate", Example("plate"), PointAt(40, 20, 3), PointAt(25, 28, 4), 1, 5},
          {"pegboard", Example("pegboard"), PointAt(25, 25, 2), PointAt(35, 38, 4), 3, 5},
          {.name = "pebble",
           .shape = Example("pebble"),
           .centre = PointAt(0, 0, 15),
           .grab = PointAt(14, -8.5, 23),
           .move_target_ms = 10,
           .drags = 10,
           .exact = true},
          {.name = "rig",
           .shape = rig,
           .centre = PointAt(0, 50, 0),
           .grab = PointAt(0, 98, 2),
           .move_target_ms = 10,
           .drags = 10,
           .exact = true,
           .keeps_volume = true}};
}

}  // namespace
}  // namespace pliant

int main(int argc, char** argv) try {
  const std::set<std::string_view> names(argv + 1, argv + argc);
  const pliant::Daemon daemon;
  const pliant::client::Client client(daemon.address());
  std::cout << std::thread::hardware_concurrency() << " cores; rasters by "
            << pliant::Must(client.GetServerInfo()).renderer() << "; times in ms\n"
            << absl::StrFormat("%-9s %-24s %7s %8s %8s %7s\n", "shape", "work", "samples", "median",
                               "p99", "target");
  if (names.empty()) pliant::MeasureEmptyCall(client);
  for (const pliant::Case& test : pliant::Cases()) {
    if (names.empty() || names.contains(test.name)) pliant::Measure(client, test);
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << "pliant_bench: " << error.what() << "\n";
  return 1;
}
