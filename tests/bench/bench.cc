// Times native round trips to a pliantd of its own, on the loopback, frames included.

#include <algorithm>
#include <chrono>
#include <cmath>
#include <iostream>
#include <numbers>
#include <thread>

#include "absl/strings/str_format.h"
#include "tests/support/process.h"
#include "tests/support/requests.h"

namespace pliant {
namespace {

using Clock = std::chrono::steady_clock;

constexpr int kDrags = 40;
constexpr int kMovesPerDrag = 50;
constexpr auto kPointerInterval = std::chrono::microseconds(8333);  // A pointer at 120 Hz.

struct Case {
  const char* example;
  v1::Vector3 centre;
  v1::Vector3 grab;  // On the wall of a hole, so that moves shift the seams.
  double move_target_ms;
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
  *find.mutable_shape() = Example(test.example);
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

void RequireFrame(const v1::Step& step, const v1::Frame& frame) {
  if (step.residual() > 0.01 || frame.positions().data().empty()) {
    throw std::runtime_error("a move missed its target or its frame: " + step.ShortDebugString());
  }
}

// Every drag has a new session, so nothing is cached for its start.
void Measure(const client::Client& client, const Case& test) {
  v1::BeginDragRequest begin = GrabOnScreen(client, test);
  const v1::Pixel grabbed = begin.grab().pick().pixel();
  Timings open;
  Timings start;
  Timings paced;
  Timings rushed;
  Timings unary;
  Timings release;
  for (int round = 0; round < kDrags; ++round) {
    *begin.mutable_object() = open.Time(
        [&] { return absl::StatusOr<v1::ObjectRef>(OpenSession(client, Example(test.example))); });
    std::unique_ptr<client::DragStream> stream;
    start.Time([&] { return (stream = client.OpenDrag())->Begin(begin, {}); });
    const bool pointer = round % 2 == 0;
    Clock::time_point due = Clock::now();
    for (int move = 1; move <= kMovesPerDrag; ++move) {
      if (pointer) std::this_thread::sleep_until(due += kPointerInterval);
      const auto moved =
          (pointer ? paced : rushed).Time([&] { return stream->Move(MoveAround(grabbed, move)); });
      RequireFrame(moved.step(), stream->live().frame());
    }
    release.Time([&] { return stream->End(false); });
    Must(client.DeleteSession(begin.object().session_id()));
    if (!pointer) continue;

    *begin.mutable_object() = OpenSession(client, Example(test.example));
    const std::string drag_id = Must(client.BeginDrag(begin)).drag_id();
    uint64_t topology = 0;
    due = Clock::now();
    for (int move = 1; move <= kMovesPerDrag; ++move) {
      v1::MoveDragRequest request = MoveAround(grabbed, move);
      request.set_session_id(begin.object().session_id());
      request.set_drag_id(drag_id);
      request.mutable_frame()->set_known_topology_id(topology);
      std::this_thread::sleep_until(due += kPointerInterval);
      const auto moved = unary.Time([&] { return client.MoveDrag(request); });
      RequireFrame(moved.step(), moved.live().frame());
      topology = moved.live().frame().topology_id();
    }
    Must(client.DeleteSession(begin.object().session_id()));
  }
  start.Print(test.example, "start of a drag", 5);
  paced.Print(test.example, "move, stream, 120 Hz", test.move_target_ms);
  rushed.Print(test.example, "move, stream, no pause", test.move_target_ms);
  unary.Print(test.example, "move, unary, 120 Hz", test.move_target_ms);
  release.Print(test.example, "release, exact");
  open.Print(test.example, "open a session");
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

}  // namespace
}  // namespace pliant

int main() try {
  using pliant::PointAt;
  const pliant::Daemon daemon;
  const pliant::client::Client client(daemon.address());
  std::cout << std::thread::hardware_concurrency() << " cores; rasters by "
            << pliant::Must(client.GetServerInfo()).renderer() << "; times in ms\n"
            << absl::StrFormat("%-9s %-24s %7s %8s %8s %7s\n", "shape", "work", "samples", "median",
                               "p99", "target");
  pliant::MeasureEmptyCall(client);
  pliant::Measure(client, {"plate", PointAt(40, 20, 3), PointAt(25, 28, 4), 1});
  pliant::Measure(client, {"pegboard", PointAt(25, 25, 2), PointAt(35, 38, 4), 3});
  return 0;
} catch (const std::exception& error) {
  std::cerr << "pliant_bench: " << error.what() << "\n";
  return 1;
}
