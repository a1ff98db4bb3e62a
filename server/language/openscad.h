#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "server/shape/program.h"

namespace pliant {

// Refuses a file that is too large for ParseOpenScad whatever its encoding, as that would.
absl::Status CheckSourceSize(const std::string& file_name, size_t bytes);

// Parses an OpenSCAD file: UTF-8, UTF-16 with a byte-order mark, or Latin-1. Fails with an error
// from ErrorAt: INVALID_ARGUMENT for bad syntax, and RESOURCE_EXHAUSTED past a limit.
absl::StatusOr<std::shared_ptr<const Program>> ParseOpenScad(std::string file_name,
                                                             std::string_view bytes);

}  // namespace pliant
