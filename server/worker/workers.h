#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "server/geometry/progress.h"
#include "server/shape/shape.h"

namespace pliant {

struct WorkerOptions {
  std::filesystem::path program;  // pliant-worker. Default: the one beside this program.
  int count = 0;                  // For jobs that someone waits for. 0 goes by the cores.
};

// Work for a line of the table in jobs.cc.
struct Job {
  std::string kind;
  std::string arguments;
  // These are sent only if the worker asks for them, and files one by one.
  std::string_view input;
  FileSetPtr files;
  std::function<void()> at_milestone;  // Runs on the caller's thread, and must not block it.
};

// The arguments of OpenProgram.
struct ProgramFile {
  std::string name;
  FileSet::Bytes bytes;
  FileSetPtr files;
};

struct JobOptions {
  Cancellation cancelled;
  ProgressSink progress;
  // Builds with the same key, other than 0, can reuse each other's subtrees.
  uint64_t cache_key = 0;
};

struct WorkerStatistics {
  int64_t running = 0;  // Processes.
  int64_t busy = 0;
  int64_t waiting_jobs = 0;
  int64_t cache_bytes = 0;
  // Processes that were replaced since the start, by cause.
  int64_t crashed = 0;
  int64_t over_limit = 0;
  int64_t cancelled = 0;
};

// Whether a job failed because `waiting_jobs` others were before it.
bool IsQueueFull(const absl::Status& status);

// Runs heavy jobs in child processes, within CurrentLimits(). Any thread may call it, and a call
// returns when its job is over. Besides its own errors, a job fails with RESOURCE_EXHAUSTED past a
// limit, with CANCELLED, with INTERNAL if its worker dies, and with UNAVAILABLE if none can start.
// No other job is harmed.
class Workers {
 public:
  // Fails, naming the program, if it does not run.
  static absl::StatusOr<std::unique_ptr<Workers>> Start(const WorkerOptions& options);

  // Ends the processes. No job may be running.
  virtual ~Workers() = default;

  // The bytes that the job returns. Check them before use: a worker may have gone wrong.
  virtual absl::StatusOr<std::string> Run(const Job& job, const JobOptions& options) = 0;

  // As OpenProgram. This process reads the file only after a worker has done so unharmed.
  virtual absl::StatusOr<std::shared_ptr<const Program>> Parse(const ProgramFile& file,
                                                               const JobOptions& options) = 0;

  // Parse, and Build at the default values, in one job. This process reads the file while the
  // worker builds.
  virtual absl::StatusOr<std::shared_ptr<const Shape>> Open(const ProgramFile& file,
                                                            const JobOptions& options) = 0;

  // As Shape::Build. This process runs the program only after a worker has done so unharmed.
  virtual absl::StatusOr<std::shared_ptr<const Shape>> Build(std::shared_ptr<const Program> program,
                                                             ParameterValues values,
                                                             const JobOptions& options) = 0;

  // A build that nobody waits for. It takes only spare processor time, and delays no other job.
  virtual absl::StatusOr<std::shared_ptr<const Shape>> Rebuild(
      std::shared_ptr<const Instance> instance, const JobOptions& options) = 0;

  // Frees what is cached under this key. It does not wait.
  virtual void Forget(uint64_t cache_key) = 0;

  // Whether jobs can be done: a small real one, unless every worker is busy and still making
  // headway. Answers within a few seconds.
  virtual absl::Status Check() = 0;

  virtual WorkerStatistics statistics() const = 0;
};

}  // namespace pliant
