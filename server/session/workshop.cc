#include "server/session/workshop.h"

#include <atomic>
#include <new>
#include <span>
#include <utility>

#include "server/geometry/status_macros.h"
#include "server/language/encoding.h"
#include "server/language/open.h"
#include "server/language/rig_program.h"
#include "server/session/cage_changes.h"
#include "server/shape/cage_program.h"

namespace pliant {
namespace {

// Twice the highest `source_bytes`, for UTF-16. Only an imported file can hold more.
constexpr size_t kMaxStoredSource = (size_t{6} << 20U) + 2;

std::atomic<uint64_t> next_cache_key = 1;

bool Passes(const absl::Status& status) {
  return absl::IsCancelled(status) || absl::IsUnavailable(status) || IsQueueFull(status);
}

bool IsProgram(const std::string& file_name) { return FormatOf(file_name) == "scad"; }

absl::StatusOr<FileSet::Bytes> ReadContent(BlobStore& blobs, const GivenFile& file) {
  if (file.bytes) return file.bytes;
  ASSIGN_OR_RETURN(BlobReader reader, blobs.Open(file.file.hash));
  RETURN_IF_ERROR(CheckFileSize(file.path, reader.size()));
  ASSIGN_OR_RETURN(std::string content, reader.Rest());
  return std::make_shared<const std::string>(std::move(content));
}

// Whatever the limits are now. Empty for a mesh or a drawing.
absl::StatusOr<std::string> ReadSource(BlobStore& blobs, const Recipe& recipe) {
  if (!IsProgram(recipe.file_name)) return "";
  ASSIGN_OR_RETURN(BlobReader reader, blobs.Open(recipe.source_hash));
  if (reader.size() > kMaxStoredSource) return "";
  ASSIGN_OR_RETURN(const std::string content, reader.Rest());
  return scad::DecodeText(content);
}

// A definition at the default values. A file that is not a program comes with its `shape`.
absl::StatusOr<Definition> Open(Workers& workers, BlobStore& blobs, const GivenFile& file,
                                FileSetPtr files, const JobOptions& job,
                                std::shared_ptr<const Shape>& shape) {
  Definition definition{.source_hash = file.file.hash,
                        .file_use = std::make_shared<const FileUse>(std::move(files))};
  ProgramFile whole{.name = file.path, .files = definition.file_use->files()};
  ASSIGN_OR_RETURN(whole.bytes, ReadContent(blobs, file));
  if (IsProgram(file.path)) {
    ASSIGN_OR_RETURN(definition.program, workers.Parse(whole, job));
  } else {
    ASSIGN_OR_RETURN(shape, workers.Open(whole, job));
    definition.program = shape->instance()->program();
  }
  if (OutlineOf(*definition.program) != nullptr)
    definition.file_use->Watch(RigSettingsPath(file.path));
  definition.values = DefaultValues(*definition.program);
  return definition;
}

// Whether a drag over `built` could have led to `definition`, so that this process may run that
// before any worker has.
bool IsWithinDrag(const Shape& built, const Definition& definition) {
  const Instance& instance = *built.instance();
  if (!definition.SharesDragsWith({instance.program()})) return false;
  if (OutlineOf(built.program()) != nullptr) {
    // Any pose costs what another does.
    const int levels = *FindParameter(built.program(), kSubdivisionParameter);
    return built.values()[levels] == definition.values[levels];
  }
  ParameterValues reachable = built.values();
  for (const int index : instance.Draggable()) reachable[index] = definition.values[index];
  return reachable == definition.values;
}

// The shape of `definition`, if one of `shapes` is that or can be moved to it. Otherwise null.
std::shared_ptr<const Shape> ShapeAtHand(std::span<const std::shared_ptr<const Shape>> shapes,
                                         const Definition& definition, const JobOptions& job) {
  for (const auto& built : shapes) {
    if (built && built->instance()->program() == definition.program &&
        built->values() == definition.values) {
      return built;
    }
  }
  for (const auto& built : shapes) {
    if (!built || built->moving_mesh() == nullptr || !IsWithinDrag(*built, definition)) continue;
    const auto instance =
        Instance::Create(definition.program, definition.values, {.cancelled = job.cancelled});
    return instance.ok() ? built->MovedTo(*instance) : nullptr;
  }
  return nullptr;
}

}  // namespace

absl::StatusOr<Object> OpenDraft(Workers& workers, BlobStore& blobs, const Draft& draft,
                                 FileSet::Entries stored, const JobOptions& job) {
  RETURN_IF_ERROR(draft.Check());
  Object object{.files = StoredFiles(blobs, std::move(stored), draft.files)};
  ASSIGN_OR_RETURN(Definition opened,
                   Open(workers, blobs, draft.file, object.files, job, object.shape));
  ASSIGN_OR_RETURN(Edit edit, ChangeParameters(std::move(opened), *object.files,
                                               {.values = draft.values, .preset = draft.preset}));
  if (draft.smoothing) {
    ASSIGN_OR_RETURN(edit, ChangeCage(std::move(edit.definition), {.smoothing = draft.smoothing}));
  }
  object.definition = std::make_shared<const Definition>(std::move(edit.definition));
  return object;
}

absl::StatusOr<Object> BuildDraft(Workers& workers, BlobStore& blobs, const Draft& draft,
                                  const JobOptions& job) {
  ASSIGN_OR_RETURN(Object object, OpenDraft(workers, blobs, draft, {}, job));
  const Definition& definition = *object.definition;
  object.shape = ShapeAtHand({&object.shape, 1}, definition, job);
  if (!object.shape) {
    ASSIGN_OR_RETURN(object.shape, workers.Build(definition.program, definition.values, job));
  }
  object.UseFiles(object.files);
  return object;
}

absl::StatusOr<Object> CageOf(Workers& workers, Object object, const JobOptions& job) {
  Definition cage = *object.definition;
  RETURN_IF_ERROR(CheckIsMesh(*cage.program));
  if (CageProgram::Smoothed(*cage.program) == nullptr) return object;
  cage.program = WithCageEdits(cage.program, {.vertices = CageEditsOf(*cage.program).vertices});
  cage.pins.clear();
  ASSIGN_OR_RETURN(object.shape, workers.Build(cage.program, cage.values, job));
  object.cage_of =
      std::exchange(object.definition, std::make_shared<const Definition>(std::move(cage)));
  return object;
}

Workshop::Workshop(Workers& workers, BlobStore& blobs)
    : workers_(workers), blobs_(blobs), cache_key_(next_cache_key++) {}

absl::StatusOr<Object> Workshop::Make(const Recipe& recipe, const FileSetPtr& files,
                                      const AtHand& at_hand, const JobOptions& job) const {
  Object object;
  RETURN_IF_ERROR(Fill(recipe, files, at_hand, job, object));
  return object;
}

absl::StatusOr<std::variant<Object, BrokenObject>> Workshop::Restore(const Recipe& recipe,
                                                                     const FileSetPtr& files,
                                                                     const AtHand& at_hand,
                                                                     const JobOptions& job) const {
  Object object;
  absl::Status problem = Fill(recipe, files, at_hand, job, object);
  // A worker may have been killed from outside.
  if (absl::IsInternal(problem)) problem = Fill(recipe, files, at_hand, job, object);
  if (problem.ok()) return object;
  if (Passes(problem)) return problem;
  absl::StatusOr<std::string> source = ReadSource(blobs_, recipe);
  if (Passes(source.status())) return source.status();
  return BrokenObject{object.definition, std::move(source).value_or(""), problem};
}

absl::StatusOr<std::shared_ptr<const Shape>> Workshop::Build(const Instance& instance,
                                                             JobOptions job) const {
  job.cache_key = cache_key_;
  return workers_.Build(instance.program(), instance.values(), job);
}

absl::StatusOr<std::shared_ptr<const Shape>> Workshop::Rebuild(
    std::shared_ptr<const Instance> instance, Cancellation cancelled) const try {
  ASSIGN_OR_RETURN(auto shape,
                   workers_.Rebuild(std::move(instance),
                                    {.cancelled = std::move(cancelled), .cache_key = cache_key_}));
  shape->layout();
  return shape;
} catch (const std::bad_alloc&) {
  // No call is there to catch it.
  return absl::ResourceExhaustedError("the server ran out of memory");
}

absl::Status Workshop::Fill(const Recipe& recipe, const FileSetPtr& files, const AtHand& at_hand,
                            const JobOptions& job, Object& object) const {
  const Definition* known = at_hand.definition.get();
  if (known != nullptr && known->source_hash == recipe.source_hash &&
      known->program->file_name() == recipe.file_name && !known->file_use->Notices(*files, {})) {
    object = {std::make_shared<const Definition>(known->Following(recipe))};
    // Only the run can tell which files the program wants at these values.
    absl::Status built = Build(at_hand, job, object);
    if (built.ok() ? object.IsUpToDate(*files)
                   : Passes(built) || known->program->files()->entries() == files->entries()) {
      return built;
    }
  }
  object = {};
  const GivenFile file{recipe.file_name, {recipe.source_hash}};
  std::shared_ptr<const Shape> unedited;
  ASSIGN_OR_RETURN(const Definition opened, Open(workers_, blobs_, file, files, job, unedited));
  object.definition = std::make_shared<const Definition>(opened.Following(recipe));
  return Build({.shapes = {unedited}}, job, object);
}

absl::Status Workshop::Build(const AtHand& at_hand, JobOptions job, Object& object) const {
  const Definition& definition = *object.definition;
  object.shape = ShapeAtHand(at_hand.shapes, definition, job);
  if (object.shape) return absl::OkStatus();
  job.cache_key = cache_key_;
  ASSIGN_OR_RETURN(object.shape, workers_.Build(definition.program, definition.values, job));
  object.shape->layout();  // The first move of a drag must not wait for it.
  return absl::OkStatus();
}

}  // namespace pliant
