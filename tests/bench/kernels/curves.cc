// Times edits of closed curves, and how time and memory grow. docs/performance.md has the method.

#include <sys/resource.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <numbers>
#include <random>

#include "server/geometry/curves/editing/edit.h"
#include "server/geometry/curves/figure.h"
#include "server/geometry/curves/spline.h"

namespace pliant::curves {
namespace {

ClosedCurve Rippled(int count) {
  Points points;
  for (int i = 0; i < count; ++i) {
    const double angle = 2 * std::numbers::pi * i / count;
    const double radius = 1 + 0.2 * std::sin(3 * angle) + 0.02 * std::cos(97 * angle);
    points.emplace_back(radius * std::cos(angle), radius * std::sin(angle));
  }
  return ClosedCurve::FromPoints(Chaikin(), std::move(points)).value();
}

template <typename Work>
double Milliseconds(Work work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start)
      .count();
}

// Each edit moves a random control point of the same curve by up to half the spacing of its level.
double MedianEdit(ClosedCurve start, CurveEdit edit, int runs) {
  start.SetLevel(edit.level).IgnoreError();
  std::mt19937 random(1);
  const int count = start.ControlCount(edit.level);
  std::uniform_real_distribution<double> step(-3.0 / count, 3.0 / count);
  std::vector<double> times;
  for (int run = 0; run < runs; ++run) {
    ClosedCurve curve = start;
    edit.moves = {{static_cast<int>(random() % count), {step(random), step(random)}}};
    absl::Status status;
    times.push_back(Milliseconds([&] { status = EditCurve(edit, curve).status(); }));
    if (!status.ok() || std::abs(Area(curve.family(), curve.points()) / start.area() - 1) > 1e-12) {
      std::fprintf(stderr, "an edit went wrong: %s\n", status.ToString().c_str());
      std::exit(1);
    }
  }
  std::ranges::sort(times);
  return times[times.size() / 2];
}

void TimeLevels() {
  const ClosedCurve curve = Rippled(4096);
  std::puts("| Edit of 4,096 points, ms | Level 3 | Level 6 | Level 9 | Level 12 | Target |");
  std::puts("|---|--:|--:|--:|--:|--:|");
  const auto row = [&](const char* name, CurveEdit edit) {
    std::printf("| %s |", name);
    for (edit.level = 3; edit.level <= 12; edit.level += 3) {
      std::printf(" %.3f |", MedianEdit(curve, edit, 51));
    }
    std::printf(" %s |\n", edit.keep_length ? "" : edit.neighbours ? "0.2" : "3");
  };
  row("Local", {.neighbours = 2});
  row("Local, alpha 1", {.neighbours = 2, .alpha = 1});
  row("Local, free details", {.neighbours = 2, .free_details = true});
  row("Local, free details, alpha 1", {.neighbours = 2, .free_details = true, .alpha = 1});
  row("Global", {});
  row("Global, alpha 1", {.alpha = 1});
  row("Global, free details", {.free_details = true});
  row("Global, free details, alpha 1", {.free_details = true, .alpha = 1});
  row("Global, keeping the length too", {.keep_length = true});
}

void TimeGrowth() {
  std::puts(
      "\n| Points | Analysis, ms | Local edit, ms | Global edit, ms | Crossings, ms | Peak bytes a "
      "point |");
  std::puts("|--:|--:|--:|--:|--:|--:|");
  for (int level = 14; level <= 20; level += 2) {
    ClosedCurve curve = Rippled(1 << level);
    const double local = MedianEdit(curve, {.level = level - 4, .neighbours = 2}, 5);
    const double global = MedianEdit(curve, {.level = level}, 5);
    const double crossings = Milliseconds([&] { CrossingsOf({&curve, 1}); });
    const double analysis = Milliseconds([&] { curve.SetLevel(0).IgnoreError(); });
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    std::printf("| %d | %.2f | %.2f | %.1f | %.1f | %ld |\n", 1 << level, analysis, local, global,
                crossings, usage.ru_maxrss * 1024 >> level);
  }
}

}  // namespace
}  // namespace pliant::curves

int main() {
  pliant::curves::TimeLevels();
  pliant::curves::TimeGrowth();
}
