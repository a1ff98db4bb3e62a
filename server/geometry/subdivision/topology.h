#pragma once

#include <cstdint>
#include <span>

#include "server/geometry/subdivision/buffer.h"

namespace pliant::subdivision::engine {

inline constexpr uint32_t kNone = UINT32_MAX;

// How the faces of one level join. A corner also names the side that leaves it. Two sides are twins
// if they alone run along an edge, in opposite directions and in different faces. Any other edge is
// open: it is a rim, or is not manifold.
struct Topology {
  static constexpr uint32_t kOpen = 1U << 31U;

  size_t vertex_count = 0;
  size_t face_count = 0;
  size_t arity = 0;     // 3 or 4 if every face has that many corners, and otherwise 0.
  Indices face_starts;  // Without an arity: where each face starts, then the end.
  Indices faces;        // Without an arity: for each corner.

  Indices vertices;  // For each corner.
  Indices twins;     // For each side: its twin, or kOpen plus the side that stands for its edge.
  Indices edges;     // For each side.
  // For each edge, the side that stands for it. These rise, which keeps neighbours near in memory.
  Indices sides;
  // For each vertex, one of its corners if its faces form a single closed fan, and otherwise kNone.
  Indices fans;

  size_t corner_count() const { return vertices.size(); }
  size_t edge_count() const { return sides.size(); }
  size_t bytes() const;

  uint32_t FirstCorner(size_t face) const { return arity != 0 ? arity * face : face_starts[face]; }
  uint32_t SizeOf(size_t face) const { return FirstCorner(face + 1) - FirstCorner(face); }
  uint32_t FaceOf(uint32_t corner) const {
    if (arity == 4) return corner / 4;
    return arity == 3 ? corner / 3 : faces[corner];
  }
  [[gnu::always_inline]] uint32_t Next(uint32_t corner) const {
    if (arity == 4) return (corner & ~3U) | ((corner + 1) & 3U);
    if (arity == 3) return corner + 1 - 3 * static_cast<uint32_t>(corner % 3 == 2);
    return corner + 1 == face_starts[faces[corner] + 1] ? face_starts[faces[corner]] : corner + 1;
  }
  [[gnu::always_inline]] uint32_t Previous(uint32_t corner) const {
    if (arity == 4) return (corner & ~3U) | ((corner + 3) & 3U);
    if (arity == 3) return corner - 1 + 3 * static_cast<uint32_t>(corner % 3 == 0);
    return corner == face_starts[faces[corner]] ? face_starts[faces[corner] + 1] - 1 : corner - 1;
  }

  uint32_t From(uint32_t side) const { return vertices[side]; }
  [[gnu::always_inline]] uint32_t To(uint32_t side) const { return vertices[Next(side)]; }
  bool HasTwin(uint32_t side) const { return twins[side] < kOpen; }

  // The next corner anticlockwise about the same vertex. It is kOpen or more at an open edge.
  [[gnu::always_inline]] uint32_t Around(uint32_t corner) const { return twins[Previous(corner)]; }

  // The number of faces in the closed fan at a vertex, or 0 if it has none.
  uint32_t ValenceOf(uint32_t vertex) const;

  // For each vertex in a range, fills a row of `stride` numbers. If it has a closed fan of exactly
  // `valence` faces, which is 4 or 6, the row starts with the vertex and those corners. Otherwise
  // it starts with kNone.
  void WalkRegularFans(size_t begin, size_t end, size_t valence, size_t stride,
                       uint32_t* rows) const;
};

// Joins faces whose neighbouring corners differ. `face_starts` is as in PolygonMesh.
Topology Connect(size_t vertex_count, std::span<const uint32_t> corners,
                 std::span<const uint32_t> face_starts);

// The same faces apart from each other: corner i has vertex i and edge i.
Topology Detach(const Topology& topology);

// The sides along each edge.
class EdgeSides {
 public:
  explicit EdgeSides(const Topology& topology);

  std::span<const uint32_t> operator[](size_t edge) const {
    return {sides_.data() + starts_[edge], sides_.data() + starts_[edge + 1]};
  }

 private:
  std::vector<uint32_t> starts_;
  Indices sides_;
};

// The two ways to cut faces up, with the numbering that Refiner promises.
enum class Split : uint8_t { kQuads, kTriangles };

// The child's corner at the vertex of a parent's corner. Its side is the first half of the
// parent's.
inline uint32_t FirstHalf(Split split, uint32_t corner) {
  return split == Split::kQuads ? 4 * corner : 3 * (corner + corner / 3);
}
inline uint32_t SecondHalf(const Topology& parent, Split split, uint32_t side) {
  return FirstHalf(split, parent.Next(side)) + (split == Split::kQuads ? 3 : 2);
}

inline size_t ChildVertexCount(const Topology& parent, Split split) {
  return parent.vertex_count + parent.edge_count() +
         (split == Split::kQuads ? parent.face_count : 0);
}

// Writes the vertices of the children's corners, of which there are four for each of the parent's.
// It does not read `twins` or `fans`.
void WriteChildCorners(const Topology& parent, Split split, std::span<uint32_t> corners);

// The next level. It follows from the parent by arithmetic, with no search.
Topology SplitFaces(const Topology& parent, Split split);

}  // namespace pliant::subdivision::engine
