// Reads a rig's settings, writes them again, and corrects a bent tube by them.

#include "server/geometry/formats/text.h"
#include "server/geometry/rig/posed.h"
#include "tests/fuzz/target.h"
#include "tests/rigs/samples.h"
#include "tests/rigs/tube.h"

namespace pliant::rig {
namespace {

void Run(std::string_view input) {
  const absl::StatusOr<Settings> settings = ReadSettings(input);
  if (!settings.ok()) {
    const std::string message(settings.status().message());
    FuzzRequire(!message.empty() && RepairUtf8(message) == message, "messages are UTF-8");
    return;
  }
  const absl::StatusOr<Settings> again = ReadSettings(WriteSettings(*settings));
  FuzzRequire(again.ok() && *again == *settings, "settings come back as they were written");

  static const auto kBody = *Body::Create(Tube({.rings = 9, .sides = 5, .bone = 2, .blend = 1}));
  const auto flesh = Flesh::Create(kBody, *settings);
  if (!flesh.ok()) return;
  Pose pose = kBody->rest();
  pose.joints[1].rotation = RotationBy({60, 0, 0});
  const Posed posed(kBody, *flesh, pose);
  const Volumes volumes = *posed.volumes();
  FuzzRequire(!posed.notices().empty() || std::abs(volumes.after / volumes.rest - 1) < 1e-3,
              "the volume is kept, or a notice says why not");
}

}  // namespace
}  // namespace pliant::rig

std::vector<std::string> pliant::FuzzSeeds() {
  return {
      rig::kSettingsSample,
      R"({"joints": {"j1": {"effect": "muscle", "profile": [[0.1, 2], [1.5, 0]], "hinge": [1, 1, 0]}}})"};
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  pliant::rig::Run(pliant::FuzzInput(data, size));
  return 0;
}
