#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/mesh.h"

namespace pliant {

// Gives a file that another refers to, by the name written there. NOT_FOUND if there is none.
using SiblingReader =
    std::function<absl::StatusOr<std::shared_ptr<const std::string>>(const std::string& name)>;

// Something of a file that was ignored, guessed or left out.
struct FileWarning {
  std::string message;  // Without the file's name.
  int line = 0;         // 0 if the message itself gives the place, or has none.
};

struct ReadMesh {
  AttributedMesh mesh;  // Its indices are in range and its numbers finite. It has a face.
  std::vector<FileWarning> warnings;
};

struct WrittenFile {
  std::string bytes;
  std::vector<FileWarning> warnings;  // Of what the format cannot hold.
};

// A way to keep a mesh in a file. Text formats give the same doubles back.
struct MeshFileFormat {
  std::string_view name;
  std::string_view extension;  // In lower case, without a dot.
  // Reads every variant of the extension. Errors are from FileErrorAt.
  absl::StatusOr<ReadMesh> (*read)(std::string_view bytes, const SiblingReader& siblings);
  absl::StatusOr<WrittenFile> (*write)(const AttributedMesh& mesh);
};

std::span<const MeshFileFormat> MeshFileFormats();

// These give null if there is none. An extension may be in any case.
const MeshFileFormat* MeshFormatNamed(std::string_view name);
const MeshFileFormat* MeshFormatOf(std::string_view file_name);

}  // namespace pliant
