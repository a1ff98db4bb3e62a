#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "server/shape/shape.h"

namespace pliant::worker {

// What a job is given, in its worker. A worker runs one job at a time, always on the same thread.
struct JobContext {
  std::string_view arguments;
  // These fetch Job::input and the listing of Job::files. The set fetches a file when it is read,
  // during this job or a later one that has the same files.
  std::function<absl::StatusOr<FileSet::Bytes>()> input;
  std::function<absl::StatusOr<FileSetPtr>()> files;
  std::function<void()> milestone;  // Has the parent call Job::at_milestone.
  Cancellation cancelled;
  ProgressSink progress;          // Empty if nobody follows it.
  SubtreeCache* cache = nullptr;  // That of the job's cache key, if it has one.
};

// Runs a job of this kind in this process. Fails with UNIMPLEMENTED if there is no such kind.
absl::StatusOr<std::string> RunJob(std::string_view kind, const JobContext& context);

}  // namespace pliant::worker
