#include "server/geometry/formats/mesh_file.h"

#include <algorithm>
#include <array>

#include "absl/strings/str_cat.h"
#include "server/geometry/formats/codecs.h"
#include "server/geometry/formats/file_error.h"
#include "server/geometry/formats/signatures.h"
#include "server/geometry/formats/words.h"
#include "server/limits/limits.h"

namespace pliant {
namespace {

using Reader = decltype(MeshFileFormat::read);

absl::Status CheckFaces(const ReadMesh& read) {
  const PolygonMesh& mesh = read.mesh.polygons;
  if (mesh.face_count() > 0) {
    return codecs::CheckTriangleCount(mesh.corners.size() - 2 * mesh.face_count());
  }
  std::string message = "the file has no faces";
  if (!mesh.positions.empty()) {
    absl::StrAppend(&message, ", only ", mesh.positions.size(),
                    " points; it is a point cloud, or is cut short");
  }
  if (read.warnings.empty()) return FileErrorAt(0, message);
  return FileErrorAt(read.warnings[0].line, message + " (" + read.warnings[0].message + ")");
}

absl::StatusOr<ReadMesh> ReadChecked(Reader reader, std::string_view extension,
                                     std::string_view bytes, const SiblingReader& siblings) {
  if (bytes.empty()) return FileErrorAt(0, "the file is empty");
  if (std::ssize(bytes) > CurrentLimits().input_bytes) {
    return OverLimit("the file is over", &Limits::input_bytes);
  }
  const SiblingReader none = [](const std::string&) { return absl::NotFoundError("no such file"); };
  absl::StatusOr<ReadMesh> read = reader(bytes, siblings ? siblings : none);
  const absl::Status status = read.ok() ? CheckFaces(*read) : read.status();
  if (status.ok()) return read;
  const std::optional<std::string> mistake = MistakenContent(bytes, extension);
  return mistake ? FileErrorAt(0, *mistake) : status;
}

struct Codec {
  std::string_view extension;
  Reader read;
};

constexpr Codec kObj = {"obj", codecs::ReadObj};
constexpr Codec kStl = {"stl", codecs::ReadStl};
constexpr Codec kPly = {"ply", codecs::ReadPly};
constexpr Codec kOff = {"off", codecs::ReadOff};
constexpr Codec kGlb = {"glb", codecs::ReadGltf};
constexpr Codec kGltf = {"gltf", codecs::ReadGltf};
constexpr Codec k3mf = {"3mf", codecs::Read3mf};

template <const Codec& codec>
constexpr MeshFileFormat Format(std::string_view name, decltype(MeshFileFormat::write) write) {
  const auto read = [](std::string_view bytes, const SiblingReader& siblings) {
    return ReadChecked(codec.read, codec.extension, bytes, siblings);
  };
  return {name, codec.extension, read, write};
}

// The first of an extension is the one that a file name picks.
constexpr std::array kFormats = {
    Format<kObj>("obj", codecs::WriteObj),
    Format<kStl>("stl", codecs::WriteBinaryStl),
    Format<kStl>("stl-text", codecs::WriteTextStl),
    Format<kPly>("ply", codecs::WriteLittleEndianPly),
    Format<kPly>("ply-text", codecs::WriteTextPly),
    Format<kPly>("ply-big-endian", codecs::WriteBigEndianPly),
    Format<kOff>("off", codecs::WriteOff),
    Format<kGlb>("glb", codecs::WriteGlb),
    Format<kGltf>("gltf", codecs::WriteGltf),
    Format<k3mf>("3mf", codecs::Write3mf),
};

}  // namespace

std::span<const MeshFileFormat> MeshFileFormats() { return kFormats; }

const MeshFileFormat* MeshFormatNamed(std::string_view name) {
  const auto* found = std::ranges::find(kFormats, name, &MeshFileFormat::name);
  return found != kFormats.end() ? found : nullptr;
}

const MeshFileFormat* MeshFormatOf(std::string_view file_name) {
  const size_t dot = file_name.rfind('.');
  if (dot == std::string_view::npos) return nullptr;
  for (const MeshFileFormat& format : kFormats) {
    if (IsKeyword(file_name.substr(dot + 1), format.extension)) return &format;
  }
  return nullptr;
}

}  // namespace pliant
