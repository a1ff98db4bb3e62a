#pragma once

#include <optional>
#include <vector>

#include "server/geometry/subdivision/limit/cage.h"

namespace pliant::subdivision::limit {

// A straight piece in the figure of one face of the cage.
struct Leg {
  uint32_t face;
  Vec2 from;
  Vec2 to;
};

// A short way over the cage, from face to face across edges. None if the faces are not joined so.
std::optional<std::vector<Leg>> PathOverCage(const Cage& cage, const FacePoint& from,
                                             const FacePoint& to);

}  // namespace pliant::subdivision::limit
