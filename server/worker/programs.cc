#include "server/worker/programs.h"

#include <algorithm>
#include <list>
#include <utility>

#include "server/geometry/status_macros.h"
#include "server/language/openscad.h"

namespace pliant::worker {
namespace {

// The programs of the latest jobs, by their Program::serial() in the parent.
class RecentPrograms {
 public:
  absl::StatusOr<std::shared_ptr<const Program>> Get(uint64_t serial, const std::string& file_name,
                                                     const JobContext& context) {
    if (const auto found = std::ranges::find(entries_, serial, &Entry::serial);
        found != entries_.end()) {
      entries_.splice(entries_.begin(), entries_, found);
      return found->program;
    }
    ASSIGN_OR_RETURN(auto program, ParseOpenScad(file_name, context.input()));
    source_bytes_ += program->source().size();
    entries_.push_front({serial, program});
    while (entries_.size() > kMostPrograms ||
           (entries_.size() > 1 && source_bytes_ > kMostSourceBytes)) {
      source_bytes_ -= entries_.back().program->source().size();
      entries_.pop_back();
    }
    return program;
  }

 private:
  static constexpr size_t kMostPrograms = 256;
  // A parsed program takes up to a hundred times the room of its text.
  static constexpr size_t kMostSourceBytes = size_t{1} << 20U;

  struct Entry {
    uint64_t serial;
    std::shared_ptr<const Program> program;
  };

  std::list<Entry> entries_;
  size_t source_bytes_ = 0;
};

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

Job ProgramJob(std::string kind, Writer arguments, const Program& program,
               const ParameterValues& values) {
  arguments.Write(program.serial(), program.file_name());
  for (const ParameterValue& value : values) {
    std::visit([&](const auto& held) { arguments.Write(value.index(), held); }, value);
  }
  return {std::move(kind), arguments.Take(), program.source()};
}

absl::StatusOr<std::shared_ptr<const Instance>> RunProgram(Reader& reader,
                                                           const JobContext& context) {
  static auto* const kPrograms = new RecentPrograms;
  uint64_t serial = 0;
  std::string file_name;
  if (!reader.Read(serial, file_name)) return Garbled();
  ASSIGN_OR_RETURN(ParameterValues values, ReadValues(reader));
  if (context.progress) context.progress({"Running the program"});
  ASSIGN_OR_RETURN(auto program, kPrograms->Get(serial, file_name, context));
  return Instance::Create(std::move(program), std::move(values), {.cancelled = context.cancelled});
}

}  // namespace pliant::worker
