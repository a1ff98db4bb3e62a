// Reads a rig, poses it, and writes it both ways.

#include "server/geometry/formats/text.h"
#include "server/geometry/rig/gltf_rig.h"
#include "server/geometry/rig/rates.h"
#include "server/limits/limits.h"
#include "tests/fuzz/target.h"
#include "tests/rigs/samples.h"
#include "tests/rigs/tube.h"

namespace pliant::rig {
namespace {

bool Passes(const absl::Status& status) {
  const std::string message(status.message());
  FuzzRequire(status.ok() || (!message.empty() && RepairUtf8(message) == message),
              "messages are UTF-8");
  return status.ok();
}

void Run(std::string_view bytes) {
  SetLimits({.input_bytes = 1 << 22, .mesh_faces = 2'000});
  const RigSource source{
      bytes, [&](const std::string&) { return std::make_shared<const std::string>(bytes); }};
  const auto read = ReadRig(bytes, source.siblings);
  if (!Passes(read.status()) || !*read) return;
  const RigFile& file = **read;
  Rig again = file.rig;
  std::vector<std::string> notices;
  FuzzRequire(Prepare(again, notices).ok() && notices.empty(), "a rig that is read is prepared");
  const auto body = Body::Create(file.rig);
  if (!Passes(body.status())) return;
  const auto flesh = Flesh::Create(*body, file.settings);
  if (!Passes(flesh.status())) return;

  const Rig& rig = (*body)->rig();
  Pose pose = rig.animations.empty() ? RestPose(rig) : PoseAt(rig, rig.animations[0], 0.4);
  pose.joints.back().rotation *= RotationBy({30, 0, 10});
  const Posed posed(*body, *flesh, pose);
  if (!Passes(posed.status())) return;
  const std::vector<Lever> levers = {{.joint = 0, .spin = Eigen::Vector3d(1, 0, 0)}};
  const CorrectionRates rates(posed, levers, 0);

  const std::vector<Frame> frames = {{0, (*body)->rest_positions()}, {1, posed.positions()}};
  if (const auto written = WriteFramesGlb(rig, frames, "a", &source); Passes(written.status())) {
    FuzzRequire(ReadRig(written->bytes, nullptr).ok(), "a sequence can be read");
  }
  Passes(WriteRigGlb(rig, file.settings).status());
}

}  // namespace
}  // namespace pliant::rig

std::vector<std::string> pliant::FuzzSeeds() {
  rig::Rig tube = rig::Tube({.joints = 3, .rings = 5, .sides = 3, .open = true});
  tube.sigma.assign(15, 0.5);
  tube.animations.push_back(
      {"a", {rig::Track{.target = 1, .times = {0, 1}, .values = {0, 0, 0, 1, 0.6, 0, 0, 0.8}}}});
  std::vector<std::string> notices;
  FuzzRequire(rig::Prepare(tube, notices).ok(), "the seed is a rig");
  return {rig::RigArrays().Glb(rig::kRigScene), rig::RigArrays().Gltf(rig::kRigScene),
          rig::WriteRigGlb(tube, *rig::ReadSettings(rig::kSettingsSample))->bytes};
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  pliant::rig::Run(pliant::FuzzInput(data, size));
  return 0;
}
