#include "server/worker/programs.h"

#include <algorithm>
#include <list>
#include <utility>

#include "server/geometry/status_macros.h"
#include "server/language/open.h"
#include "server/shape/cage_program.h"

namespace pliant::worker {
namespace {

absl::StatusOr<std::shared_ptr<const Program>> Fetch(const std::string& file_name,
                                                     const JobContext& context) {
  ASSIGN_OR_RETURN(FileSet::Bytes bytes, context.input());
  ASSIGN_OR_RETURN(FileSetPtr files, context.files());
  return OpenProgram(file_name, std::move(bytes), std::move(files));
}

// The programs of the latest jobs, by their Program::serial() in the parent. A mesh goes by that
// of its file, and keeps its latest edits, and so its stencils.
class RecentPrograms {
 public:
  absl::StatusOr<std::shared_ptr<const Program>> Get(uint64_t serial, const std::string& file_name,
                                                     CageEdits edits, const JobContext& context) {
    if (const auto found = std::ranges::find(entries_, serial, &Entry::serial);
        found != entries_.end()) {
      entries_.splice(entries_.begin(), entries_, found);
    } else {
      ASSIGN_OR_RETURN(auto program, Fetch(file_name, context));
      entries_.push_front({serial, std::move(program)});
    }
    std::shared_ptr<const Program>& program = entries_.front().program;
    if (!edits.empty() && UneditedProgram(*program).mesh() == nullptr) return Garbled();
    return program = WithCageEdits(program, std::move(edits));
  }

  // Drops the longest unused, but never the latest. A program grows as it runs and reads files.
  void Trim() {
    size_t count = 0;
    size_t bytes = 0;
    entries_.remove_if([&](const Entry& entry) {
      bytes += entry.program->bytes();
      return ++count > kMostPrograms || (count > 1 && bytes > kMostBytes);
    });
  }

 private:
  static constexpr size_t kMostPrograms = 256;
  static constexpr size_t kMostBytes = size_t{128} << 20U;

  struct Entry {
    uint64_t serial;
    std::shared_ptr<const Program> program;
  };

  std::list<Entry> entries_;
};

// Calls `visit` with every field, so that writing and reading cannot differ.
template <typename Options, typename Visit>
void WithSmoothingFields(Options& options, Visit visit) {
  visit(options.scheme, options.levels, options.boundary, options.uv, options.sharpness.creases,
        options.sharpness.corners, options.crease_angle, options.corner_angle,
        options.angle_sharpness);
}

void WriteEdits(const CageEdits& edits, Writer& writer) {
  writer.Write(edits.vertices, edits.smoothing.has_value());
  if (!edits.smoothing) return;
  WithSmoothingFields(*edits.smoothing, [&](const auto&... fields) { writer.Write(fields...); });
}

CageEdits ReadEdits(Reader& reader) {
  CageEdits edits;
  bool smoothed = false;
  if (!reader.Read(edits.vertices, smoothed) || !smoothed) return edits;
  WithSmoothingFields(edits.smoothing.emplace(), [&](auto&... fields) { reader.Read(fields...); });
  return edits;
}

absl::StatusOr<ParameterValues> ReadValues(Reader& reader) {
  ParameterValues values;
  while (!reader.done()) {
    size_t kind = 0;
    reader.Read(kind);
    ParameterValue& value = values.emplace_back();
    if (kind == 1) value.emplace<1>();
    if (kind == 2) value.emplace<2>();
    if (!std::visit([&](auto& held) { return reader.Read(held); }, value)) return Garbled();
  }
  return values;
}

}  // namespace

Job FileJob(std::string kind, const ProgramFile& file) {
  return {std::move(kind), file.name, *file.bytes, file.files};
}

absl::StatusOr<std::shared_ptr<const Program>> OpenFile(const JobContext& context) {
  if (context.progress) context.progress({"Reading the file"});
  return Fetch(std::string(context.arguments), context);
}

Job ProgramJob(std::string kind, Writer arguments, const Program& program,
               const ParameterValues& values) {
  WriteEdits(CageEditsOf(program), arguments);
  arguments.Write(UneditedProgram(program).serial(), program.file_name());
  for (const ParameterValue& value : values) {
    std::visit([&](const auto& held) { arguments.Write(value.index(), held); }, value);
  }
  return {std::move(kind), arguments.Take(), program.content(), program.files()};
}

absl::StatusOr<std::shared_ptr<const Instance>> RunProgram(Reader& reader,
                                                           const JobContext& context) {
  static auto* const kPrograms = new RecentPrograms;
  uint64_t serial = 0;
  std::string file_name;
  CageEdits edits = ReadEdits(reader);
  if (!reader.Read(serial, file_name)) return Garbled();
  ASSIGN_OR_RETURN(ParameterValues values, ReadValues(reader));
  if (context.progress) context.progress({"Running the program"});
  ASSIGN_OR_RETURN(auto program, kPrograms->Get(serial, file_name, std::move(edits), context));
  auto instance =
      Instance::Create(std::move(program), std::move(values), {.cancelled = context.cancelled});
  kPrograms->Trim();
  return instance;
}

}  // namespace pliant::worker
