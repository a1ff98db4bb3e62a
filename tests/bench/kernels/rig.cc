// Times a pose of a tube, skinned and corrected: by its triangles, by its joints at rest, and with
// every joint bent. It fails if a volume is wrong or a target missed.

#include <algorithm>
#include <chrono>
#include <cstdio>

#include "server/geometry/measures.h"
#include "server/geometry/parallel.h"
#include "server/geometry/rig/posed.h"
#include "tests/rigs/tube.h"

namespace pliant::rig {
namespace {

struct Case {
  uint32_t triangles;
  int bent;     // Of the chain's 19 joints that can bend.
  int resting;  // Further joints, each with skin of its own, in the half that is not bent.
};

// A tube on a chain of 20 joints, of which the last half may be cut up into more.
Rig Tentacle(const Case& which) {
  constexpr int kJoints = 20;
  constexpr double kBone = 4;
  // Its faces keep their shape as they shrink.
  const auto sides = static_cast<uint32_t>(std::lround(std::sqrt(which.triangles / 40.0)));
  Rig rig = Tube({.joints = kJoints,
                  .rings = which.triangles / (2 * sides),
                  .sides = sides,
                  .bone = kBone,
                  .blend = 2});
  const double start = kBone * kJoints / 2 + 2;
  const double step = (kBone * kJoints - start) / std::max(which.resting, 1);
  for (int i = 0; i < which.resting; ++i) {
    rig.joints.push_back(
        {"", i == 0 ? kJoints / 2 : kJoints + i - 1, {Eigen::Vector3d(0, i == 0 ? 2 : step, 0)}});
  }
  for (size_t i = 0; which.resting > 0 && i < rig.mesh.polygons.positions.size(); ++i) {
    const double place =
        std::min((rig.mesh.polygons.positions[i].y() - start) / step, which.resting - 1.001);
    if (place < 0) continue;
    const auto joint = static_cast<uint32_t>(kJoints + place);
    rig.influences[2 * i] = {joint, 1 - (place - std::floor(place))};
    rig.influences[2 * i + 1] = {joint + 1, place - std::floor(place)};
  }
  return rig;
}

struct Timing {
  double skinned;
  double corrected;
  double alone;  // Corrected, on one thread.
};

// Medians in milliseconds, from making the pose to having its vertices.
Timing Time(const Case& which, bool& sound) {
  constexpr int kRounds = 41;
  const auto body = *Body::Create(Tentacle(which));
  const auto flesh = *Flesh::Create(body, {});
  const auto median = [&](const std::shared_ptr<const Flesh>& used) {
    std::vector<double> times;
    for (int round = 0; round < kRounds; ++round) {
      const auto start = std::chrono::steady_clock::now();
      Pose pose = body->rest();
      for (int i = 1; i <= which.bent; ++i)
        pose.joints[i].rotation = RotationBy({20.0 + round, 5, -10});
      const Posed posed(body, used, std::move(pose));
      const std::vector<Eigen::Vector3d>& positions = posed.positions();
      times.push_back(
          std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start)
              .count());
      if (used == nullptr || round + 1 < kRounds) continue;
      const double volume = *Measure({positions, body->triangles()}, true).volume;
      sound = sound && std::abs(volume / body->rest_volume() - 1) < 1e-10;
    }
    std::ranges::sort(times);
    return times[kRounds / 2];
  };
  Timing timing{median(nullptr), median(flesh)};
  WithThreads(1, [&] { timing.alone = median(flesh); });
  std::printf("%9zu %7zu %5d %11.2f %13.2f %14.2f\n", body->triangles().size(),
              body->rig().joints.size(), which.bent, timing.skinned, timing.corrected,
              timing.alone);
  return timing;
}

bool Meets(const char* what, double figure, double most) {
  std::printf("%s: %.2f (at most %g)%s\n", what, figure, most, figure <= most ? "" : " MISSED");
  return figure <= most;
}

int Run() {
  bool sound = true;
  std::puts("triangles  joints  bent  skinned ms  corrected ms  one thread ms");
  Time({25'000, 3, 0}, sound);
  const Timing usual = Time({100'000, 3, 0}, sound);
  Time({400'000, 3, 0}, sound);
  const Timing large = Time({1'600'000, 3, 0}, sound);
  Time({100'000, 3, 80}, sound);
  const Timing crowded = Time({100'000, 3, 480}, sound);
  const Timing all_bent = Time({100'000, 19, 0}, sound);
  if (!sound) std::puts("a corrected volume is WRONG");
  // Sixteen times the mesh no longer fits the caches, so a triangle costs more.
  sound =
      Meets("time for a triangle, 1,600,000 against 100,000", large.alone / usual.alone / 16, 2) &&
      sound;
  sound = Meets("time with 500 joints against 20", crowded.alone / usual.alone, 1.25) && sound;
  sound = Meets("ms for 100,000 triangles with every joint bent", all_bent.corrected, 5) && sound;
  return sound ? 0 : 1;
}

}  // namespace
}  // namespace pliant::rig

int main() { return pliant::rig::Run(); }
