#pragma once

#include <memory>
#include <string>

#include "server/worker/jobs.h"
#include "server/worker/wire.h"
#include "server/worker/workers.h"

// For jobs that run a program. A worker keeps the programs that it has run lately, and asks for the
// files of others.

namespace pliant::worker {

// A job about a file that the parent has not opened. It refers to `file`.
Job FileJob(std::string kind, const ProgramFile& file);

// Opens the file of such a job. The program is not kept.
absl::StatusOr<std::shared_ptr<const Program>> OpenFile(const JobContext& context);

// A job whose `arguments` are followed by a program and its values. It refers to `program`.
Job ProgramJob(std::string kind, Writer arguments, const Program& program,
               const ParameterValues& values);

// Runs the program of such a job, once `reader` has read the other arguments.
absl::StatusOr<std::shared_ptr<const Instance>> RunProgram(Reader& reader,
                                                           const JobContext& context);

}  // namespace pliant::worker
