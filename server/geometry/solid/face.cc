#include "server/geometry/solid/face.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <utility>

#include "server/geometry/solid/arrangement.h"
#include "server/geometry/solid/convex_loop.h"
#include "server/geometry/solid/poll.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/triangulate.h"

namespace pliant::exact {
namespace {

// Three vertices that span a face as widely as doubles can tell.
Triangle WideTriple(const Face& face, const PointTable& points) {
  Triangle triple = {face.edges[0][0], face.edges[0][1], face.edges[0][1]};
  const Eigen::Vector3d& origin = points[triple[0]].rounded();
  const auto offset = [&](uint32_t id) -> Eigen::Vector3d { return points[id].rounded() - origin; };
  for (const auto& [id, next] : face.edges) {
    if (offset(id).lpNorm<1>() > offset(triple[1]).lpNorm<1>()) triple[1] = id;
  }
  double widest = 0;
  for (const auto& [id, next] : face.edges) {
    const double width = offset(triple[1]).cross(offset(id)).lpNorm<1>();
    if (width > widest) std::tie(widest, triple[2]) = std::pair(width, id);
  }
  return triple;
}

bool LiesIn(const Face& face, const Plane& plane, const PointTable& points) {
  return std::ranges::all_of(face.edges,
                             [&](const Edge& edge) { return plane.Side(points[edge[0]]) == 0; });
}

// The sign of the area seen from above, or 0 if rounding could hide it.
int AreaSign(const Face& face, const PointTable& points) {
  const auto [u, v] = face.plane->projection();
  const Eigen::Vector3d& origin = points[face.edges[0][0]].rounded();
  double area = 0;
  double error = 0;
  for (const auto& [from, to] : face.edges) {
    const Eigen::Vector3d a = points[from].rounded() - origin;
    const Eigen::Vector3d b = points[to].rounded() - origin;
    area += a[u] * b[v] - a[v] * b[u];
    const double spread = a.lpNorm<1>() + b.lpNorm<1>();
    error += 1e-14 * spread * (spread + origin.lpNorm<1>());
  }
  if (std::abs(area) <= error) return 0;
  return area > 0 ? 1 : -1;
}

bool IsConvex(const Face& face, const PointTable& points) {
  return IsConvexLoop({face.edges.data(), face.edges.size()}, points.all(),
                      face.plane->projection());
}

absl::StatusOr<Arrangement> Arrange(const Face& face, PointTable& points) {
  std::vector<Segment> segments;
  segments.reserve(face.edges.size());
  for (const Edge& edge : face.edges) segments.push_back({.ends = edge});
  return Arrangement::Build(std::move(segments), face.plane->projection(), points);
}

// Whether no edge of `face` crosses, touches or overlaps another, and nothing is covered twice.
absl::StatusOr<bool> IsSimple(const Face& face, PointTable& points) {
  if (IsConvex(face, points)) return true;
  ASSIGN_OR_RETURN(const Arrangement arrangement, Arrange(face, points));
  const std::vector<Winding> windings = arrangement.Windings();
  size_t boundary_sides = 0;
  for (uint32_t side = 0; side < 3 * windings.size(); ++side) {
    const int number = windings[side / 3][0];
    if (number != 0 && number != 1) return false;
    if (number == 1) boundary_sides += arrangement.covers(side).size();
  }
  return boundary_sides == face.edges.size();
}

void AddTriangle(const Triangle& corners, uint32_t source, const PointTable& points,
                 Surface& surface) {
  const auto [a, b, c] = corners;
  if (auto plane = Plane::Through(points.shared(a), points.shared(b), points.shared(c))) {
    surface.faces.push_back({std::move(plane), {{a, b}, {b, c}, {c, a}}, source});
  }
}

// Whether the first four corners are out of one plane by more than the arithmetic could explain.
// Those of a sphere's quads are so only by their rounding, which takes more than doubles to see.
bool IsSurelyBent(const PolygonMesh& mesh, std::span<const uint32_t> face) {
  using Wide = long double;
  const auto side = [&](int corner, int axis) {
    return Wide{mesh.positions[face[corner]][axis % 3]} - mesh.positions[face[0]][axis % 3];
  };
  Wide volume = 0;
  Wide size = 0;
  for (int i = 0; i < 3; ++i) {
    const Wide plus = side(1, i) * side(2, i + 1) * side(3, i + 2);
    const Wide minus = side(1, i) * side(2, i + 2) * side(3, i + 1);
    volume += plus - minus;
    size += std::abs(plus) + std::abs(minus);
  }
  return std::abs(volume) > 8 * std::numeric_limits<Wide>::epsilon() * size;
}

// The polygon as one face, if it is flat and clearly faces one way.
std::optional<Face> FlatFace(std::span<const uint32_t> loop, const PointTable& points) {
  Face face;
  for (size_t i = 0; i < loop.size(); ++i) {
    face.edges.push_back({loop[i], loop[(i + 1) % loop.size()]});
  }
  const auto [a, b, c] = WideTriple(face, points);
  face.plane = Plane::Through(points.shared(a), points.shared(b), points.shared(c));
  if (!face.plane || !LiesIn(face, *face.plane, points)) return std::nullopt;
  const int sign = AreaSign(face, points);
  if (sign == 0) return std::nullopt;
  if (sign < 0) face.plane = face.plane->Flipped();
  return face;
}

// `face` at the new places of its vertices, if it is still flat there.
std::optional<Face> MovedFace(const Face& face, const PointTable& old_points,
                              const Alignment::Vertices& vertices, const PointTable& points) {
  Face moved{.source = face.source};
  bool stays = true;
  for (const auto& [from, to] : face.edges) {
    const Edge edge = {vertices.ids[from], vertices.ids[to]};
    stays = stays && points[edge[0]] == old_points[from];
    if (edge[0] != edge[1]) moved.edges.push_back(edge);
  }
  if (stays) {
    moved.plane = face.plane;
    return moved;
  }
  auto [a, b, c] = WideTriple(face, old_points);
  const int turn =
      Orientation(old_points[a], old_points[b], old_points[c], face.plane->projection());
  if (turn == 0) return std::nullopt;
  if (turn < 0) std::swap(b, c);
  moved.plane = Plane::Through(points.shared(vertices.ids[a]), points.shared(vertices.ids[b]),
                               points.shared(vertices.ids[c]));
  if (!moved.plane || (vertices.snapped && !LiesIn(moved, *moved.plane, points))) {
    return std::nullopt;
  }
  return moved;
}

// Turns a mirrored surface right side out, and notes if vertices have met: something thin may then
// have collapsed.
void Finish(const Alignment::Vertices& vertices, Surface& surface) {
  if (vertices.mirrored) {
    for (Face& face : surface.faces) face.Flip();
  }
  std::vector<uint32_t> ids = vertices.ids;
  std::ranges::sort(ids);
  if (std::ranges::adjacent_find(ids) != ids.end()) surface.tangled = true;
}

}  // namespace

void Face::Flip() {
  plane = plane->Flipped();
  std::ranges::reverse(edges);
  for (Edge& edge : edges) std::swap(edge[0], edge[1]);
}

absl::StatusOr<Surface> BuildSurface(const PolygonMesh& mesh, std::span<const uint32_t> sources,
                                     const Alignment::Vertices& vertices, PointTable& points,
                                     const Cancellation& cancelled) {
  Surface surface;
  surface.faces.reserve(mesh.face_count());
  PolygonMesh bent;
  std::vector<uint32_t> bent_sources;
  std::vector<uint32_t> loop;
  for (size_t index = 0; index < mesh.face_count(); ++index) {
    RETURN_IF_ERROR(Poll(cancelled, index));
    loop.clear();
    for (const uint32_t vertex : mesh.face(index)) loop.push_back(vertices.ids[vertex]);
    loop.erase(std::unique(loop.begin(), loop.end()), loop.end());
    if (loop.size() > 1 && loop.front() == loop.back()) loop.pop_back();
    if (loop.size() == 3) AddTriangle({loop[0], loop[1], loop[2]}, sources[index], points, surface);
    if (loop.size() <= 3) continue;
    std::optional<Face> face;
    if (!IsSurelyBent(mesh, mesh.face(index))) face = FlatFace(loop, points);
    if (face) {
      ASSIGN_OR_RETURN(const bool simple, IsSimple(*face, points));
      if (!simple) surface.tangled = true;
      face->source = sources[index];
      surface.faces.push_back(*std::move(face));
    } else {
      bent.AddFace(mesh.face(index));
      bent_sources.push_back(sources[index]);
    }
  }

  // Splitting the unplaced faces gives the same diagonals wherever the mesh is placed.
  if (!bent_sources.empty()) bent.positions = mesh.positions;
  const SourcedMesh split = Triangulate(bent);
  for (size_t i = 0; i < split.sources.size(); ++i) {
    RETURN_IF_ERROR(Poll(cancelled, i));
    const auto [a, b, c] = split.mesh.triangles[i];
    AddTriangle({vertices.ids[a], vertices.ids[b], vertices.ids[c]}, bent_sources[split.sources[i]],
                points, surface);
  }
  Finish(vertices, surface);
  return surface;
}

absl::StatusOr<Surface> MoveSurface(std::span<const Face> faces,
                                    std::span<const SharedPoint> old_points,
                                    const Alignment::Vertices& vertices, const PointTable& points,
                                    const Cancellation& cancelled) {
  PointTable old_table;
  old_table.Reserve(old_points.size());
  for (const SharedPoint& point : old_points) old_table.Add(point);
  Surface surface;
  for (size_t index = 0; index < faces.size(); ++index) {
    RETURN_IF_ERROR(Poll(cancelled, index));
    const Face& face = faces[index];
    if (std::optional<Face> moved = MovedFace(face, old_table, vertices, points)) {
      surface.faces.push_back(*std::move(moved));
      continue;
    }
    ASSIGN_OR_RETURN(const std::vector<Triangle> triangles, TriangulateFace(face, old_table));
    if (old_table.size() > old_points.size()) return absl::InternalError("a face crosses itself");
    for (const auto& [a, b, c] : triangles) {
      AddTriangle({vertices.ids[a], vertices.ids[b], vertices.ids[c]}, face.source, points,
                  surface);
    }
  }
  Finish(vertices, surface);
  return surface;
}

absl::StatusOr<std::vector<Triangle>> TriangulateFace(const Face& face, PointTable& points) {
  std::vector<Triangle> triangles;
  if (IsConvex(face, points)) {
    FillConvexLoop({face.edges.data(), face.edges.size()}, triangles);
    return triangles;
  }
  ASSIGN_OR_RETURN(const Arrangement arrangement, Arrange(face, points));
  const std::vector<Winding> windings = arrangement.Windings();
  for (size_t i = 0; i < windings.size(); ++i) {
    Triangle triangle = arrangement.triangles()[i];
    if (windings[i][0] < 0) std::swap(triangle[1], triangle[2]);
    triangles.insert(triangles.end(), std::abs(windings[i][0]), triangle);
  }
  // Snapping can put a vertex on an edge of its own face. The face across that edge knows nothing
  // of it, so flat triangles join the parts of the edge again.
  for (uint32_t side = 0; side < 3 * windings.size(); ++side) {
    for (const auto& [edge, direction] : arrangement.covers(side)) {
      if (direction < 0 && arrangement.neighbour(side) != kNone) continue;
      auto [from, to] = arrangement.ends(side);
      if (direction < 0) std::swap(from, to);
      if (from != face.edges[edge][0]) triangles.push_back({face.edges[edge][0], to, from});
    }
  }
  return triangles;
}

}  // namespace pliant::exact
