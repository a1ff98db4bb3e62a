#pragma once

#include <string>

#include "absl/strings/str_replace.h"

namespace pliant {

// An OBJ file of a cube from the origin to (side, side, side).
inline std::string CubeObj(int side) {
  return absl::StrReplaceAll(
      "v 0 0 0\nv S 0 0\nv S S 0\nv 0 S 0\nv 0 0 S\nv S 0 S\nv S S S\nv 0 S S\n"
      "f 1 4 3 2\nf 5 6 7 8\nf 1 2 6 5\nf 2 3 7 6\nf 3 4 8 7\nf 4 1 5 8\n",
      {{"S", std::to_string(side)}});
}

}  // namespace pliant
