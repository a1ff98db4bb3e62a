#pragma once

#include <cmath>
#include <numbers>
#include <string>

#include "absl/strings/str_cat.h"

namespace pliant {

inline constexpr int kTorusRings = 16;
inline constexpr int kTorusSides = 8;

// An OBJ file of a torus of quads around z, with radii 10 and 3. Its vertex 0 is (13, 0, 0).
inline std::string TorusCageObj() {
  std::string text;
  std::string faces;
  const auto number = [](int ring, int side) {
    return ring % kTorusRings * kTorusSides + side % kTorusSides + 1;
  };
  for (int ring = 0; ring < kTorusRings; ++ring) {
    for (int side = 0; side < kTorusSides; ++side) {
      const double along = 2 * std::numbers::pi * ring / kTorusRings;
      const double around = 2 * std::numbers::pi * side / kTorusSides;
      const double radius = 10 + 3 * std::cos(around);
      absl::StrAppend(&text, "v ", radius * std::cos(along), " ", radius * std::sin(along), " ",
                      3 * std::sin(around), "\n");
      absl::StrAppend(&faces, "f ", number(ring, side), " ", number(ring + 1, side), " ",
                      number(ring + 1, side + 1), " ", number(ring, side + 1), "\n");
    }
  }
  return text + faces;
}

}  // namespace pliant
