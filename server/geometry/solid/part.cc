#include "server/geometry/solid/part.h"

#include <utility>

#include "server/geometry/solid/constrained_triangulation.h"
#include "server/geometry/solid/slivers.h"
#include "server/geometry/solid/staging.h"
#include "server/geometry/solid/stitch.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/triangulate.h"

namespace pliant::exact {
namespace {

PlacedVertices VerticesOf(const Part& part) {
  if (const auto* input = std::get_if<InputMesh>(&part.geometry->form)) {
    return {.inputs = input->mesh.positions, .transform = part.transform};
  }
  return {.constructed = std::get<Polyhedron>(part.geometry->form).points,
          .transform = part.transform};
}

absl::StatusOr<Surface> SurfaceOf(const Part& part, const Alignment::Vertices& vertices,
                                  PointTable& points, const Cancellation& cancelled) {
  Surface surface;
  if (const auto* input = std::get_if<InputMesh>(&part.geometry->form)) {
    ASSIGN_OR_RETURN(surface,
                     BuildSurface(input->mesh, input->sources, vertices, points, cancelled));
    if (input->tangled) surface.tangled = true;
  } else {
    const auto& polyhedron = std::get<Polyhedron>(part.geometry->form);
    ASSIGN_OR_RETURN(surface,
                     MoveSurface(polyhedron.faces, polyhedron.points, vertices, points, cancelled));
  }
  for (Face& face : surface.faces) face.source += part.source_offset;
  return surface;
}

// Keeps only the points that `faces` use.
std::shared_ptr<const Part::Geometry> Pack(std::vector<Face> faces, const PointTable& points) {
  constexpr size_t kPlaneBytes = sizeof(Plane) + 128;
  auto geometry = std::make_shared<Part::Geometry>();
  Polyhedron polyhedron{.faces = std::move(faces)};
  std::vector<uint32_t> renumbered(points.size(), kNone);
  for (Face& face : polyhedron.faces) {
    geometry->byte_size += sizeof(Face) + kPlaneBytes + face.edges.size() * sizeof(Edge);
    for (Edge& edge : face.edges) {
      for (uint32_t& id : edge) {
        if (renumbered[id] == kNone) {
          renumbered[id] = polyhedron.points.size();
          polyhedron.points.push_back(points.shared(id));
          geometry->bounds.extend(points[id].rounded());
          geometry->byte_size += points[id].ByteSize();
        }
        id = renumbered[id];
      }
    }
  }
  geometry->form = std::move(polyhedron);
  return geometry;
}

SourcedMesh TrianglesOf(const InputMesh& input) {
  SourcedMesh result = Triangulate(input.mesh);
  for (uint32_t& source : result.sources) source = input.sources[source];
  return result;
}

SourcedMesh TrianglesOf(const Polyhedron& polyhedron) {
  PointTable points;
  for (const SharedPoint& point : polyhedron.points) points.Add(point);
  SourcedMesh result;
  for (const Face& face : polyhedron.faces) {
    // Crossings are found exactly and nothing cancels, so this cannot fail.
    const std::vector<Triangle> triangles = TriangulateFace(face, points).value();
    result.mesh.triangles.insert(result.mesh.triangles.end(), triangles.begin(), triangles.end());
    result.sources.resize(result.mesh.triangles.size(), face.source);
  }
  for (uint32_t id = 0; id < points.size(); ++id) {
    result.mesh.positions.push_back(points[id].rounded());
  }
  return result;
}

}  // namespace

Part MakePart(InputMesh input) {
  auto geometry = std::make_shared<Part::Geometry>();
  for (const Eigen::Vector3d& position : input.mesh.positions) geometry->bounds.extend(position);
  geometry->byte_size = input.mesh.positions.size() * sizeof(Eigen::Vector3d) +
                        (input.mesh.corners.size() + 2 * input.sources.size()) * sizeof(uint32_t);
  geometry->form = std::move(input);
  return {.geometry = std::move(geometry)};
}

Box BoundsOf(const Part& part) { return part.geometry->bounds.transformed(part.transform); }

absl::Status CombineParts(std::span<const Part> parts, const Rule& rule,
                          const Cancellation& cancelled, const ProgressShare& progress,
                          std::vector<Part>& results) {
  // The shares of the time that have usually passed after these steps.
  constexpr double kPrepared = 0.2;
  constexpr double kCombined = 0.95;
  std::vector<PlacedVertices> placed;
  placed.reserve(parts.size());
  for (const Part& part : parts) placed.push_back(VerticesOf(part));
  PointTable points;
  ASSIGN_OR_RETURN(const Alignment alignment, Align(placed, points, cancelled));
  std::vector<Surface> surfaces(parts.size());
  for (size_t i = 0; i < parts.size(); ++i) {
    progress.Report(kPrepared * static_cast<double>(i) / static_cast<double>(parts.size()));
    ASSIGN_OR_RETURN(surfaces[i], SurfaceOf(parts[i], alignment.operands[i], points, cancelled));
  }

  ASSIGN_OR_RETURN(std::vector<Face> faces, CombineInStages(surfaces, rule, points, cancelled,
                                                            progress.Part(kPrepared, kCombined)));
  if (!Stitch(faces, points)) {
    // An operand crosses itself. That is too costly to look for until it does harm.
    for (Surface& surface : surfaces) surface.tangled = true;
    ASSIGN_OR_RETURN(
        faces, CombineInStages(surfaces, rule, points, cancelled, progress.Part(kCombined, 1)));
    if (!Stitch(faces, points)) {
      return absl::InternalError("a boolean operation left a surface that is not closed");
    }
  }
  if (!faces.empty()) {
    results.push_back(
        {.geometry = Pack(std::move(faces), points), .transform = alignment.to_world});
  }
  return absl::OkStatus();
}

SourcedMesh MeshOf(const Part& part) {
  SourcedMesh result =
      std::visit([](const auto& form) { return TrianglesOf(form); }, part.geometry->form);
  for (Eigen::Vector3d& position : result.mesh.positions) position = part.transform * position;
  for (uint32_t& source : result.sources) source += part.source_offset;
  if (IsMirror(part.transform.linear())) {
    for (Triangle& triangle : result.mesh.triangles) std::swap(triangle[1], triangle[2]);
  }
  return WithoutSlivers(std::move(result));
}

}  // namespace pliant::exact
