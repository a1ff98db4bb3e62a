#include "server/language/open.h"

#include <utility>

#include "server/language/openscad.h"

namespace pliant {

std::string_view FormatOf(std::string_view /*file_name*/) { return "scad"; }

absl::Status CheckFileSize(const std::string& file_name, size_t bytes) {
  return CheckSourceSize(file_name, bytes);
}

absl::StatusOr<std::shared_ptr<const Program>> OpenProgram(const std::string& file_name,
                                                           FileSet::Bytes bytes, FileSetPtr files) {
  return ParseOpenScad(file_name, *bytes, std::move(files));
}

}  // namespace pliant
