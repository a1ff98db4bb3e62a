#include <bit>

#include "server/geometry/formats/formats.h"
#include "server/geometry/measures.h"

namespace pliant {
namespace {

static_assert(std::endian::native == std::endian::little);

template <typename T>
void AppendBytes(T value, std::string& bytes) {
  bytes.append(reinterpret_cast<const char*>(&value), sizeof(value));
}

void AppendFloats(const Eigen::Vector3d& vector, std::string& bytes) {
  for (const double coordinate : vector) AppendBytes(static_cast<float>(coordinate), bytes);
}

}  // namespace

std::string WriteBinaryStl(const TriangleMesh& mesh) {
  std::string bytes = "Binary STL from Pliant";
  bytes.resize(80, ' ');
  AppendBytes(static_cast<uint32_t>(mesh.triangles.size()), bytes);
  for (const Triangle& triangle : mesh.triangles) {
    AppendFloats(AreaNormal(mesh.positions, triangle).normalized(), bytes);
    for (const uint32_t vertex : triangle) AppendFloats(mesh.positions[vertex], bytes);
    AppendBytes(uint16_t{0}, bytes);
  }
  return bytes;
}

std::string WriteTextStl(const TriangleMesh& mesh) {
  std::string text = "solid pliant\n";
  for (const Triangle& triangle : mesh.triangles) {
    text += "facet normal";
    AppendCoordinates(AreaNormal(mesh.positions, triangle).normalized(), text);
    text += " outer loop\n";
    for (const uint32_t vertex : triangle) {
      text += "  vertex";
      AppendCoordinates(mesh.positions[vertex], text);
    }
    text += " endloop\nendfacet\n";
  }
  return text + "endsolid pliant\n";
}

}  // namespace pliant
