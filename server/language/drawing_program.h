#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "server/shape/program.h"

namespace pliant {

// "svg" or "dxf", by the extension in any case. Empty for any other name.
std::string_view DrawingFormatOf(std::string_view file_name);

// A 2D program without parameters, from a file that DrawingFormatOf knows. Its shape is the one
// that import() gives, except that an SVG file from WriteSvg is back where it was. Fails as
// OpenProgram does.
absl::StatusOr<std::shared_ptr<const Program>> OpenDrawing(const std::string& file_name,
                                                           FileSet::Bytes bytes, FileSetPtr files);

}  // namespace pliant
