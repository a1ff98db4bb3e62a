#include "server/geometry/repair/weld.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/hash/hash.h"
#include "server/geometry/solid/disjoint_sets.h"

namespace pliant {
namespace {

using Eigen::Vector3d;

constexpr uint32_t kNone = UINT32_MAX;

// Vertices by their cells in a grid.
class VertexGrid {
 public:
  VertexGrid(const Faces& faces, double distance)
      : positions_(faces.positions()), distance_(distance), next_(positions_.size()) {
    const Eigen::AlignedBox3d bounds = UsedBounds(faces);
    // With cells much wider than the distance, most searches look in one or two.
    step_ = std::max({8 * distance, 1e-15 * bounds.diagonal().norm(), 1e-300});
    // Models have many round coordinates, which should not fall on the walls of cells.
    origin_ = bounds.min().array() - 0.382 * step_;
  }

  void Add(uint32_t vertex) {
    uint32_t& first = firsts_.try_emplace(CellOf(positions_[vertex]), kNone).first->second;
    next_[vertex] = std::exchange(first, vertex);
  }

  // The nearest within the distance, or kNone.
  uint32_t Nearest(const Vector3d& point) const {
    const Cell low = CellOf(point.array() - distance_);
    const Cell high = CellOf(point.array() + distance_);
    std::pair<double, uint32_t> best(distance_ * distance_, kNone);
    for (int64_t x = low[0]; x <= high[0]; ++x) {
      for (int64_t y = low[1]; y <= high[1]; ++y) {
        for (int64_t z = low[2]; z <= high[2]; ++z) {
          const auto found = firsts_.find(Cell{x, y, z});
          if (found == firsts_.end()) continue;
          for (uint32_t other = found->second; other != kNone; other = next_[other]) {
            best = std::min(best, {(positions_[other] - point).squaredNorm(), other});
          }
        }
      }
    }
    return best.second;
  }

 private:
  using Cell = std::array<int64_t, 3>;

  Cell CellOf(const Vector3d& point) const {
    Cell cell = {0, 0, 0};
    for (int axis = 0; axis < 3; ++axis) {
      const double steps = (point[axis] - origin_[axis]) / step_;
      if (std::abs(steps) < 1e18) cell[axis] = static_cast<int64_t>(steps);
    }
    return cell;
  }

  std::span<const Vector3d> positions_;
  double distance_;
  double step_;
  Vector3d origin_;
  absl::flat_hash_map<Cell, uint32_t> firsts_;
  std::vector<uint32_t> next_;  // In the same cell.
};

enum class Use : uint8_t {
  kNone,
  kFirm,   // It joins no other, though others may join it.
  kInner,  // Of an open part, away from its boundary.
  kLoose,
};

std::vector<Use> UsesOf(const Faces& faces, double distance, WeldScope scope) {
  std::vector<Use> uses(faces.positions().size(), Use::kNone);
  for (uint32_t corner = 0; corner < faces.corner_count(); ++corner) {
    uses[faces.From(corner)] = scope == WeldScope::kAll ? Use::kLoose : Use::kFirm;
  }
  if (scope == WeldScope::kAll) return uses;
  const EdgeTable edges(faces);
  exact::DisjointSets parts(uses.size());
  std::vector<uint32_t> openings;
  for (uint32_t edge = 0; edge < edges.size(); ++edge) {
    const uint32_t a = faces.From(edges[edge].front());
    const uint32_t b = faces.To(edges[edge].front());
    parts.Join(a, b);
    if (edges[edge].size() % 2 == 1) openings.push_back(a);
    if (edges[edge].size() % 2 == 1 ||
        (faces.positions()[a] - faces.positions()[b]).norm() <= distance) {
      uses[a] = uses[b] = Use::kLoose;
    }
  }
  std::vector<bool> open(uses.size());
  for (const uint32_t vertex : openings) open[parts.Find(vertex)] = true;
  for (uint32_t vertex = 0; vertex < uses.size(); ++vertex) {
    if (open[parts.Find(vertex)]) uses[vertex] = std::max(uses[vertex], Use::kInner);
  }
  return uses;
}

// A weld away from the boundary mends something only if the vertices next to it are welded too.
// Otherwise two surfaces merely touch there, and it would make a non-manifold vertex.
void UndoLoneContacts(const Faces& faces, std::span<const Use> uses, std::vector<uint32_t>& welds) {
  std::vector<bool> welded(welds.size());
  for (uint32_t vertex = 0; vertex < welds.size(); ++vertex) {
    if (welds[vertex] != vertex) welded[vertex] = welded[welds[vertex]] = true;
  }
  std::vector<bool> beside_a_weld(welds.size());
  for (uint32_t side = 0; side < faces.corner_count(); ++side) {
    if (welded[faces.To(side)]) beside_a_weld[faces.From(side)] = true;
    if (welded[faces.From(side)]) beside_a_weld[faces.To(side)] = true;
  }
  for (uint32_t vertex = 0; vertex < welds.size(); ++vertex) {
    const bool both_loose = uses[vertex] == Use::kLoose && uses[welds[vertex]] == Use::kLoose;
    if (!both_loose && !beside_a_weld[vertex]) welds[vertex] = vertex;
  }
}

// Cuts down each face to the corners that `choose(face, corners)` leaves in the list. Returns how
// many faces went, for having fewer than three.
template <typename Choose>
uint32_t KeepCorners(AttributedMesh& mesh, Choose choose) {
  PolygonMesh& polygons = mesh.polygons;
  const size_t face_count = polygons.face_count();
  std::vector<uint32_t> starts = {0};
  starts.reserve(face_count + 1);
  std::vector<uint32_t> kept;
  for (uint32_t face = 0; face < face_count; ++face) {
    kept.resize(polygons.face(face).size());
    std::iota(kept.begin(), kept.end(), polygons.face_starts[face]);
    choose(face, kept);
    if (kept.size() < 3) continue;
    uint32_t end = starts.back();
    for (const uint32_t corner : kept) {
      if (!mesh.uvs.empty()) mesh.uvs[end] = mesh.uvs[corner];
      if (!mesh.colors.empty()) mesh.colors[end] = mesh.colors[corner];
      polygons.corners[end++] = polygons.corners[corner];
    }
    starts.push_back(end);
  }
  polygons.corners.resize(starts.back());
  if (!mesh.uvs.empty()) mesh.uvs.resize(starts.back());
  if (!mesh.colors.empty()) mesh.colors.resize(starts.back());
  polygons.face_starts = std::move(starts);
  return face_count - polygons.face_count();
}

// Takes out sides that end where they start, and pairs of sides that go out and straight back.
void Tighten(std::span<const uint32_t> vertices, std::vector<uint32_t>& corners) {
  const auto same = [&](size_t i, size_t j) {
    return vertices[corners[i]] == vertices[corners[j]];
  };
  size_t end = 0;
  for (size_t i = 0; i < corners.size(); ++i) {
    if (end >= 2 && same(end - 2, i)) {
      --end;
    } else if (end == 0 || !same(end - 1, i)) {
      corners[end++] = corners[i];
    }
  }
  size_t begin = 0;
  while (end - begin >= 3) {
    if (same(begin, end - 1) || same(begin, end - 2)) {
      --end;
    } else if (same(begin + 1, end - 1)) {
      ++begin;
    } else {
      break;
    }
  }
  corners.resize(end);
  corners.erase(corners.begin(), corners.begin() + static_cast<ptrdiff_t>(begin));
}

// The same for every way of writing down one cycle of vertices.
void ListEdges(std::span<const uint32_t> loop, std::vector<uint64_t>& edges) {
  edges.clear();
  for (size_t i = 0; i < loop.size(); ++i) {
    const auto [low, high] = std::minmax(loop[i], loop[(i + 1) % loop.size()]);
    edges.push_back(uint64_t{low} << 32U | high);
  }
  std::ranges::sort(edges);
}

// For each face, the first that has the same edges.
std::vector<uint32_t> FirstCopies(const Faces& faces) {
  std::vector<uint64_t> edges;
  std::vector<uint64_t> other_edges;
  std::vector<std::pair<uint64_t, uint32_t>> hashed(faces.size());
  for (uint32_t face = 0; face < faces.size(); ++face) {
    ListEdges(faces[face], edges);
    hashed[face] = {absl::HashOf(edges), face};
  }
  std::ranges::sort(hashed);
  std::vector<uint32_t> firsts(faces.size());
  for (size_t i = 0; i < hashed.size(); ++i) {
    const uint32_t face = hashed[i].second;
    firsts[face] = face;
    if (i == 0 || hashed[i - 1].first != hashed[i].first) continue;
    ListEdges(faces[face], edges);
    ListEdges(faces[hashed[i - 1].second], other_edges);
    if (edges == other_edges) firsts[face] = firsts[hashed[i - 1].second];
  }
  return firsts;
}

// One copy of a doubled face stays, unless that would open a closed surface: where the other faces
// close along the rim of a doubled sheet. If they do all along it, the sheet is a wall between two
// solids, and goes. If the rest of its rim is free, it is a fin, and keeps both its sides.
std::vector<bool> DoubledFaces(const Faces& faces) {
  const std::vector<uint32_t> firsts = FirstCopies(faces);
  std::vector<bool> gone(faces.size());
  std::vector<bool> doubled(faces.size());
  for (uint32_t face = 0; face < faces.size(); ++face) {
    if (firsts[face] != face) gone[face] = doubled[firsts[face]] = true;
  }
  if (std::find(gone.begin(), gone.end(), true) == gone.end()) return gone;

  const EdgeTable edges(faces);
  exact::DisjointSets sheets(faces.size());
  constexpr unsigned kClosed = 1;
  constexpr unsigned kFree = 2;
  constexpr unsigned kOpen = 4;
  std::vector<std::pair<uint32_t, unsigned>> rims;  // A face, and how the others are at an edge.
  std::vector<uint32_t> doubles;
  for (uint32_t edge = 0; edge < edges.size(); ++edge) {
    doubles.clear();
    size_t others = 0;
    for (const uint32_t side : edges[edge]) {
      const uint32_t face = faces.FaceOf(side);
      if (doubled[face]) doubles.push_back(face);
      if (!doubled[firsts[face]]) ++others;
    }
    for (const uint32_t face : doubles) sheets.Join(doubles.front(), face);
    if (doubles.size() % 2 == 0) continue;
    rims.emplace_back(doubles.front(), others == 0 ? kFree : others % 2 == 0 ? kClosed : kOpen);
  }
  std::vector<unsigned> kinds(faces.size());
  for (const auto& [face, kind] : rims) kinds[sheets.Find(face)] |= kind;
  for (uint32_t face = 0; face < faces.size(); ++face) {
    const uint32_t first = firsts[face];
    const unsigned kind = kinds[sheets.Find(first)];
    if (kind == kClosed) gone[face] = true;
    if (kind == (kClosed | kFree) && face != first && doubled[first]) {
      gone[face] = doubled[first] = false;
    }
  }
  return gone;
}

uint32_t RemoveUnusedVertices(PolygonMesh& mesh) {
  std::vector<uint32_t> numbers(mesh.positions.size(), kNone);
  for (const uint32_t vertex : mesh.corners) numbers[vertex] = 0;
  uint32_t count = 0;
  for (uint32_t vertex = 0; vertex < numbers.size(); ++vertex) {
    if (numbers[vertex] == kNone) continue;
    mesh.positions[count] = mesh.positions[vertex];
    numbers[vertex] = count++;
  }
  mesh.positions.resize(count);
  for (uint32_t& vertex : mesh.corners) vertex = numbers[vertex];
  return numbers.size() - count;
}

}  // namespace

std::vector<uint32_t> FindWelds(const Faces& faces, double distance, WeldScope scope) {
  const std::vector<Use> uses = UsesOf(faces, distance, scope);
  std::vector<uint32_t> welds(uses.size());
  std::iota(welds.begin(), welds.end(), 0);
  if (std::ranges::count(uses, Use::kLoose) == 0) return welds;
  VertexGrid grid(faces, distance);
  for (uint32_t vertex = 0; vertex < uses.size(); ++vertex) {
    if (uses[vertex] == Use::kFirm) grid.Add(vertex);
  }
  for (uint32_t vertex = 0; vertex < uses.size(); ++vertex) {
    if (uses[vertex] < Use::kInner) continue;
    const uint32_t nearest = grid.Nearest(faces.positions()[vertex]);
    if (nearest == kNone) {
      grid.Add(vertex);
    } else {
      welds[vertex] = nearest;
    }
  }
  UndoLoneContacts(faces, uses, welds);
  return welds;
}

void Weld(double distance, WeldScope scope, AttributedMesh& mesh, RepairReport& report) {
  PolygonMesh& polygons = mesh.polygons;
  const std::vector<uint32_t> welds = FindWelds(Faces(polygons), distance, scope);
  for (uint32_t& vertex : polygons.corners) vertex = welds[vertex];
  report.welded_vertices = 0;
  for (uint32_t vertex = 0; vertex < welds.size(); ++vertex) {
    if (welds[vertex] != vertex) ++report.welded_vertices;
  }
  report.removed_faces = KeepCorners(mesh, [&](uint32_t /*face*/, std::vector<uint32_t>& corners) {
    Tighten(polygons.corners, corners);
  });
  const std::vector<bool> doubled = DoubledFaces(Faces(polygons));
  report.removed_faces += KeepCorners(mesh, [&](uint32_t face, std::vector<uint32_t>& corners) {
    if (doubled[face]) corners.clear();
  });
  report.removed_vertices = RemoveUnusedVertices(polygons) - report.welded_vertices;
}

}  // namespace pliant
