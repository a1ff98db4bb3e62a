#pragma once

#include <cstdint>
#include <vector>

#include "server/geometry/faces.h"

namespace pliant {

// The parts of a surface that can each be turned inside out on their own. Faces are of one shell if
// they meet at an edge that has no others. Parts that close only together, at edges that have more
// faces, are one shell too.
struct Shells {
  struct Shell {
    bool orientable = true;
    double rim_length = 0;  // Of the edges at which it is open. 0 if it is closed.
  };

  static Shells Of(const Faces& faces, const EdgeTable& edges);

  std::vector<Shell> list;
  std::vector<uint32_t> of_face;  // Indices into `list`.
  std::vector<bool> turned;       // For each face: whether it disagrees with most of its shell.
};

// Which way a shell points, once its turned faces agree with the rest.
enum class Facing : uint8_t {
  kOutward,  // Away from the material.
  kInward,
  kNeither,  // It is flat, wide open or not orientable.
};

// A shell that lies wholly inside another bounds a cavity, unless that other one does. Shells that
// only overlap both bound material.
std::vector<Facing> FindFacings(const Faces& faces, const Shells& shells);

// For each face, whether to turn it so that it agrees with its shell and, `by_nesting`, so that the
// shell points away from the material. A shell that is not orientable is left as it is.
std::vector<bool> FacesToTurn(const Faces& faces, bool by_nesting);

}  // namespace pliant
