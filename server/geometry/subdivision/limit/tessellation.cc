#include "server/geometry/subdivision/limit/tessellation.h"

#include <algorithm>
#include <string_view>

#include "absl/strings/str_format.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/subdivision/limit/rounds.h"
#include "server/limits/limits.h"

namespace pliant::subdivision::limit {
namespace {

// How to cut a cell that has vertices on some of its sides, one bit for each. Each word is a face,
// and each digit a node. Other cases are these, turned.
struct Cutting {
  uint32_t sides;
  uint32_t halved;
  std::string_view faces;
};
constexpr Cutting kCuttings[] = {{3, 0b000, "024"},
                                 {3, 0b001, "014 124"},
                                 {3, 0b011, "123 013 034"},
                                 {4, 0b0000, "0246"},
                                 {4, 0b0001, "016 124 146"},
                                 {4, 0b0101, "0156 1245"},
                                 {4, 0b0011, "123 016 136 346"},
                                 {4, 0b0111, "0156 123 135 345"}};

void AddFacesOfLeaf(const CellTree& tree, uint32_t index, Tessellation& out) {
  const CellTree::Cell& cell = tree.cells()[index];
  const uint32_t n = cell.sides;
  const auto add = [&](uint32_t node) {
    out.nodes.push_back(node);
    out.mesh.corners.push_back(tree.VertexAt(cell, node));
  };
  const auto end_face = [&] {
    out.mesh.face_starts.push_back(out.mesh.corners.size());
    out.cells.push_back(index);
  };
  if (n > 4 && cell.center == kNone) {
    for (uint32_t k = 0; k < n; ++k) add(2 * k);
    return end_face();
  }
  if (n > 4) {
    for (uint32_t node = 0; node < 2 * n; end_face()) {
      add(node);
      node += tree.VertexAt(cell, node | 1U) == kNone ? 2 : 1;
      add(node % (2 * n));
      add(2 * n);
    }
    return;
  }
  uint32_t halved = 0;
  for (uint32_t k = 0; k < n; ++k) halved |= tree.VertexAt(cell, 2 * k + 1) == kNone ? 0 : 1U << k;
  for (uint32_t turn = 0; turn < n; ++turn, halved = halved >> 1U | (halved & 1U) << (n - 1)) {
    for (const Cutting& cutting : kCuttings) {
      if (cutting.sides != n || cutting.halved != halved) continue;
      for (const char digit : cutting.faces) {
        digit == ' ' ? end_face() : add((digit - '0' + 2 * turn) % (2 * n));
      }
      return end_face();
    }
  }
}

void AddFacesBelow(const CellTree& tree, uint32_t index, Tessellation& out) {
  const CellTree::Cell& cell = tree.cells()[index];
  if (cell.is_leaf()) return AddFacesOfLeaf(tree, index, out);
  for (uint32_t k = 0; k < tree.ChildCount(cell); ++k)
    AddFacesBelow(tree, cell.first_child + k, out);
}

// Tells early on that a tolerance is out of reach. Where the faces that fail grow fourfold, they
// cover an area, and each will need about as many faces as its gap has tolerances. Along a line or
// at a point they need far fewer, so nothing is foretold.
class Forecast {
 public:
  absl::Status Take(std::span<const double> gaps, double tolerance) {
    size_t failing = 0;
    double needed = 0;
    for (const double gap : gaps) {
      if (gap <= tolerance) continue;
      ++failing;
      needed += gap / tolerance;
    }
    fourfold_rounds_ =
        last_failing_ > 0 && failing >= 3.5 * last_failing_ ? fourfold_rounds_ + 1 : 0;
    last_failing_ = failing;
    if (fourfold_rounds_ < 2 || failing < 1000 || needed <= CurrentLimits().mesh_faces) {
      return absl::OkStatus();
    }
    return OverLimit(
        absl::StrFormat("a tolerance of %g needs about %.2g faces, over", tolerance, 2 * needed),
        &Limits::mesh_faces);
  }

 private:
  size_t last_failing_ = 0;
  int fourfold_rounds_ = 0;
};

}  // namespace

Footprint Tessellation::FootprintOf(const CellTree& tree, uint32_t face) const {
  const CellTree::Cell& cell = tree.cells()[cells[face]];
  Footprint footprint = cell.footprint;
  if (mesh.face(face).size() > 4) return footprint;
  footprint.outline.sides = mesh.face(face).size();
  for (uint32_t k = 0; k < footprint.outline.sides; ++k) {
    footprint.outline.corners[k] = CellTree::PlaceOf(cell, nodes[mesh.face_starts[face] + k]);
  }
  return footprint;
}

TilePoint Tessellation::PlaceOfCorner(const CellTree& tree, uint32_t face, uint32_t corner) const {
  const CellTree::Cell& cell = tree.cells()[cells[face]];
  return tree.control().TileAt(cell.footprint, CellTree::PlaceOf(cell, nodes[corner]));
}

absl::Status CutIntoFaces(const CellTree& tree, Tessellation& tessellation) {
  tessellation.mesh.corners.clear();
  tessellation.mesh.face_starts = {0};
  tessellation.cells.clear();
  tessellation.nodes.clear();
  for (uint32_t face = 0; face < tree.control().faces().size(); ++face) {
    AddFacesBelow(tree, face, tessellation);
  }
  if (std::ssize(tessellation.cells) <= CurrentLimits().mesh_faces) return absl::OkStatus();
  return OverLimit(
      absl::StrFormat("the result would have %d faces, over", tessellation.cells.size()),
      &Limits::mesh_faces);
}

absl::Status CutOnLimit(const CellTree& tree, Tessellation& tessellation,
                        const Cancellation& cancelled) {
  RETURN_IF_ERROR(CutIntoFaces(tree, tessellation));
  std::vector<Vec3>& positions = tessellation.mesh.positions;
  const size_t known = positions.size();
  positions.resize(tree.vertices().size());
  return InRounds(positions.size() - known, 1024, cancelled, [&](size_t begin, size_t end) {
    Atlas atlas(tree.control());
    for (size_t vertex = known + begin; vertex < known + end; ++vertex) {
      const TilePoint& place = tree.vertices()[vertex].place;
      positions[vertex] =
          place.tile == kNone ? tree.control().mesh().positions[vertex] : atlas.At(place).position;
    }
  });
}

absl::StatusOr<double> SplitToTolerance(CellTree& tree, const std::vector<bool>& chosen,
                                        double tolerance, Tessellation& tessellation,
                                        const Cancellation& cancelled) {
  const auto footprints = [&](uint32_t face) { return tessellation.FootprintOf(tree, face); };
  Forecast forecast;
  // For each cell: how many vertices the tree had when it was last measured.
  std::vector<uint32_t> measured_at;
  while (true) {
    RETURN_IF_ERROR(CutOnLimit(tree, tessellation, cancelled));
    measured_at.resize(tree.cells().size());
    std::vector<uint32_t> all;
    std::vector<uint32_t> changed;
    for (uint32_t face = 0; face < tessellation.cells.size(); ++face) {
      const CellTree::Cell& cell = tree.cells()[tessellation.cells[face]];
      if (!chosen[cell.base_face]) continue;
      all.push_back(face);
      for (uint32_t node = 0; node < 2 * cell.sides; ++node) {
        const uint32_t vertex = tree.VertexAt(cell, node);
        if (vertex == kNone || vertex < measured_at[tessellation.cells[face]]) continue;
        changed.push_back(face);
        break;
      }
    }
    std::ranges::fill(measured_at, tree.vertices().size());

    const Gauge gauge(tree.control(), tessellation.mesh, footprints, Gauge::Vertices::kAnywhere);
    ASSIGN_OR_RETURN(const std::vector<double> gaps, gauge.Compare(changed, tolerance, cancelled));
    RETURN_IF_ERROR(forecast.Take(gaps, tolerance));
    const size_t cell_count = tree.cells().size();
    for (size_t i = 0; i < changed.size(); ++i) {
      if (gaps[i] <= tolerance) continue;
      RETURN_IF_ERROR(tree.Split(tessellation.cells[changed[i]]));
    }
    if (tree.cells().size() > cell_count) continue;

    // A face's gap depends a little on its neighbours, so all are measured as they finally are.
    ASSIGN_OR_RETURN(const Gap widest, gauge.Widest(all, cancelled));
    if (widest.distance <= tolerance) return widest.distance;
    RETURN_IF_ERROR(tree.Split(tessellation.cells[widest.face]));
    measured_at.clear();
  }
}

}  // namespace pliant::subdivision::limit
