#include "server/geometry/formats/formats.h"

#include <array>
#include <charconv>

namespace pliant {

std::span<const MeshFormat> MeshFormats() {
  static constexpr std::array kFormats = {
      MeshFormat{"obj", "obj", WriteObj},
      MeshFormat{"stl", "stl", WriteBinaryStl},
      MeshFormat{"stl-text", "stl", WriteTextStl},
  };
  return kFormats;
}

void AppendCoordinates(const Eigen::Vector3d& vector, std::string& text) {
  for (const double coordinate : vector) {
    std::array<char, 32> digits{' '};
    // Adding 0 turns -0 into 0.
    text.append(digits.data(), std::to_chars(&digits[1], digits.end(), coordinate + 0.0).ptr);
  }
  text += '\n';
}

}  // namespace pliant
