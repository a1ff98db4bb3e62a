#pragma once

#include <optional>
#include <string>
#include <vector>

#include "server/geometry/formats/mesh_file.h"
#include "server/geometry/rig/posed.h"
#include "server/worker/jobs/volume.h"

// The jobs of rigs. Those that take one as arrays fail as rig::Prepare and rig::CheckSettings do,
// and with INVALID_ARGUMENT for settings of a joint that it lacks.

namespace pliant::worker {

template <>
inline constexpr int kFieldCount<rig::Joint> = 4;
template <>
inline constexpr int kFieldCount<rig::Morph> = 4;
template <>
inline constexpr int kFieldCount<rig::Track> = 5;
template <>
inline constexpr int kFieldCount<rig::Animation> = 2;
template <>
inline constexpr int kFieldCount<rig::Rig> = 10;
template <>
inline constexpr int kFieldCount<rig::JointSettings> = 9;
template <>
inline constexpr int kFieldCount<rig::Settings> = 3;
template <>
inline constexpr int kFieldCount<FileWarning> = 2;
template <>
inline constexpr int kFieldCount<WrittenFile> = 2;

struct SkinningOrder {
  // Each is empty, or has one for each joint or morph.
  std::vector<Eigen::Vector3d> turns;  // From rest, as for rig::RotationBy.
  std::vector<Eigen::Vector3d> moves;
  std::vector<double> morphs;

  bool correct = true;
  bool weld = false;
  int levels = 0;
};
template <>
inline constexpr int kFieldCount<SkinningOrder> = 6;

struct Skinned {
  MeasuredMesh made;
  std::optional<rig::Volumes> volumes;
  std::vector<Eigen::Vector3d> joints;
  std::vector<uint32_t> vertices;  // From rig::Weld.
  std::vector<std::string> notices;
};
template <>
inline constexpr int kFieldCount<Skinned> = 5;

extern const Procedure<Skinned(rig::Rig, rig::Settings, SkinningOrder)> kSkinRig;

// As rig::WriteRigGlb.
extern const Procedure<WrittenFile(rig::Rig, rig::Settings)> kPackRig;

// As ExportRig, in a worker.
absl::StatusOr<WrittenFile> ExportedRig(Workers& workers, const Program& program,
                                        const ParameterValues& values,
                                        std::optional<double> frame_rate, const JobOptions& job);

absl::StatusOr<std::string> RunExportRig(const JobContext& context);

}  // namespace pliant::worker
