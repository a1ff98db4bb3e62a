#include "server/worker/jobs/rigs.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/rig/gltf_rig.h"
#include "server/geometry/rig/refine.h"
#include "server/geometry/rig/seams.h"
#include "server/language/rig_program.h"
#include "server/worker/programs.h"

namespace pliant::worker {
namespace {

// Settings go by the names that were given, which preparing may change.
absl::Status PrepareWithSettings(rig::Rig& given, rig::Settings& settings,
                                 std::vector<std::string>& notices) {
  std::map<std::string, size_t> by_name;
  for (size_t i = 0; i < given.joints.size(); ++i) by_name.emplace(given.joints[i].name, i);
  RETURN_IF_ERROR(rig::Prepare(given, notices));
  for (size_t i = 0; i < given.joints.size(); ++i) by_name.emplace(given.joints[i].name, i);
  std::map<std::string, rig::JointSettings> renamed;
  for (const auto& [name, own] : settings.joints) {
    const auto found = by_name.find(name);
    if (found == by_name.end()) {
      return absl::InvalidArgumentError(
          absl::StrCat("the settings name the joint ", QuoteWord(name), ", which the rig lacks"));
    }
    renamed[given.joints[found->second].name] = own;
  }
  settings.joints = std::move(renamed);
  return rig::CheckSettings(settings);
}

absl::StatusOr<rig::Pose> PoseFor(const rig::Rig& posable, const SkinningOrder& order) {
  const auto check = [](const char* field, size_t given, size_t needed, const char* things) {
    if (given == 0 || given == needed) return absl::OkStatus();
    return absl::InvalidArgumentError(absl::StrCat(
        field, " has ", given, " entries, but needs one for each of ", needed, " ", things));
  };
  RETURN_IF_ERROR(check("turns", order.turns.size(), posable.joints.size(), "joints"));
  RETURN_IF_ERROR(check("moves", order.moves.size(), posable.joints.size(), "joints"));
  RETURN_IF_ERROR(check("morph_weights", order.morphs.size(), posable.morphs.size(), "morphs"));
  rig::Pose pose = rig::RestPose(posable);
  for (size_t i = 0; i < order.turns.size(); ++i) {
    pose.joints[i].rotation *= rig::RotationBy(order.turns[i]);
  }
  for (size_t i = 0; i < order.moves.size(); ++i) pose.joints[i].translation += order.moves[i];
  if (!order.morphs.empty()) pose.morphs = order.morphs;
  return pose;
}

absl::StatusOr<Skinned> RunSkinRig(const JobContext& context, rig::Rig& given,
                                   rig::Settings& settings, SkinningOrder& order) {
  Skinned skinned;
  std::vector<std::string>& notices = skinned.notices;
  RETURN_IF_ERROR(PrepareWithSettings(given, settings, notices));
  ASSIGN_OR_RETURN(rig::Pose pose, PoseFor(given, order));
  if (order.weld) skinned.vertices = rig::Weld(given, {}, notices);
  if (order.levels > 0) {
    ASSIGN_OR_RETURN(given, rig::Refine(given, order.levels, notices, context.cancelled));
  }
  ASSIGN_OR_RETURN(const auto body, rig::Body::Create(std::move(given)));
  std::shared_ptr<const rig::Flesh> flesh;
  if (order.correct) {
    ASSIGN_OR_RETURN(flesh, rig::Flesh::Create(body, std::move(settings)));
  }
  const rig::Posed posed(body, flesh, std::move(pose));
  RETURN_IF_ERROR(posed.status());
  notices.insert(notices.end(), body->notices().begin(), body->notices().end());
  notices.insert(notices.end(), posed.notices().begin(), posed.notices().end());
  skinned.volumes = posed.volumes();
  for (const rig::Matrix& world : posed.worlds()) skinned.joints.emplace_back(world.translation());
  AttributedMesh mesh = body->rig().mesh;
  mesh.polygons.positions = posed.positions();
  ASSIGN_OR_RETURN(skinned.made, Measured(std::move(mesh)));
  return skinned;
}

absl::StatusOr<WrittenFile> RunPackRig(const JobContext& /*context*/, rig::Rig& given,
                                       rig::Settings& settings) {
  std::vector<std::string> notices;
  RETURN_IF_ERROR(PrepareWithSettings(given, settings, notices));
  ASSIGN_OR_RETURN(WrittenFile file, rig::WriteRigGlb(given, settings));
  for (std::string& notice : notices) file.warnings.push_back({std::move(notice)});
  return file;
}

}  // namespace

constinit decltype(kSkinRig) kSkinRig("skin-rig", "Posing the rig", RunSkinRig);
constinit decltype(kPackRig) kPackRig("pack-rig", "Writing the rig", RunPackRig);

absl::StatusOr<WrittenFile> ExportedRig(Workers& workers, const Program& program,
                                        const ParameterValues& values,
                                        std::optional<double> frame_rate, const JobOptions& job) {
  Writer arguments;
  arguments.Write(frame_rate);
  ASSIGN_OR_RETURN(
      const std::string bytes,
      workers.Run(ProgramJob("export-rig", std::move(arguments), program, values), job));
  Reader reader(bytes);
  WrittenFile file;
  if (!Load(reader, file)) return Garbled();
  return file;
}

absl::StatusOr<std::string> RunExportRig(const JobContext& context) {
  Reader reader(context.arguments);
  RigExportOptions options{.cancelled = context.cancelled};
  if (!reader.Read(options.frame_rate)) return Garbled();
  ASSIGN_OR_RETURN(const auto instance, RunProgram(reader, context));
  if (context.progress) context.progress({"Writing the rig"});
  ASSIGN_OR_RETURN(const WrittenFile file, ExportRig(*instance, options));
  Writer writer;
  Save(writer, file);
  return writer.Take();
}

}  // namespace pliant::worker
