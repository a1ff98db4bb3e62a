#include "server/limits/limits.h"

#include <algorithm>
#include <array>

#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"

namespace pliant {
namespace {

constexpr int64_t kHuge = int64_t{1} << 40U;
constexpr int64_t kYear = int64_t{365} * 24 * 3600;

constexpr auto kTable = std::to_array<LimitInfo>({
    {"source_bytes", &Limits::source_bytes, "bytes", "One program, as UTF-8", 3 << 20},
    {"included_bytes", &Limits::included_bytes, "bytes",
     "All that one program includes and uses, as UTF-8", 1 << 30},
    {"input_bytes", &Limits::input_bytes, "bytes",
     "One mesh, drawing, picture or font, packed or unpacked", kHuge},
    {"nesting", &Limits::nesting, "levels", "Brackets, lists and operations inside each other",
     1'000},
    {"interpreter_steps", &Limits::interpreter_steps, "steps",
     "One run of a program; a step is about one operator or list element", kHuge},
    {"interpreter_memory_bytes", &Limits::interpreter_memory_bytes, "bytes",
     "The values and the scene of one run", kHuge},
    {"parameters", &Limits::parameters, "parameters", "The continuous parameters of a shape",
     4'096},
    {"primitives", &Limits::primitives, "primitives", "The primitives of a shape", 100'000'000},
    {"mesh_faces", &Limits::mesh_faces, "faces", "One mesh, and all the primitives of a shape",
     1'000'000'000},
    {"raster_pixels", &Limits::raster_pixels, "pixels", "One raster", int64_t{8192} * 8192},
    {"jacobian_bytes", &Limits::jacobian_bytes, "bytes", "One Jacobian buffer or raster", kHuge},
    {"job_seconds", &Limits::job_seconds, "seconds", "One job in a worker", kYear},
    {"job_memory_bytes", &Limits::job_memory_bytes, "bytes", "The memory of one worker", kHuge},
    {"waiting_jobs", &Limits::waiting_jobs, "jobs",
     "Jobs that wait for a worker; rebuilds count apart", 100'000},
    {"upload_bytes", &Limits::upload_bytes, "bytes", "One uploaded file", kHuge},
    {"sessions", &Limits::sessions, "sessions", "Stored sessions", kHuge},
    {"loaded_sessions", &Limits::loaded_sessions, "sessions",
     "Sessions in the memory of one server; the longest idle leaves first", kHuge},
    {"idle_seconds", &Limits::idle_seconds, "seconds", "How long an unused session stays in memory",
     kYear},
    {"session_objects", &Limits::session_objects, "objects", "The objects of a session", 4'096},
    {"session_files", &Limits::session_files, "files", "The files of a session", 2'000},
    {"session_members", &Limits::session_members, "users", "The users with a role in a session",
     2'000},
    {"undo_steps", &Limits::undo_steps, "edits",
     "The history of a session; the oldest edit leaves first", 100'000},
    {"drags", &Limits::drags, "drags", "Drags on one object at once", 4'096},
    {"streams", &Limits::streams, "streams", "Streams that are open on one server", 100'000},
    {"user_streams", &Limits::user_streams, "streams", "Those of one user", 100'000},
    {"user_requests_per_second", &Limits::user_requests_per_second, "calls a second",
     "The calls of one user to one server, with a burst of as many", kHuge},
});
static_assert(sizeof(Limits) == kTable.size() * sizeof(int64_t), "a limit has no row");

Limits current_limits;

}  // namespace

std::span<const LimitInfo> LimitTable() { return kTable; }

absl::Status ParseLimit(const std::string& assignment, Limits& limits) {
  const size_t equals = assignment.find('=');
  const std::string name = assignment.substr(0, equals);
  std::string names;
  for (const LimitInfo& limit : kTable) {
    absl::StrAppend(&names, names.empty() ? "" : ", ", limit.name);
    if (name != limit.name) continue;
    int64_t value = 0;
    if (equals == std::string::npos || !absl::SimpleAtoi(assignment.substr(equals + 1), &value) ||
        value < 1 || value > limit.highest) {
      return absl::InvalidArgumentError(
          absl::StrCat("give ", name, "=N, where N is a whole number from 1 to ", limit.highest));
    }
    limits.*limit.field = value;
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(
      absl::StrCat("there is no limit \"", absl::CHexEscape(name), "\"; there are ", names));
}

const Limits& CurrentLimits() { return current_limits; }

void SetLimits(const Limits& limits) { current_limits = limits; }

std::string LimitMessage(const std::string& what, LimitField field) {
  const LimitInfo& limit = *std::ranges::find(kTable, field, &LimitInfo::field);
  return absl::StrCat(what, " the limit of ", current_limits.*field, " ", limit.unit, " (",
                      limit.name, ")");
}

absl::Status OverLimit(const std::string& what, LimitField field) {
  return absl::ResourceExhaustedError(LimitMessage(what, field));
}

}  // namespace pliant
