#pragma once

#include <string>

#include "server/worker/jobs.h"
#include "server/worker/workers.h"

// Parsing programs and building their meshes.

namespace pliant::worker {

// These take a FileJob. The first returns nothing but whether the file opens. The second passes its
// milestone once it has, and returns as a build at the default values does.
absl::StatusOr<std::string> RunParse(const JobContext& context);
absl::StatusOr<std::string> RunOpen(const JobContext& context);

Job BuildJob(const Program& program, const ParameterValues& values);
absl::StatusOr<std::string> RunBuild(const JobContext& context);
absl::StatusOr<ShapeMesh> ReadShapeMesh(const absl::StatusOr<std::string>& result);

}  // namespace pliant::worker
