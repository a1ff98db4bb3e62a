#include "server/geometry/solid/constrained_triangulation.h"

#include <CGAL/Constrained_Delaunay_triangulation_2.h>
#include <CGAL/Triangulation_face_base_with_info_2.h>
#include <CGAL/spatial_sort.h>

#include <algorithm>
#include <cmath>
#include <exception>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/solid/poll.h"
#include "server/geometry/status_macros.h"

namespace pliant::exact {
namespace {

struct Site {
  const Point* point = nullptr;
  uint32_t id = kNone;
};

// Whether d is inside the circle through a, b, c by more than rounding could explain.
bool SurelyInCircle(const std::array<Site, 3>& abc, const Site& d, Projection projection) {
  const double du = d.point->rounded()[projection.u];
  const double dv = d.point->rounded()[projection.v];
  std::array<double, 3> u{};
  std::array<double, 3> v{};
  double spread = 0;
  for (int i = 0; i < 3; ++i) {
    u[i] = abc[i].point->rounded()[projection.u] - du;
    v[i] = abc[i].point->rounded()[projection.v] - dv;
    spread = std::max({spread, std::abs(u[i]), std::abs(v[i])});
  }
  double determinant = 0;
  for (int i = 0; i < 3; ++i) {
    const int j = (i + 1) % 3;
    const int k = (i + 2) % 3;
    determinant += (u[i] * u[i] + v[i] * v[i]) * (u[j] * v[k] - u[k] * v[j]);
  }
  const double slack = 1e-13 * (std::abs(du) + std::abs(dv) + spread);
  spread += slack;
  return std::isfinite(determinant) && determinant > slack * spread * spread * spread + 1e-200;
}

// Gives CGAL our predicates, under the names that it expects. Only orientation has to be exact: an
// edge that is left unflipped in doubt is still valid.
// NOLINTBEGIN(readability-identifier-naming)
struct Traits {
  struct Unused {};
  using Point_2 = Site;
  using Segment_2 = Unused;
  using Triangle_2 = Unused;
  using Line_2 = Unused;
  using FT = double;

  struct Construct_point_2 {
    const Site& operator()(const Site& site) const { return site; }
  };
  struct Compare_x_2 {
    CGAL::Comparison_result operator()(const Site& a, const Site& b) const {
      return static_cast<CGAL::Comparison_result>(Compare(*a.point, *b.point, axis));
    }
    int axis;
  };
  using Compare_y_2 = Compare_x_2;
  struct Less_x_2 {
    bool operator()(const Site& a, const Site& b) const {
      return a.point->rounded()[axis] < b.point->rounded()[axis];
    }
    int axis;
  };
  using Less_y_2 = Less_x_2;
  struct Orientation_2 {
    CGAL::Orientation operator()(const Site& a, const Site& b, const Site& c) const {
      return static_cast<CGAL::Orientation>(Orientation(*a.point, *b.point, *c.point, projection));
    }
    Projection projection;
  };
  struct Side_of_oriented_circle_2 {
    CGAL::Oriented_side operator()(const Site& a, const Site& b, const Site& c,
                                   const Site& d) const {
      return flips && SurelyInCircle({a, b, c}, d, projection) ? CGAL::ON_POSITIVE_SIDE
                                                               : CGAL::ON_NEGATIVE_SIDE;
    }
    Projection projection;
    bool flips;
  };

  static Construct_point_2 construct_point_2_object() { return {}; }
  Compare_x_2 compare_x_2_object() const { return {projection.u}; }
  Compare_y_2 compare_y_2_object() const { return {projection.v}; }
  Less_x_2 less_x_2_object() const { return {projection.u}; }
  Less_y_2 less_y_2_object() const { return {projection.v}; }
  Orientation_2 orientation_2_object() const { return {projection}; }
  Side_of_oriented_circle_2 side_of_oriented_circle_2_object() const {
    return {projection, *flips};
  }

  Projection projection;
  const bool* flips = nullptr;
};
// NOLINTEND(readability-identifier-naming)

using FaceBase = CGAL::Constrained_triangulation_face_base_2<
    Traits, CGAL::Triangulation_face_base_with_info_2<uint32_t, Traits>>;
using Cdt = CGAL::Constrained_Delaunay_triangulation_2<
    Traits,
    CGAL::Triangulation_data_structure_2<CGAL::Triangulation_vertex_base_2<Traits>, FaceBase>,
    CGAL::No_constraint_intersection_requiring_constructions_tag>;

void RestoreDelaunay(Cdt& cdt) {
  std::vector<Cdt::Edge> pending(cdt.finite_edges_begin(), cdt.finite_edges_end());
  while (!pending.empty()) {
    auto [face, index] = pending.back();
    pending.pop_back();
    if (!cdt.is_flipable(face, index)) continue;
    const Cdt::Face_handle other = face->neighbor(index);
    cdt.flip(face, index);
    for (int i = 0; i < 3; ++i) {
      pending.emplace_back(face, i);
      pending.emplace_back(other, i);
    }
  }
}

ConstrainedTriangulation Export(const Cdt& cdt) {
  ConstrainedTriangulation result;
  result.triangles.reserve(2 * cdt.number_of_vertices());
  result.neighbours.reserve(6 * cdt.number_of_vertices());
  for (const Cdt::Face_handle face : cdt.all_face_handles()) {
    face->info() = cdt.is_infinite(face) ? kNone : result.triangles.size();
    if (face->info() == kNone) continue;
    result.triangles.push_back(
        {face->vertex(0)->point().id, face->vertex(1)->point().id, face->vertex(2)->point().id});
  }
  for (const Cdt::Face_handle face : cdt.finite_face_handles()) {
    for (int i = 0; i < 3; ++i) result.neighbours.push_back(face->neighbor(Cdt::cw(i))->info());
  }
  return result;
}

// Records the sides along one constraint, which other vertices may have split.
void Trace(const Cdt& cdt, Cdt::Vertex_handle from, Cdt::Vertex_handle to, uint32_t constraint,
           std::vector<ConstrainedTriangulation::Cover>& covers) {
  while (from != to) {
    Cdt::Vertex_handle next = to;
    Cdt::Face_handle face;
    int index = 0;
    if (!cdt.is_edge(from, to, face, index) && !cdt.includes_edge(from, to, next, face, index)) {
      throw std::logic_error("a constraint is missing");
    }
    for (const auto& [owner, opposite] : {Cdt::Edge(face, index), cdt.mirror_edge({face, index})}) {
      if (owner->info() == kNone) continue;
      const int corner = Cdt::ccw(opposite);
      covers.push_back({.side = 3 * owner->info() + corner,
                        .constraint = constraint,
                        .direction = owner->vertex(corner) == from ? 1 : -1});
    }
    from = next;
  }
}

absl::StatusOr<ConstrainedTriangulation> Build(std::span<const Edge> constraints,
                                               std::span<const uint32_t> ids,
                                               const PointTable& points, Projection projection,
                                               const Cancellation& cancelled) {
  bool flips = true;
  const Traits traits{.projection = projection, .flips = &flips};
  std::vector<Site> sites;
  sites.reserve(ids.size());
  for (const uint32_t id : ids) sites.push_back({&points[id], id});
  if (sites.size() > 32) CGAL::spatial_sort(sites.begin(), sites.end(), traits);

  std::vector<Cdt::Vertex_handle> vertices(ids.size());
  const auto vertex = [&](uint32_t id) -> Cdt::Vertex_handle& {
    return vertices[std::ranges::lower_bound(ids, id) - ids.begin()];
  };
  size_t steps = 0;
  Cdt cdt(traits);
  Cdt::Face_handle hint;
  for (const Site& site : sites) {
    RETURN_IF_ERROR(Poll(cancelled, ++steps));
    hint = (vertex(site.id) = cdt.insert(site, hint))->face();
  }
  if (cdt.dimension() < 2) return ConstrainedTriangulation();

  // After a constraint CGAL flips edges in the order of their addresses, which differs from run to
  // run. So the flips wait.
  flips = false;
  bool disturbed = false;
  for (const auto& [from, to] : constraints) {
    RETURN_IF_ERROR(Poll(cancelled, ++steps));
    disturbed = disturbed || !cdt.is_edge(vertex(from), vertex(to));
    cdt.insert_constraint(vertex(from), vertex(to));
  }
  flips = true;
  if (disturbed) RestoreDelaunay(cdt);

  ConstrainedTriangulation result = Export(cdt);
  result.covers.reserve(3 * constraints.size());
  for (uint32_t i = 0; i < constraints.size(); ++i) {
    Trace(cdt, vertex(constraints[i][0]), vertex(constraints[i][1]), i, result.covers);
  }
  return result;
}

}  // namespace

absl::StatusOr<ConstrainedTriangulation> TriangulateConstraints(std::span<const Edge> constraints,
                                                                std::span<const uint32_t> crossings,
                                                                const PointTable& points,
                                                                Projection projection,
                                                                const Cancellation& cancelled) {
  std::vector<uint32_t> ids(crossings.begin(), crossings.end());
  ids.reserve(ids.size() + 2 * constraints.size());
  for (const Edge& edge : constraints) ids.insert(ids.end(), edge.begin(), edge.end());
  std::ranges::sort(ids);
  ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
  try {
    return Build(constraints, ids, points, projection, cancelled);
  } catch (const std::exception& error) {
    return absl::InternalError(absl::StrCat("cannot triangulate a face: ", error.what()));
  }
}

}  // namespace pliant::exact
