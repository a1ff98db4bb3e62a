#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "server/geometry/subdivision/limit/control_mesh.h"

namespace pliant::subdivision::limit {

// The faces of a base, each split as often as asked. Cells that share an edge differ by at most one
// level, so a side of a leaf has at most one more vertex, in its middle. The first cells and
// vertices are those of the base, and all keep their numbers.
class CellTree {
 public:
  struct Cell {
    bool is_leaf() const { return first_child == kNone; }

    Footprint footprint;
    uint32_t first_side = 0;
    uint32_t sides = 0;
    uint32_t parent = kNone;
    uint32_t first_child = kNone;  // Children are adjacent, in Refiner's order.
    uint32_t center = kNone;       // The vertex in its middle, if it has needed one.
    uint32_t base_face = 0;
    int level = 0;
  };

  struct Vertex {
    TilePoint place{kNone};  // It has no tile if no face uses it.
    int depth = 0;           // The deepest level that touches it.
  };

  // The control mesh must outlive it.
  explicit CellTree(const ControlMesh& control);

  const ControlMesh& control() const { return control_; }
  std::span<const Cell> cells() const { return cells_; }
  std::span<const Vertex> vertices() const { return vertices_; }
  int depth() const { return depth_; }
  uint32_t ChildCount(const Cell& cell) const { return control_.loop() ? 4 : cell.sides; }

  // The nodes of a cell are numbered round it: 2k is corner k, and 2k + 1 the middle of the side
  // that leaves it. After those comes its centre. A node that has no vertex gives kNone.
  uint32_t VertexAt(const Cell& cell, uint32_t node) const;
  // In the figure of the cell's chart.
  static Vec2 PlaceOf(const Cell& cell, uint32_t node);

  // Splits a leaf, and whatever else must be. Fails with RESOURCE_EXHAUSTED if there are then more
  // leaves than a mesh may have faces, or if the cell is too small to split.
  absl::Status Split(uint32_t cell);

 private:
  struct Side {
    uint32_t vertex;
    uint32_t link;
    uint32_t cell;
    uint32_t next;  // The next side along the same link.
  };

  // An edge of one level.
  struct Link {
    uint32_t parent = kNone;
    uint32_t first_side = kNone;
    uint32_t middle = kNone;
    uint32_t first_half = kNone;  // The other follows it.
    uint32_t first_end = kNone;   // The vertex that the first half starts from.
  };

  uint32_t AddVertex(const Cell& cell, uint32_t node);
  void AddCell(Cell cell, std::span<const uint32_t> vertices, std::span<const uint32_t> links);
  void AddChildren(uint32_t index);
  void SplitLeaf(uint32_t index);

  const ControlMesh& control_;
  std::vector<Cell> cells_;
  std::vector<Side> sides_;
  std::vector<Link> links_;
  std::vector<Vertex> vertices_;
  int64_t leaf_count_;
  int depth_ = 0;
};

}  // namespace pliant::subdivision::limit
