#pragma once

#include <random>

#include "server/geometry/mesh.h"

namespace pliant {

// From the origin to (1, 1, 1).
inline AttributedMesh UnitCube() {
  AttributedMesh cube;
  for (unsigned i = 0; i < 8; ++i) {
    cube.polygons.positions.emplace_back(i & 1U, (i >> 1U) & 1U, i >> 2U);
  }
  cube.polygons.corners = {0, 2, 3, 1, 4, 5, 7, 6, 0, 1, 5, 4, 2, 6, 7, 3, 0, 4, 6, 2, 1, 3, 7, 5};
  cube.polygons.face_starts = {0, 4, 8, 12, 16, 20, 24};
  return cube;
}

// What an attribute's values are shared by.
enum class Spread { kNone, kVertex, kFace, kCorner };

inline void Decorate(AttributedMesh& mesh, Spread uvs, Spread colors, uint32_t seed) {
  const PolygonMesh& polygons = mesh.polygons;
  for (uint32_t face = 0; face < polygons.face_count(); ++face) {
    for (uint32_t i = polygons.face_starts[face]; i < polygons.face_starts[face + 1]; ++i) {
      const auto source = [&](Spread spread) {
        const uint32_t item = spread == Spread::kVertex ? polygons.corners[i]
                              : spread == Spread::kFace ? face
                                                        : i;
        return std::mt19937(seed * 7919 + item);
      };
      if (uvs != Spread::kNone) {
        std::mt19937 random = source(uvs);
        const double u = random() / 3e9;
        mesh.uvs.emplace_back(u, random() / 3e9);
      }
      if (colors != Spread::kNone) {
        std::mt19937 random = source(colors);
        const auto byte = [&] { return static_cast<uint8_t>(random()); };
        const auto opacity = static_cast<uint8_t>(seed % 2 == 0 ? 255 : 2 + random() % 254);
        mesh.colors.push_back({byte(), byte(), byte(), opacity});
      }
    }
  }
}

}  // namespace pliant
