#include "server/session/workshop.h"

#include <atomic>
#include <new>
#include <utility>

#include "absl/strings/match.h"
#include "server/geometry/status_macros.h"
#include "server/language/encoding.h"
#include "server/limits/limits.h"

namespace pliant {
namespace {

// No server accepts more, so only an imported file can hold it.
constexpr size_t kMaxStoredSource = size_t{3} << 20U;

std::atomic<uint64_t> next_cache_key = 1;

bool Passes(const absl::Status& status) {
  return absl::IsCancelled(status) || absl::IsUnavailable(status) ||
         absl::StrContains(status.message(), LimitMessage("", &Limits::waiting_jobs));
}

}  // namespace

Workshop::Workshop(Workers& workers, BlobStore& blobs)
    : workers_(workers), blobs_(blobs), cache_key_(next_cache_key++) {}

absl::StatusOr<Object> Workshop::Make(const Recipe& recipe, const AtHand& at_hand,
                                      JobOptions job) const {
  ASSIGN_OR_RETURN(Definition defined, Define(recipe, at_hand, job));
  const auto definition = std::make_shared<const Definition>(std::move(defined));
  for (const auto& built : at_hand.shapes) {
    if (built && built->instance()->program() == definition->program &&
        built->values() == definition->values) {
      return Object{definition, built};
    }
  }
  job.cache_key = cache_key_;
  ASSIGN_OR_RETURN(auto shape, workers_.Build(definition->program, definition->values, job));
  shape->surface();  // Every frame needs it, so a commit includes it.
  return Object{definition, std::move(shape)};
}

absl::StatusOr<std::variant<Object, BrokenObject>> Workshop::Restore(const Recipe& recipe,
                                                                     const AtHand& at_hand,
                                                                     const JobOptions& job) const {
  BrokenObject broken;
  if (auto definition = Define(recipe, at_hand, job); definition.ok()) {
    broken.definition = std::make_shared<const Definition>(*std::move(definition));
    const AtHand parsed{broken.definition, at_hand.shapes};
    absl::StatusOr<Object> object = Make(recipe, parsed, job);
    // A worker may have been killed from outside.
    if (absl::IsInternal(object.status())) object = Make(recipe, parsed, job);
    if (object.ok()) return *std::move(object);
    broken.problem = object.status();
  } else {
    broken.problem = definition.status();
  }
  if (Passes(broken.problem)) return broken.problem;
  absl::StatusOr<std::string> source = ReadSource(recipe);
  if (Passes(source.status())) return source.status();
  broken.source = scad::RepairUtf8(std::move(source).value_or(""));
  return broken;
}

absl::StatusOr<std::shared_ptr<const Shape>> Workshop::Rebuild(
    std::shared_ptr<const Instance> instance, Cancellation cancelled) const try {
  ASSIGN_OR_RETURN(auto shape,
                   workers_.Rebuild(std::move(instance),
                                    {.cancelled = std::move(cancelled), .cache_key = cache_key_}));
  shape->surface();
  return shape;
} catch (const std::bad_alloc&) {
  // No call is there to catch it.
  return absl::ResourceExhaustedError("the server ran out of memory");
}

absl::StatusOr<std::string> Workshop::ReadSource(const Recipe& recipe) const {
  std::string source;
  RETURN_IF_ERROR(blobs_.Read(recipe.source_hash, [&](std::string_view piece) {
    source += piece;
    return source.size() <= kMaxStoredSource
               ? absl::OkStatus()
               : OverLimit("the program is over", &Limits::source_bytes);
  }));
  return source;
}

absl::StatusOr<Definition> Workshop::Define(const Recipe& recipe, const AtHand& at_hand,
                                            const JobOptions& job) const {
  const Definition* known = at_hand.definition.get();
  if (known != nullptr && known->source_hash == recipe.source_hash &&
      known->program->file_name() == recipe.file_name) {
    return Definition::Follow(recipe, known->program);
  }
  ASSIGN_OR_RETURN(const std::string source, ReadSource(recipe));
  ASSIGN_OR_RETURN(auto program, workers_.Parse(recipe.file_name, source, job));
  return Definition::Follow(recipe, std::move(program));
}

}  // namespace pliant
