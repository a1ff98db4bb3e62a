#pragma once

#include <span>
#include <string>
#include <string_view>

#include "server/geometry/mesh.h"

namespace pliant {

// A way to write a mesh as a file. Text formats give the same doubles back.
struct MeshFormat {
  std::string_view name;
  std::string_view extension;
  std::string (*write)(const TriangleMesh& mesh);
};

std::span<const MeshFormat> MeshFormats();

std::string WriteObj(const TriangleMesh& mesh);
std::string WriteBinaryStl(const TriangleMesh& mesh);
std::string WriteTextStl(const TriangleMesh& mesh);

// Appends the three coordinates, each after a space and in its shortest exact form, and a newline.
void AppendCoordinates(const Eigen::Vector3d& vector, std::string& text);

}  // namespace pliant
