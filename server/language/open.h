#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "server/shape/program.h"

namespace pliant {

// The Program::format() of a file with this name. One that is not known stands for OpenSCAD.
std::string_view FormatOf(std::string_view file_name);

// Refuses a file that is too large for OpenProgram, as that would.
absl::Status CheckFileSize(const std::string& file_name, size_t bytes);

// Reads an OpenSCAD program, a mesh, a rig or a drawing, by the extension of its name. Fails with
// an error from ErrorAt: INVALID_ARGUMENT for a fault of the file, and RESOURCE_EXHAUSTED past a
// limit.
absl::StatusOr<std::shared_ptr<const Program>> OpenProgram(const std::string& file_name,
                                                           FileSet::Bytes bytes,
                                                           FileSetPtr files = nullptr);

}  // namespace pliant
