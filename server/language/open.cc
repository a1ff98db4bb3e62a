#include "server/language/open.h"

#include <utility>

#include "server/geometry/formats/mesh_file.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/status_macros.h"
#include "server/language/drawing_program.h"
#include "server/language/mesh_program.h"
#include "server/language/openscad.h"
#include "server/language/rig_program.h"

namespace pliant {

std::string_view FormatOf(std::string_view file_name) {
  if (const MeshFileFormat* format = MeshFormatOf(file_name)) return format->extension;
  const std::string_view drawing = DrawingFormatOf(file_name);
  return drawing.empty() ? "scad" : drawing;
}

absl::Status CheckFileSize(const std::string& file_name, size_t bytes) {
  if (FormatOf(file_name) == "scad") return CheckSourceSize(file_name, bytes);
  if (std::cmp_less_equal(bytes, CurrentLimits().input_bytes)) return absl::OkStatus();
  const std::string name = RepairUtf8(file_name);
  return OverLimitAt({&name}, "the file is over", &Limits::input_bytes);
}

absl::StatusOr<std::shared_ptr<const Program>> OpenProgram(const std::string& file_name,
                                                           FileSet::Bytes bytes, FileSetPtr files) {
  RETURN_IF_ERROR(CheckFileSize(file_name, bytes->size()));
  if (const MeshFileFormat* format = MeshFormatOf(file_name)) {
    if (format->extension == "glb" || format->extension == "gltf") {
      ASSIGN_OR_RETURN(auto rig, OpenRig(file_name, bytes, files));
      if (rig != nullptr) return rig;
    }
    return OpenMesh(file_name, std::move(bytes), std::move(files));
  }
  if (!DrawingFormatOf(file_name).empty()) {
    return OpenDrawing(file_name, std::move(bytes), std::move(files));
  }
  return ParseOpenScad(file_name, *bytes, std::move(files));
}

}  // namespace pliant
