#include "server/geometry/subdivision/limit/cell_tree.h"

#include <algorithm>
#include <array>

#include "absl/strings/str_format.h"
#include "server/limits/limits.h"

namespace pliant::subdivision::limit {
namespace {

constexpr int kDeepestCell = 36;

}  // namespace

CellTree::CellTree(const ControlMesh& control)
    : control_(control),
      links_(control.edges().size()),
      vertices_(control.mesh().positions.size()),
      leaf_count_(control.faces().size()) {
  const Faces& faces = control.faces();
  std::vector<uint32_t> links;
  for (uint32_t face = 0; face < faces.size(); ++face) {
    const uint32_t sides = faces[face].size();
    links.clear();
    for (uint32_t k = 0; k < sides; ++k) {
      const uint32_t corner = faces.FirstCorner(face) + k;
      links.push_back(control.EdgeOf(corner));
      vertices_[faces[face][k]].place =
          control.loop() ? TilePoint{face, CornerOf(3, k)} : TilePoint{corner};
    }
    AddCell({.footprint = {face, !control.loop(), Outline::Whole(std::min(sides, 4U))},
             .base_face = face},
            faces[face], links);
  }
}

uint32_t CellTree::VertexAt(const Cell& cell, uint32_t node) const {
  if (node == 2 * cell.sides) return cell.center;
  const Side& side = sides_[cell.first_side + node / 2];
  return node % 2 == 0 ? side.vertex : links_[side.link].middle;
}

Vec2 CellTree::PlaceOf(const Cell& cell, uint32_t node) {
  const auto corner = [&](uint32_t k) {
    return cell.sides > 4 ? CornerOf(cell.sides, k) : cell.footprint.outline.corners[k];
  };
  if (node < 2 * cell.sides) return (corner(node / 2) + corner((node + 1) / 2 % cell.sides)) / 2;
  if (cell.footprint.whole_face) return Outline::Sector(cell.sides, 0).corners[2];
  return (corner(0) + corner(2)) / 2;
}

uint32_t CellTree::AddVertex(const Cell& cell, uint32_t node) {
  vertices_.push_back({control_.TileAt(cell.footprint, PlaceOf(cell, node)), cell.level + 1});
  return vertices_.size() - 1;
}

void CellTree::AddCell(Cell cell, std::span<const uint32_t> vertices,
                       std::span<const uint32_t> links) {
  cell.first_side = sides_.size();
  cell.sides = vertices.size();
  for (uint32_t k = 0; k < cell.sides; ++k) {
    sides_.push_back(
        {vertices[k], links[k], static_cast<uint32_t>(cells_.size()), links_[links[k]].first_side});
    links_[links[k]].first_side = sides_.size() - 1;
    vertices_[vertices[k]].depth = std::max(vertices_[vertices[k]].depth, cell.level);
  }
  depth_ = std::max(depth_, cell.level);
  cells_.push_back(cell);
}

void CellTree::AddChildren(uint32_t index) {
  cells_[index].first_child = cells_.size();
  if (!control_.loop() && cells_[index].center == kNone) {
    cells_[index].center = AddVertex(cells_[index], 2 * cells_[index].sides);
  }
  const Cell cell = cells_[index];
  const uint32_t n = cell.sides;
  const uint32_t inner = links_.size();
  links_.resize(inner + n);
  const auto middle = [&](uint32_t side) { return VertexAt(cell, 2 * side + 1); };
  for (uint32_t k = 0; k < ChildCount(cell); ++k) {
    Cell child{.parent = index, .base_face = cell.base_face, .level = cell.level + 1};
    child.footprint =
        cell.footprint.whole_face
            ? Footprint{control_.faces().FirstCorner(cell.base_face) + k, false, Outline::Whole(4)}
            : Footprint{cell.footprint.chart, false, cell.footprint.outline.Child(k)};
    if (k == n) {
      AddCell(child, std::array{middle(0), middle(1), middle(2)},
              std::array{inner + 1, inner + 2, inner});
      continue;
    }
    const uint32_t vertex = VertexAt(cell, 2 * k);
    const uint32_t before = (k + n - 1) % n;
    const auto half = [&](uint32_t side) {
      const Link& link = links_[sides_[cell.first_side + side].link];
      return link.first_half + (link.first_end == vertex ? 0 : 1);
    };
    if (control_.loop()) {
      AddCell(child, std::array{vertex, middle(k), middle(before)},
              std::array{half(k), inner + k, half(before)});
    } else {
      AddCell(child, std::array{vertex, middle(k), cell.center, middle(before)},
              std::array{half(k), inner + k, inner + before, half(before)});
    }
  }
  leaf_count_ += ChildCount(cell) - 1;
}

void CellTree::SplitLeaf(uint32_t index) {
  const uint32_t begin = cells_[index].first_side;
  const uint32_t end = begin + cells_[index].sides;
  for (uint32_t side = begin; side < end; ++side) {
    const uint32_t parent = links_[sides_[side].link].parent;
    if (parent == kNone) continue;
    for (uint32_t other = links_[parent].first_side; other != kNone; other = sides_[other].next) {
      if (cells_[sides_[other].cell].is_leaf()) SplitLeaf(sides_[other].cell);
    }
  }
  if (!cells_[index].is_leaf()) return;

  for (uint32_t side = begin; side < end; ++side) {
    const uint32_t link = sides_[side].link;
    if (links_[link].middle != kNone) continue;
    links_[link].middle = AddVertex(cells_[index], 2 * (side - begin) + 1);
    links_[link].first_half = links_.size();
    links_[link].first_end = sides_[side].vertex;
    links_.insert(links_.end(), 2, Link{.parent = link});
  }
  AddChildren(index);

  // A neighbour that now has a vertex on every side may as well be split. A large one that has
  // fewer is cut towards its centre.
  for (uint32_t side = begin; side < end; ++side) {
    for (uint32_t other = links_[sides_[side].link].first_side; other != kNone;
         other = sides_[other].next) {
      Cell& neighbor = cells_[sides_[other].cell];
      if (!neighbor.is_leaf()) continue;
      uint32_t k = 0;
      while (k < neighbor.sides && VertexAt(neighbor, 2 * k + 1) != kNone) ++k;
      if (k == neighbor.sides) {
        AddChildren(sides_[other].cell);
      } else if (neighbor.sides > 4 && neighbor.center == kNone) {
        neighbor.center = AddVertex(neighbor, 2 * neighbor.sides);
      }
    }
  }
}

absl::Status CellTree::Split(uint32_t cell) {
  if (!cells_[cell].is_leaf()) return absl::OkStatus();
  if (cells_[cell].level >= kDeepestCell) {
    return absl::ResourceExhaustedError(absl::StrFormat(
        "a face would be split more than %d times, which is finer than rounding allows",
        kDeepestCell));
  }
  SplitLeaf(cell);
  if (leaf_count_ <= CurrentLimits().mesh_faces) return absl::OkStatus();
  return OverLimit("the result would have more faces than", &Limits::mesh_faces);
}

}  // namespace pliant::subdivision::limit
