#pragma once

#include <string>
#include <string_view>

#include "server/worker/jobs.h"
#include "server/worker/workers.h"

// Parsing programs and building their meshes. A job refers to the text that it was made from.

namespace pliant::worker {

// Returns nothing but whether the text parses.
Job ParseJob(const std::string& file_name, std::string_view bytes);
absl::StatusOr<std::string> RunParse(const JobContext& context);

// A worker keeps the programs that it has built lately, and asks for the text of others.
Job BuildJob(const Program& program, const ParameterValues& values);
absl::StatusOr<std::string> RunBuild(const JobContext& context);
absl::StatusOr<ShapeMesh> ReadShapeMesh(const absl::StatusOr<std::string>& result);

}  // namespace pliant::worker
