#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/formats/mesh_file.h"
#include "server/geometry/rig/posed.h"
#include "server/shape/instance.h"

// A skinned or morphing glTF file as a shape. docs/rigs.md lists its parameters.

namespace pliant {

// The parameters that every rig has, and the value of `animation` that plays none.
inline constexpr const char* kCorrectVolumeParameter = "correct_volume";
inline constexpr const char* kEffectParameter = "effect";
inline constexpr const char* kSubdivisionParameter = "subdivision";
// Only a rig with animations has these.
inline constexpr const char* kAnimationParameter = "animation";
inline constexpr const char* kTimeParameter = "time";
inline constexpr const char* kNoAnimation = "none";

// A posable joint.
struct RigJoint {
  std::string name;
  int parent = rig::kNone;  // Among these, and before it.
  uint32_t index = 0;       // In Rig::joints.
  // The first of the three parameters that turn it, and of those that move it.
  int turn = rig::kNone;
  int move = rig::kNone;
};

struct RigOutline {
  const rig::Rig* rig = nullptr;  // Before any subdivision.
  std::vector<RigJoint> joints;
  rig::Settings settings;  // Those of the side file, or without one, those in the rig's own file.
};

// Null if the file is a plain mesh. Fails as OpenProgram does.
absl::StatusOr<std::shared_ptr<const Program>> OpenRig(const std::string& file_name,
                                                       FileSet::Bytes bytes, FileSetPtr files);

// Where the rig::Settings of the rig at this path are: "man.rig.json" for "man.glb".
std::string RigSettingsPath(std::string_view program_path);

// Null unless the program is a rig. It lives as long as the program.
const RigOutline* OutlineOf(const Program& program);

struct RigPose {
  std::vector<Eigen::Vector3d> joints;  // Where each of RigOutline::joints is.
  std::optional<rig::Volumes> volumes;  // Nothing if the rig has no volume to keep.
};

// Nothing unless the instance is a rig's.
std::optional<RigPose> PoseOf(const Instance& instance);

// The zones of an instance's joints, also while the correction is off, with their sigma and the
// rest positions to paint on. Its vertices are those of the instance's mesh. Null for other shapes.
std::shared_ptr<const rig::Flesh> FleshOf(const Instance& instance);

struct RigExportOptions {
  // If set, the whole of the animation that the values name, at so many frames a second.
  std::optional<double> frame_rate;
  Cancellation cancelled;
};

// A GLB file of a rig's instance, with its texture coordinates, materials and textures. Fails with
// INVALID_ARGUMENT for any other shape, or for a sequence without an animation.
absl::StatusOr<WrittenFile> ExportRig(const Instance& instance, const RigExportOptions& options);

}  // namespace pliant
