#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/formats/mesh_file.h"
#include "server/geometry/rig/rig.h"
#include "server/geometry/rig/settings.h"

// Rigs in glTF and GLB files. Errors are from FileErrorAt.

namespace pliant::rig {

struct RigFile {
  Rig rig;            // Prepared and welded.
  Settings settings;  // Those that WriteRigGlb put in the file, if any.
  std::vector<FileWarning> warnings;
};

// Nothing if no mesh of the file's scene has a skin or a morph target.
absl::StatusOr<std::optional<RigFile>> ReadRig(std::string_view bytes,
                                               const SiblingReader& siblings);

// A prepared rig with its skin, morphs, animations and settings. Its numbers become floats.
absl::StatusOr<WrittenFile> WriteRigGlb(const Rig& rig, const Settings& settings = {});

// Positions of a rig's vertices in the scene.
struct Frame {
  double seconds = 0;
  std::vector<Eigen::Vector3d> positions;
};

// The file that a rig was read from, for its materials and textures.
struct RigSource {
  std::string_view bytes;
  SiblingReader siblings;
};

// RESOURCE_EXHAUSTED if so many frames would make a file that is too large. Ask before posing them.
absl::Status CheckFrameCount(const Rig& rig, double frames);

// The rig's mesh without a skin, at the first of `frames`, whose times must rise. Any others are
// morph targets, which one animation called `name` plays in turn.
absl::StatusOr<WrittenFile> WriteFramesGlb(const Rig& rig, std::span<const Frame> frames,
                                           std::string_view name = {},
                                           const RigSource* source = nullptr);

}  // namespace pliant::rig
