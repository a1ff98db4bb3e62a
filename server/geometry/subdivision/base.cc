#include "server/geometry/subdivision/base.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "server/geometry/faces.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/subdivision/schemes.h"
#include "server/geometry/triangulate.h"

namespace pliant::subdivision::engine {
namespace {

std::string Counted(size_t count, const char* one, const char* many) {
  return absl::StrCat(count, " ", count == 1 ? one : many);
}

// Copies the faces, without corners that repeat the next and without faces that have no area left.
void CopyFaces(const PolygonMesh& cage, Base& base) {
  base.mesh.positions = cage.positions;
  base.mesh.corners.reserve(cage.corners.size());
  base.cage_corners.reserve(cage.corners.size());
  size_t collapsed = 0;
  size_t first_collapsed = 0;
  for (uint32_t face = 0; face < cage.face_count(); ++face) {
    const std::span<const uint32_t> vertices = cage.face(face);
    for (uint32_t k = 0; k < vertices.size(); ++k) {
      if (vertices[k] == vertices[k + 1 == vertices.size() ? 0 : k + 1]) continue;
      base.mesh.corners.push_back(vertices[k]);
      base.cage_corners.push_back(cage.face_starts[face] + k);
    }
    const uint32_t start = base.mesh.face_starts.back();
    if (base.mesh.corners.size() - start >= 3) {
      base.mesh.face_starts.push_back(base.mesh.corners.size());
      base.cage_faces.push_back(face);
    } else {
      base.mesh.corners.resize(start);
      base.cage_corners.resize(start);
      if (collapsed++ == 0) first_collapsed = face;
    }
  }
  if (collapsed == 0) return;
  base.notices.push_back(absl::StrCat(Counted(collapsed, "face", "faces"),
                                      " with fewer than three vertices left out, from face ",
                                      first_collapsed));
}

size_t CountFacesOtherThan(const PolygonMesh& mesh, size_t size) {
  size_t count = 0;
  for (size_t face = 0; face < mesh.face_count(); ++face) {
    count += mesh.face(face).size() != size ? 1 : 0;
  }
  return count;
}

// Two quads that share two sides may be cut along the same diagonal, which would then have four
// faces. Such a quad takes its other diagonal.
void SeparateDiagonals(const PolygonMesh& mesh, const Faces& faces,
                       std::vector<Triangle>& triangles) {
  absl::flat_hash_set<uint64_t> taken;
  taken.reserve(mesh.corners.size());
  for (uint32_t side = 0; side < mesh.corners.size(); ++side) {
    taken.insert(EdgeKey(faces.From(side), faces.To(side)));
  }
  for (size_t i = 0; i + 1 < triangles.size(); ++i) {
    const uint32_t face = faces.FaceOf(triangles[i][0]);
    if (faces[face].size() != 4 || faces.FaceOf(triangles[i + 1][0]) != face) continue;
    // The corner that the first triangle lacks is at one end of the other diagonal.
    const uint32_t first = faces.FirstCorner(face);
    const Triangle& own = triangles[i];
    const uint32_t a = 4 * first + 6 - own[0] - own[1] - own[2];
    const uint32_t b = faces.Next(a);
    const uint32_t c = faces.Next(b);
    const uint32_t d = faces.Next(c);
    if (taken.insert(EdgeKey(faces.From(b), faces.From(d))).second) continue;
    if (!taken.insert(EdgeKey(faces.From(a), faces.From(c))).second) continue;
    triangles[i] = {a, b, c};
    triangles[i + 1] = {a, c, d};
  }
}

void MakeTriangles(Base& base) {
  const Base polygons = base;
  const Faces faces(polygons.mesh);
  std::vector<Triangle> triangles = TriangulateCorners(polygons.mesh);
  SeparateDiagonals(polygons.mesh, faces, triangles);
  base.mesh.corners.clear();
  base.mesh.face_starts = {0};
  base.cage_corners.clear();
  base.cage_faces.clear();
  for (const Triangle& corners : triangles) {
    const uint32_t a = faces.From(corners[0]);
    const uint32_t b = faces.From(corners[1]);
    const uint32_t c = faces.From(corners[2]);
    if (a == b || b == c || c == a) continue;  // Its face comes to one vertex twice.
    base.mesh.AddFace({a, b, c});
    for (const uint32_t corner : corners)
      base.cage_corners.push_back(polygons.cage_corners[corner]);
    base.cage_faces.push_back(polygons.cage_faces[faces.FaceOf(corners[0])]);
  }
}

void ReportDefects(const Defects& defects, const SchemeRules& rules, Base& base) {
  const auto report_edges = [&](const std::vector<uint32_t>& edges, const char* cause) {
    if (edges.empty()) return;
    const uint32_t side = base.topology.sides[edges[0]];
    base.notices.push_back(absl::StrFormat(
        "%s %s, %s; the first joins vertices %d and %d",
        Counted(edges.size(), "non-manifold edge", "non-manifold edges"), cause,
        rules.split ? "kept sharp" : absl::StrCat("which ", rules.title, " treats as a rim"),
        base.topology.From(side), base.topology.To(side)));
  };
  report_edges(defects.crowded_edges, "with more than two faces");
  report_edges(defects.twisted_edges, "where faces turn opposite ways or fold back");
  if (defects.pinches.empty()) return;
  base.notices.push_back(absl::StrFormat(
      "%s where sheets touch, %s; the first is vertex %d",
      Counted(defects.pinches.size(), "non-manifold vertex", "non-manifold vertices"),
      rules.split ? "kept sharp" : absl::StrCat("which ", rules.title, " takes apart"),
      defects.pinches[0]));
}

bool TurnsMoreThan(const Eigen::Vector3d& a, const Eigen::Vector3d& b, double degrees) {
  // So that rounding does not decide for a right angle at 90, or for a plane at 0.
  constexpr double kSlack = 1e-7;
  return std::atan2(a.cross(b).norm(), a.dot(b)) * 180 / std::numbers::pi > degrees + kSlack;
}

void SharpenEdgesByAngle(const PolygonMesh& cage, const Base& base, double degrees,
                         double sharpness, SharpnessTable& table) {
  // The normals are those of the cage's faces, so that cutting a bent one makes no crease.
  const Faces faces(cage);
  std::vector<Eigen::Vector3d> normals(base.cage_faces.size());
  for (size_t face = 0; face < normals.size(); ++face) {
    normals[face] = face > 0 && base.cage_faces[face] == base.cage_faces[face - 1]
                        ? normals[face - 1]
                        : faces.Normal(base.cage_faces[face]).stableNormalized();
  }
  const Topology& mesh = base.topology;
  for (uint32_t edge = 0; edge < mesh.edge_count(); ++edge) {
    const uint32_t side = mesh.sides[edge];
    if (mesh.HasTwin(side) && TurnsMoreThan(normals[mesh.FaceOf(side)],
                                            normals[mesh.FaceOf(mesh.twins[side])], degrees)) {
      table.edges[edge] = sharpness;
    }
  }
}

absl::Status SharpenListedEdges(const Topology& mesh, const std::vector<Crease>& creases,
                                SharpnessTable& table) {
  if (creases.empty()) return absl::OkStatus();
  absl::flat_hash_map<uint64_t, uint32_t> edges;
  for (const Crease& crease : creases) edges[EdgeKey(crease.edge[0], crease.edge[1])] = kNone;
  for (uint32_t edge = 0; edge < mesh.edge_count(); ++edge) {
    const auto found = edges.find(EdgeKey(mesh.From(mesh.sides[edge]), mesh.To(mesh.sides[edge])));
    if (found != edges.end()) found->second = edge;
  }
  for (size_t i = 0; i < creases.size(); ++i) {
    const auto [a, b] = creases[i].edge;
    const uint32_t edge = edges[EdgeKey(a, b)];
    if (edge == kNone) {
      return absl::InvalidArgumentError(
          absl::StrFormat("crease %d: no edge of the cage joins vertices %d and %d", i, a, b));
    }
    if (mesh.HasTwin(mesh.sides[edge])) {
      table.edges[edge] = std::min(creases[i].sharpness, kInfinitelySharp);
    }
  }
  return absl::OkStatus();
}

void SharpenVertices(const Base& base, const Options& options, SharpnessTable& table) {
  if (!options.corner_angle && options.sharpness.corners.empty()) return;
  const Topology& mesh = base.topology;
  std::vector<double> asked(mesh.vertex_count, 0);
  if (options.corner_angle) {
    const Features lines{.edges = table.Listed(mesh).edges};
    const FeatureIndex index(mesh, lines);
    const std::vector<Eigen::Vector3d>& at = base.mesh.positions;
    const auto try_end = [&](uint32_t from, uint32_t vertex) {
      const uint32_t to = index.Beyond(from, vertex);
      if (to != kNone &&
          TurnsMoreThan(at[vertex] - at[from], at[to] - at[vertex], *options.corner_angle)) {
        asked[vertex] = options.angle_sharpness;
      }
    };
    for (const SharpSide& edge : lines.edges) {
      try_end(mesh.From(edge.side), mesh.To(edge.side));
      try_end(mesh.To(edge.side), mesh.From(edge.side));
    }
  }
  for (const Corner& corner : options.sharpness.corners) asked[corner.vertex] = corner.sharpness;
  for (size_t vertex = 0; vertex < asked.size(); ++vertex) {
    table.vertices[vertex] = std::clamp(asked[vertex], table.vertices[vertex], kInfinitelySharp);
  }
}

}  // namespace

absl::Status CheckOptions(const Options& options, size_t vertex_count) {
  const auto invalid = [](const auto&... parts) {
    return absl::InvalidArgumentError(absl::StrCat(parts...));
  };
  if (options.levels < 0) return invalid("levels must be 0 or more, not ", options.levels);
  const auto& [creases, corners] = options.sharpness;
  const SchemeRules& rules = RulesOf(options.scheme);
  if (!rules.creases &&
      (!creases.empty() || !corners.empty() || options.crease_angle || options.corner_angle)) {
    return invalid(rules.title, " has no creases or corners: use Catmull-Clark or Loop");
  }
  for (const auto& [name, angle] : {std::pair("crease", options.crease_angle.value_or(0)),
                                    std::pair("corner", options.corner_angle.value_or(0))}) {
    if (!(angle >= 0 && angle <= 180)) {
      return invalid("the ", name, " angle must be from 0 to 180 degrees, not ", angle);
    }
  }
  if (!(options.angle_sharpness >= 0)) {
    return invalid("the sharpness for angles must be 0 or more, not ", options.angle_sharpness);
  }
  const auto check = [&](const char* kind, size_t index, uint32_t vertex, double sharpness) {
    if (vertex >= vertex_count) {
      return invalid(kind, index, ": there is no vertex ", vertex, " among ", vertex_count);
    }
    if (sharpness >= 0) return absl::OkStatus();
    return invalid(kind, index, ": the sharpness must be 0 or more, not ", sharpness);
  };
  for (size_t i = 0; i < creases.size(); ++i) {
    const Crease& crease = creases[i];
    RETURN_IF_ERROR(
        check("crease ", i, std::max(crease.edge[0], crease.edge[1]), crease.sharpness));
  }
  for (size_t i = 0; i < corners.size(); ++i) {
    RETURN_IF_ERROR(check("corner ", i, corners[i].vertex, corners[i].sharpness));
  }
  return absl::OkStatus();
}

absl::Status CheckFaces(const PolygonMesh& mesh) {
  const std::vector<uint32_t>& starts = mesh.face_starts;
  if (starts.empty() || starts[0] != 0 || starts.back() != mesh.corners.size() ||
      !std::is_sorted(starts.begin(), starts.end())) {
    return absl::InvalidArgumentError("the sizes of the faces do not add up to their corners");
  }
  if (mesh.face_count() == 0) return absl::InvalidArgumentError("the mesh has no faces");
  for (size_t face = 0; face < mesh.face_count(); ++face) {
    for (const uint32_t vertex : mesh.face(face)) {
      if (vertex < mesh.positions.size()) continue;
      return absl::InvalidArgumentError(absl::StrFormat("face %d: there is no vertex %d among %d",
                                                        face, vertex, mesh.positions.size()));
    }
  }
  return absl::OkStatus();
}

absl::Status CheckAttributes(const AttributedMesh& mesh) {
  const size_t corners = mesh.polygons.corners.size();
  for (const auto& [name, count] : {std::pair("texture coordinates", mesh.uvs.size()),
                                    std::pair("colours", mesh.colors.size())}) {
    if (count == 0 || count == corners) continue;
    return absl::InvalidArgumentError(
        absl::StrFormat("the mesh has %d %s for %d corners", count, name, corners));
  }
  return absl::OkStatus();
}

absl::StatusOr<Base> MakeBase(const PolygonMesh& cage, const Options& options) {
  RETURN_IF_ERROR(CheckFaces(cage));
  RETURN_IF_ERROR(CheckOptions(options, cage.positions.size()));
  const SchemeRules& rules = RulesOf(options.scheme);
  Base base;
  CopyFaces(cage, base);
  const size_t unfit = rules.arity == 0 ? 0 : CountFacesOtherThan(base.mesh, rules.arity);
  if (unfit > 0 && rules.arity == 3) {
    MakeTriangles(base);
    base.notices.push_back(absl::StrCat(rules.title, " needs triangles, so ",
                                        Counted(unfit, "face was", "faces were"),
                                        " split into triangles first"));
  } else if (unfit > 0) {
    base.notices.push_back(absl::StrCat(rules.title, " needs quads, and ",
                                        Counted(unfit, "face is not one", "faces are not"),
                                        ", so every face was split into quads first"));
  }
  if (base.mesh.face_count() == 0) {
    return absl::InvalidArgumentError("the mesh has no faces with three different vertices");
  }
  base.topology = Connect(cage.positions.size(), base.mesh.corners, base.mesh.face_starts);

  Defects defects;
  SharpnessTable table = SharpenTopology(base.topology, options.boundary, &defects);
  ReportDefects(defects, rules, base);
  if (options.crease_angle) {
    SharpenEdgesByAngle(cage, base, *options.crease_angle,
                        std::min(options.angle_sharpness, kInfinitelySharp), table);
  }
  RETURN_IF_ERROR(SharpenListedEdges(base.topology, options.sharpness.creases, table));
  SharpenVertices(base, options, table);
  base.features = table.Listed(base.topology);
  return base;
}

}  // namespace pliant::subdivision::engine
