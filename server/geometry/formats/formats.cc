#include "server/geometry/formats/formats.h"

#include <array>

#include "server/geometry/formats/mesh_file.h"

namespace pliant {

std::span<const MeshFormat> MeshFormats() {
  static constexpr std::array kFormats = {
      MeshFormat{"obj", "obj", WriteObj},
      MeshFormat{"stl", "stl", WriteBinaryStl},
      MeshFormat{"stl-text", "stl", WriteTextStl},
  };
  return kFormats;
}

static std::string Write(std::string_view format, const TriangleMesh& mesh) {
  AttributedMesh polygons{.polygons = {.positions = mesh.positions}};
  for (const Triangle& triangle : mesh.triangles) polygons.polygons.AddFace(triangle);
  return MeshFormatNamed(format)->write(polygons).value().bytes;
}

std::string WriteObj(const TriangleMesh& mesh) { return Write("obj", mesh); }
std::string WriteBinaryStl(const TriangleMesh& mesh) { return Write("stl", mesh); }
std::string WriteTextStl(const TriangleMesh& mesh) { return Write("stl-text", mesh); }

}  // namespace pliant
