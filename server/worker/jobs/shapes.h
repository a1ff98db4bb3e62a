#pragma once

#include <string>
#include <string_view>

#include "server/worker/jobs.h"
#include "server/worker/workers.h"

// Parsing programs and building their meshes.

namespace pliant::worker {

// Returns nothing but whether the text parses.
Job ParseJob(const std::string& file_name, std::string_view bytes);
absl::StatusOr<std::string> RunParse(const JobContext& context);

Job BuildJob(const Program& program, const ParameterValues& values);
absl::StatusOr<std::string> RunBuild(const JobContext& context);
absl::StatusOr<ShapeMesh> ReadShapeMesh(const absl::StatusOr<std::string>& result);

}  // namespace pliant::worker
