#pragma once

#include <array>
#include <memory>
#include <vector>

#include "server/geometry/subdivision/limit/neighborhood.h"

namespace pliant::subdivision::limit {

// A point of a surface, with its derivatives in the tile. At an extraordinary vertex, which has
// none, they are tangents of about the right size.
struct Sample {
  Vec3 position;
  Vec3 du;
  Vec3 dv;
  Vec3 normal;
};

// The limit surface over one triangle or quad. If that is regular, it is a Bézier patch, of degree
// 4 for Loop and 3 by 3 for Catmull-Clark. If not, it is split until the point that is asked for
// lies in a regular part or at a vertex. It keeps those parts, so threads must not share it.
class Patch {
 public:
  explicit Patch(Neighborhood face) : face_(std::move(face)) {}

  const Neighborhood& face() const { return face_; }
  Sample At(Vec2 uv) const;

 private:
  using Net = std::array<Vec3, 16>;  // From the first corner of the face.

  void Expand() const;

  Neighborhood face_;
  mutable std::unique_ptr<Net> net_;
  mutable std::vector<Patch> children_;
};

}  // namespace pliant::subdivision::limit
