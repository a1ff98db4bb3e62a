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

}  // namespace pliant
