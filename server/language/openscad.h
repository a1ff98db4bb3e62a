#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "server/shape/program.h"

namespace pliant {

// Refuses a file that is too large for ParseOpenScad whatever its encoding, as that would.
absl::Status CheckSourceSize(const std::string& file_name, size_t bytes);

// Parses an OpenSCAD file, and those of `files` that it includes or uses. Fails with an error
// from ErrorAt: INVALID_ARGUMENT for bad syntax, and RESOURCE_EXHAUSTED past a limit.
absl::StatusOr<std::shared_ptr<const Program>> ParseOpenScad(std::string file_name,
                                                             std::string_view bytes,
                                                             FileSetPtr files = nullptr);

}  // namespace pliant
