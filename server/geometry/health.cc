#include "server/geometry/health.h"

#include <algorithm>
#include <memory>
#include <numeric>
#include <utility>

#include "server/geometry/shells.h"
#include "server/geometry/solid/disjoint_sets.h"
#include "server/geometry/solid_health.h"

namespace pliant {
namespace {

using Eigen::Vector3d;

// What one pass over the faces finds.
struct FaceCensus {
  uint32_t degenerate = 0;
  bool stutters = false;  // Whether some side ends where it starts.
  double volume = 0;      // Six times over.
};

FaceCensus SurveyFaces(const Faces& faces) {
  constexpr double kLeastSine = 1e-12;  // Rounding moves points in a line off it by less.
  const std::span<const Vector3d> positions = faces.positions();
  const Vector3d& centre = positions[faces.From(0)];
  FaceCensus census;
  std::vector<uint32_t> last_faces(faces.polygons() != nullptr ? positions.size() : 0, UINT32_MAX);
  for (uint32_t face = 0; face < faces.size(); ++face) {
    const std::span<const uint32_t> loop = faces[face];
    const Vector3d& origin = positions[loop[0]];
    bool has_area = false;
    for (size_t i = 2; i < loop.size(); ++i) {
      const Vector3d u = positions[loop[i - 1]] - origin;
      const Vector3d v = positions[loop[i]] - origin;
      const Vector3d normal = u.cross(v);
      const double size = u.squaredNorm() + v.squaredNorm();
      has_area = has_area || normal.squaredNorm() > kLeastSine * kLeastSine * size * size;
      census.volume += normal.dot(origin - centre);
    }
    if (has_area && loop.size() == 3) continue;
    bool repeats = false;
    for (size_t i = 0; i < loop.size(); ++i) {
      census.stutters = census.stutters || loop[i] == loop[i > 0 ? i - 1 : loop.size() - 1];
      if (loop.size() > 3 && std::exchange(last_faces[loop[i]], face) == face) repeats = true;
    }
    if (repeats || !has_area) ++census.degenerate;
  }
  return census;
}

PolygonMesh WithoutStutters(const Faces& faces) {
  PolygonMesh mesh{.positions = {faces.positions().begin(), faces.positions().end()}};
  mesh.corners.reserve(faces.corner_count());
  for (uint32_t face = 0; face < faces.size(); ++face) {
    if (faces.IsCollapsed(face)) continue;
    for (uint32_t side = faces.FirstCorner(face); side < faces.FirstCorner(face + 1); ++side) {
      if (faces.From(side) != faces.To(side)) mesh.corners.push_back(faces.From(side));
    }
    mesh.face_starts.push_back(mesh.corners.size());
  }
  return mesh;
}

// Counts edges and their faults from the faces around each vertex, so no table of edges is made.
class VertexCensus {
 public:
  VertexCensus(const Faces& faces, Health& health)
      : health_(health), slots_(faces.positions().size()) {
    std::vector<uint32_t> ends(slots_.size() + 1);
    for (uint32_t corner = 0; corner < faces.corner_count(); ++corner) {
      ++ends[faces.From(corner) + 1];
    }
    std::partial_sum(ends.begin(), ends.end(), ends.begin());
    const auto wedges = std::make_unique_for_overwrite<Wedge[]>(faces.corner_count());
    for (uint32_t face = 0; face < faces.size(); ++face) {
      const std::span<const uint32_t> loop = faces[face];
      uint32_t previous = loop[loop.size() - 2];
      uint32_t vertex = loop.back();
      for (const uint32_t next : loop) {
        wedges[ends[vertex]++] = {previous, next};
        previous = std::exchange(vertex, next);
      }
    }
    for (uint32_t vertex = 0, begin = 0; vertex < slots_.size(); begin = ends[vertex++]) {
      const std::span<const Wedge> ring(wedges.get() + begin, wedges.get() + ends[vertex]);
      if (ring.empty()) continue;
      ++used_vertices_;
      if (IsOneCycle(ring)) {
        edge_ends_ += ring.size();
      } else {
        Examine(vertex, ring);
      }
    }
    CountHoles();
  }

  uint32_t used_vertices() const { return used_vertices_; }
  int64_t edges() const { return edge_ends_ / 2; }

  // Whether every edge is run along equally often in each direction.
  bool balanced() const { return balanced_; }

 private:
  // A face at a vertex, by the vertices before and after that.
  struct Wedge {
    uint32_t previous;
    uint32_t next;
  };
  struct Spoke {
    uint32_t neighbour;
    uint32_t wedge;
    bool leaves;
  };

  // True of nearly every vertex of nearly every mesh, and then there is no fault to count.
  bool IsOneCycle(std::span<const Wedge> ring) {
    for (uint32_t i = 0; i < ring.size(); ++i) slots_[ring[i].previous] = i;
    uint32_t at = 0;
    for (size_t steps = 1; steps <= ring.size(); ++steps) {
      const uint32_t neighbour = ring[at].next;
      at = slots_[neighbour];
      if (at >= ring.size() || ring[at].previous != neighbour) return false;
      if (at == 0) return steps == ring.size();
    }
    return false;
  }

  void Examine(uint32_t vertex, std::span<const Wedge> ring) {
    spokes_.clear();
    for (uint32_t i = 0; i < ring.size(); ++i) {
      spokes_.push_back({ring[i].previous, i, false});
      spokes_.push_back({ring[i].next, i, true});
    }
    std::ranges::sort(spokes_, {}, &Spoke::neighbour);
    exact::DisjointSets fans(ring.size());
    for (auto first = spokes_.begin(), end = first; first != spokes_.end(); first = end) {
      int64_t leaving = 0;
      for (; end != spokes_.end() && end->neighbour == first->neighbour; ++end) {
        fans.Join(first->wedge, end->wedge);
        leaving += end->leaves ? 1 : 0;
      }
      ++edge_ends_;
      if (vertex < first->neighbour) CountEdge({vertex, first->neighbour}, end - first, leaving);
    }
    for (uint32_t i = 1; i < ring.size(); ++i) {
      if (fans.Find(i) == 0) continue;
      ++health_.non_manifold_vertices;
      break;
    }
  }

  void CountEdge(const Edge& edge, int64_t faces, int64_t rising) {
    if (faces == 1) boundary_.push_back(edge);
    if (faces == 2 && rising != 1) ++health_.misoriented_edges;
    if (faces > 2) ++health_.non_manifold_edges;
    if (faces % 2 == 1) health_.closed = false;
    if (2 * rising != faces) balanced_ = false;
  }

  void CountHoles() {
    health_.boundary_edges = boundary_.size();
    if (boundary_.empty()) return;
    exact::DisjointSets chains(slots_.size());
    for (const auto& [a, b] : boundary_) {
      if (chains.Find(a) == chains.Find(b)) ++health_.holes;
      chains.Join(a, b);
    }
  }

  Health& health_;
  std::vector<uint32_t> slots_;  // For each neighbour of the current vertex: the wedge after it.
  std::vector<Spoke> spokes_;
  std::vector<Edge> boundary_;
  uint32_t used_vertices_ = 0;
  int64_t edge_ends_ = 0;
  bool balanced_ = true;
};

// Groups vertices by the faces that join them, and returns how many times two groups became one.
uint32_t JoinVertices(const Faces& faces, exact::DisjointSets& groups) {
  uint32_t joins = 0;
  for (uint32_t face = 0; face < faces.size(); ++face) {
    uint32_t group = groups.Find(faces[face].front());
    for (const uint32_t vertex : faces[face].subspan(1)) {
      const uint32_t other = groups.Find(vertex);
      if (other == group) continue;
      groups.Join(group, other);
      group = groups.Find(group);
      ++joins;
    }
  }
  return joins;
}

// Those of a closed manifold whose neighbours agree.
Shells ComponentsAsShells(const Faces& faces, exact::DisjointSets& components) {
  Shells shells{.turned = std::vector(faces.size(), false)};
  shells.of_face.reserve(faces.size());
  std::vector<uint32_t> numbers(faces.positions().size(), UINT32_MAX);
  for (uint32_t face = 0; face < faces.size(); ++face) {
    uint32_t& number = numbers[components.Find(faces[face].front())];
    if (number == UINT32_MAX) {
      number = shells.list.size();
      shells.list.emplace_back();
    }
    shells.of_face.push_back(number);
  }
  return shells;
}

Orientation OrientationByNesting(const Faces& faces, const Shells& shells) {
  const std::vector<Facing> facings = FindFacings(faces, shells);
  if (std::ranges::count(facings, Facing::kInward) == 0) return Orientation::kOutward;
  if (std::ranges::count(facings, Facing::kOutward) == 0) return Orientation::kInward;
  return Orientation::kMixed;
}

// No side of `faces` may end where it starts. `volume` tells whether they are inside out.
Health CheckEdges(const Faces& faces, double volume, bool nesting_known) {
  Health health{.closed = faces.size() > 0};
  const VertexCensus census(faces, health);
  exact::DisjointSets components(faces.positions().size());
  health.components = census.used_vertices() - JoinVertices(faces, components);
  health.unused_vertices = faces.positions().size() - census.used_vertices();

  const bool manifold = health.non_manifold_edges == 0 && health.non_manifold_vertices == 0;
  if (health.misoriented_edges > 0) {
    const Shells shells = Shells::Of(faces, EdgeTable(faces));
    health.orientation = std::ranges::all_of(shells.list, &Shells::Shell::orientable)
                             ? Orientation::kMixed
                             : Orientation::kNonOrientable;
  } else if (!health.closed) {
    health.orientation = Orientation::kConsistent;
  } else if (!census.balanced()) {
    health.orientation = Orientation::kMixed;
  } else if (nesting_known || (manifold && health.components == 1)) {
    health.orientation = volume < 0 ? Orientation::kInward : Orientation::kOutward;
  } else {
    health.orientation =
        OrientationByNesting(faces, manifold ? ComponentsAsShells(faces, components)
                                             : Shells::Of(faces, EdgeTable(faces)));
  }

  if (manifold && health.orientation != Orientation::kNonOrientable) {
    const int64_t characteristic = census.used_vertices() - census.edges() + faces.size();
    health.genus = (int64_t{2} * health.components - health.holes - characteristic) / 2;
  }
  return health;
}

Health Check(const Faces& faces, bool nesting_known) {
  if (faces.size() == 0) return CheckEdges(faces, 0, nesting_known);
  const FaceCensus census = SurveyFaces(faces);
  Health health;
  if (census.stutters) {
    // Otherwise each triangle that has collapsed to a line would also make an edge non-manifold.
    const PolygonMesh cleaned = WithoutStutters(faces);
    health = CheckEdges(Faces(cleaned), census.volume, nesting_known);
    std::vector<bool> used(faces.positions().size());
    for (uint32_t corner = 0; corner < faces.corner_count(); ++corner) {
      used[faces.From(corner)] = true;
    }
    health.unused_vertices = std::count(used.begin(), used.end(), false);
  } else {
    health = CheckEdges(faces, census.volume, nesting_known);
  }
  health.degenerate_faces = census.degenerate;
  return health;
}

}  // namespace

Health CheckHealth(const PolygonMesh& mesh) { return Check(Faces(mesh), false); }
Health CheckHealth(const TriangleMesh& mesh) { return Check(Faces(mesh), false); }
Health CheckSolidHealth(const TriangleMesh& mesh) { return Check(Faces(mesh), true); }

}  // namespace pliant
