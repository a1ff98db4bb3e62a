#include "server/language/rig_program.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/formats/codecs.h"
#include "server/geometry/formats/file_error.h"
#include "server/geometry/formats/signatures.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/rig/gltf_rig.h"
#include "server/geometry/rig/refine.h"
#include "server/geometry/status_macros.h"
#include "server/language/rig_parameters.h"
#include "server/shape/nodes/skinned.h"
#include "server/shape/shared_parts.h"

namespace pliant {
namespace {

// A rig at one level of subdivision.
struct RigLevel {
  static absl::StatusOr<std::shared_ptr<const RigLevel>> Create(rig::Rig rig,
                                                                std::vector<std::string> notices) {
    ASSIGN_OR_RETURN(std::shared_ptr<const rig::Body> body, rig::Body::Create(std::move(rig)));
    notices.insert(notices.end(), body->notices().begin(), body->notices().end());
    return std::shared_ptr<const RigLevel>(
        new RigLevel{body, FacesOfBody(*body), std::move(notices)});
  }

  size_t bytes() const { return body->bytes() + faces.bytes(); }

  std::shared_ptr<const rig::Body> body;
  FixedFaces faces;
  std::vector<std::string> notices;
};

// Notes in `missing`, unless that is null, the first file that it does not find.
SiblingReader SiblingsOf(const std::string& path, const FileSet& files, Diagnostic* missing) {
  return [&path, &files, missing](const std::string& name) -> absl::StatusOr<FileSet::Bytes> {
    if (const std::optional<std::string> found = files.Resolve(name, path))
      return files.Read(*found);
    if (missing != nullptr) missing->missing_files = {{name, path}};
    return absl::NotFoundError("there is no such file");
  };
}

class RigProgram final : public Program {
 public:
  RigProgram(std::string file_name, FileSet::Bytes content, FileSetPtr files)
      : Program(std::move(files)), file_name_(std::move(file_name)), content_(std::move(content)) {}

  // Returns whether the file is a rig.
  absl::StatusOr<bool> Load() {
    Diagnostic missing;
    auto read = rig::ReadRig(*content_, SiblingsOf(file_name_, *files(), &missing));
    if (!read.ok()) {
      // The reader of meshes says what it is instead.
      if (MistakenContent(*content_, format())) return false;
      return WithMissingFiles(ErrorInFile(file_name_, read.status()), std::span(&missing, 1));
    }
    if (!*read) return false;
    rig::RigFile& file = **read;
    for (FileWarning& warning : file.warnings) Warn(file_name_, std::move(warning.message));
    auto base = RigLevel::Create(std::move(file.rig), {});
    if (!base.ok()) return ErrorInFile(file_name_, base.status());
    base_ = *std::move(base);
    outline_ = {.rig = &base_->body->rig(), .settings = std::move(file.settings)};
    RETURN_IF_ERROR(LoadSettings());

    parameters_.emplace(*base_->body, outline_.settings);
    outline_.joints = parameters_->joints();
    if (std::ssize(parameters()) > CurrentLimits().parameters) {
      return OverLimitAt({&file_name_},
                         absl::StrCat("the rig's ", parameters().size(), " parameters are over"),
                         &Limits::parameters);
    }
    key_ =
        ExtendPath(std::hash<std::string>()(*content_), HashOfBytes(base_->body->rest_positions()));
    key_ = ExtendPath(key_, std::hash<std::string>()(rig::WriteSettings(outline_.settings)));
    return true;
  }

  const std::string& file_name() const override { return file_name_; }
  std::string_view format() const override { return MeshFormatOf(file_name_)->extension; }
  const std::string& source() const override { return no_source_; }
  const std::string& content() const override { return *content_; }
  size_t bytes() const override { return content_->size() + base_->bytes() + parts_.bytes(); }
  std::string SourceWith(const ParameterValues& /*values*/) const override { return ""; }
  const std::vector<Parameter>& parameters() const override { return parameters_->list(); }
  const RigOutline& outline() const { return outline_; }

  absl::StatusOr<Scene> Run(const ParameterValues& values,
                            const RunOptions& options) const override {
    absl::StatusOr<Scene> scene = MakeScene(values, options);
    if (!scene.ok()) return ErrorInFile(file_name_, scene.status());
    return scene;
  }

  absl::StatusOr<std::shared_ptr<const rig::Flesh>> FleshAt(const ParameterValues& values) const {
    ASSIGN_OR_RETURN(const RigParameters::Mode mode, parameters_->ModeOf(values));
    ASSIGN_OR_RETURN(const auto level, LevelFor(mode, {}));
    return FleshFor(mode, level);
  }

  absl::StatusOr<WrittenFile> Export(const ParameterValues& values,
                                     const RigExportOptions& options) const {
    ASSIGN_OR_RETURN(RigParameters::Mode mode, parameters_->ModeOf(values));
    ASSIGN_OR_RETURN(const auto level, LevelFor(mode, options.cancelled));
    std::shared_ptr<const rig::Flesh> flesh;
    if (mode.corrects) {
      ASSIGN_OR_RETURN(flesh, FleshFor(mode, level));
    }
    const rig::Rig& rig = level->body->rig();
    ASSIGN_OR_RETURN(std::vector<rig::Frame> frames, FramesToExport(rig, mode, options.frame_rate));
    std::vector<FileWarning> warnings;
    for (rig::Frame& frame : frames) {
      if (options.cancelled && options.cancelled())
        return absl::CancelledError("the export was cancelled");
      mode.seconds = frame.seconds;
      const rig::Posed posed(level->body, flesh, parameters_->PoseFor(mode, values));
      RETURN_IF_ERROR(posed.status());
      frame.positions = posed.positions();
      for (const std::string& notice : posed.notices()) codecs::Warn(warnings, notice);
    }
    const rig::RigSource source{*content_, SiblingsOf(file_name_, *files(), nullptr)};
    const std::string name = mode.animation != nullptr ? mode.animation->name : "";
    ASSIGN_OR_RETURN(WrittenFile file, rig::WriteFramesGlb(rig, frames, name, &source));
    file.warnings.insert(file.warnings.end(), warnings.begin(), warnings.end());
    return file;
  }

 private:
  void Warn(const std::string& file, std::string message) {
    warnings_.push_back(
        MakeDiagnostic(Diagnostic::Severity::kWarning, {&file}, std::move(message)));
  }

  absl::Status LoadSettings() {
    constexpr uint64_t kMostMebibytes = 16;
    std::string path = RigSettingsPath(file_name_);
    if (const auto entry = files()->entries().find(path); entry != files()->entries().end()) {
      if (entry->second.size > kMostMebibytes << 20U) {
        return ErrorAt(
            {&path},
            absl::StrCat("the settings are over the fixed limit of ", kMostMebibytes, " MiB"),
            absl::StatusCode::kResourceExhausted);
      }
      const absl::StatusOr<FileSet::Bytes> text = files()->Read(path);
      if (!text.ok()) return ErrorInFile(path, text.status());
      absl::StatusOr<rig::Settings> settings = rig::ReadSettings(**text);
      if (!settings.ok()) return ErrorInFile(path, settings.status());
      outline_.settings = *std::move(settings);
    } else {
      path = file_name_;
    }
    auto unknown = outline_.settings.joints;
    for (const rig::Joint& joint : outline_.rig->joints) unknown.erase(joint.name);
    if (unknown.empty()) return absl::OkStatus();
    Warn(path,
         absl::StrCat("the rig has no joint ", QuoteWord(unknown.begin()->first),
                      unknown.size() > 1 ? absl::StrCat(", nor ", unknown.size() - 1, " more") : "",
                      "; those settings are ignored"));
    return absl::OkStatus();
  }

  absl::StatusOr<std::shared_ptr<const RigLevel>> LevelFor(const RigParameters::Mode& mode,
                                                           const Cancellation& cancelled) const {
    if (mode.levels == 0) return base_;
    return parts_.Get<RigLevel>(
        mode.levels, [&]() -> absl::StatusOr<std::shared_ptr<const RigLevel>> {
          std::vector<std::string> notices;
          ASSIGN_OR_RETURN(rig::Rig fine,
                           rig::Refine(*outline_.rig, mode.levels, notices, cancelled));
          return RigLevel::Create(std::move(fine), std::move(notices));
        });
  }

  absl::StatusOr<std::shared_ptr<const rig::Flesh>> FleshFor(
      const RigParameters::Mode& mode, const std::shared_ptr<const RigLevel>& level) const {
    return parts_.Get<rig::Flesh>(
        ExtendPath(mode.levels, std::hash<std::string>()(mode.effect)), [&] {
          // Holding the level keeps it among the parts.
          return rig::Flesh::Create({level, level->body.get()}, outline_.settings, mode.effect);
        });
  }

  absl::StatusOr<Scene> MakeScene(const ParameterValues& values, const RunOptions& options) const {
    ASSIGN_OR_RETURN(const RigParameters::Mode mode, parameters_->ModeOf(values));
    ASSIGN_OR_RETURN(const auto level, LevelFor(mode, options.cancelled));
    Skinned::Posing posing{.body = level->body, .first_parameter = parameters_->first_lever()};
    if (mode.corrects) {
      ASSIGN_OR_RETURN(posing.flesh, FleshFor(mode, level));
    }
    posing.levers.reserve(values.size());
    posing.pose = parameters_->PoseFor(mode, values, &posing.levers);

    ContentKey key("rig", {});
    key.Add(key_);
    for (const ParameterValue& value : values)
      key.Add(uint64_t{std::hash<ParameterValue>()(value)});
    Scene scene{.counts = std::vector<bool>(values.size()),
                .bytes = posing.pose.joints.size() * 3 * sizeof(rig::Matrix) + values.size() * 256};
    // A drag leaves the time and the level alone.
    std::fill_n(scene.counts.begin(), parameters_->first_lever(), true);
    scene.root = std::make_shared<Skinned>(Origin{kRootPath, {&file_name_}}, key,
                                           std::shared_ptr<const FixedFaces>(level, &level->faces),
                                           std::move(posing));
    if (options.only != nullptr) return scene;
    scene.diagnostics = warnings_;
    const auto warn = [&](const std::string& message) {
      scene.diagnostics.push_back(
          MakeDiagnostic(Diagnostic::Severity::kWarning, {&file_name_}, message));
    };
    for (const std::string& notice : level->notices) warn(notice);
    if (mode.animation == nullptr && mode.seconds != 0) {
      warn("the time changes nothing, as no animation is chosen");
    } else if (mode.seconds < 0) {
      warn("the time is before the animation starts, so this is its first pose");
    }
    return scene;
  }

  // With their times alone. The last is at the animation's end, whatever the rate.
  static absl::StatusOr<std::vector<rig::Frame>> FramesToExport(const rig::Rig& rig,
                                                                const RigParameters::Mode& mode,
                                                                std::optional<double> rate) {
    if (!rate) return std::vector<rig::Frame>{{mode.seconds}};
    if (mode.animation == nullptr) {
      return absl::InvalidArgumentError(
          rig.animations.empty()
              ? "a sequence needs an animation, and the rig has none"
              : "a sequence needs an animation; set the parameter animation, as to " +
                    rig.animations.front().name);
    }
    if (!(*rate > 0 && std::isfinite(*rate))) {
      return absl::InvalidArgumentError(
          absl::StrCat("the frame rate is ", *rate, ", but must be above 0"));
    }
    const double duration = mode.animation->Duration();
    // A float may put the end a hair past a frame.
    const double steps = duration > 0 ? std::max(1.0, std::ceil(duration * *rate - 0.01)) : 0;
    RETURN_IF_ERROR(rig::CheckFrameCount(rig, steps + 1));
    std::vector<rig::Frame> frames(static_cast<size_t>(steps) + 1);
    for (size_t i = 0; i < frames.size(); ++i) frames[i].seconds = static_cast<double>(i) / *rate;
    frames.back().seconds = duration;
    return frames;
  }

  std::string file_name_;
  FileSet::Bytes content_;
  std::string no_source_;
  std::vector<Diagnostic> warnings_;
  std::shared_ptr<const RigLevel> base_;
  RigOutline outline_;
  std::optional<RigParameters> parameters_;
  uint64_t key_ = 0;
  SharedParts parts_;
};

const RigProgram* AsRig(const Program& program) {
  return dynamic_cast<const RigProgram*>(&program);
}

}  // namespace

absl::StatusOr<std::shared_ptr<const Program>> OpenRig(const std::string& file_name,
                                                       FileSet::Bytes bytes, FileSetPtr files) {
  auto program =
      std::make_shared<RigProgram>(RepairUtf8(file_name), std::move(bytes), std::move(files));
  ASSIGN_OR_RETURN(const bool is_rig, program->Load());
  return std::shared_ptr<const Program>(is_rig ? program : nullptr);
}

std::string RigSettingsPath(std::string_view program_path) {
  const size_t dot = program_path.find_last_of("./");
  const bool has_extension = dot != std::string_view::npos && program_path[dot] == '.';
  return std::string(has_extension ? program_path.substr(0, dot) : program_path) + ".rig.json";
}

const RigOutline* OutlineOf(const Program& program) {
  const RigProgram* rig = AsRig(program);
  return rig != nullptr ? &rig->outline() : nullptr;
}

std::optional<RigPose> PoseOf(const Instance& instance) {
  const RigOutline* outline = OutlineOf(*instance.program());
  if (outline == nullptr) return std::nullopt;
  const rig::Posed& posed = static_cast<const Skinned&>(*instance.scene().root).posed();
  RigPose pose{.volumes = posed.volumes()};
  for (const RigJoint& joint : outline->joints) {
    pose.joints.emplace_back(posed.worlds()[joint.index].translation());
  }
  return pose;
}

std::shared_ptr<const rig::Flesh> FleshOf(const Instance& instance) {
  const RigProgram* rig = AsRig(*instance.program());
  return rig != nullptr ? rig->FleshAt(instance.values()).value_or(nullptr) : nullptr;
}

absl::StatusOr<WrittenFile> ExportRig(const Instance& instance, const RigExportOptions& options) {
  const std::string& name = instance.program()->file_name();
  const RigProgram* rig = AsRig(*instance.program());
  if (rig == nullptr)
    return ErrorAt({&name}, "it is not a rig: it has no skin and no morph target");
  absl::StatusOr<WrittenFile> file = rig->Export(instance.values(), options);
  if (!file.ok()) return ErrorInFile(name, file.status());
  return file;
}

}  // namespace pliant
