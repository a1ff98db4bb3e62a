#include "server/worker/jobs/meshes.h"

#include <algorithm>
#include <utility>

#include "server/geometry/triangulate.h"
#include "server/limits/limits.h"

namespace pliant::worker {
namespace {

// These call `visit` with every field, so that writing and reading cannot differ.
template <typename Mesh, typename Visit>
auto WithArrays(Mesh& mesh, Visit visit) {
  return visit(mesh.polygons.positions, mesh.polygons.corners, mesh.polygons.face_starts, mesh.uvs,
               mesh.colors);
}

template <typename Sizes, typename Visit>
auto WithSizes(Sizes& measures, Visit visit) {
  return visit(measures.vertices, measures.faces, measures.closed, measures.volume, measures.area,
               measures.bounds.min(), measures.bounds.max(), measures.health);
}

bool IsWellFormed(const AttributedMesh& mesh) {
  const auto& [positions, corners, starts] = mesh.polygons;
  const auto is_short = [](uint64_t start, uint64_t end) { return end < start + 3; };
  const auto is_finite = [](const auto& point) { return point.allFinite(); };
  return starts.size() > 1 && starts.front() == 0 && starts.back() == corners.size() &&
         std::ranges::adjacent_find(starts, is_short) == starts.end() &&
         std::ranges::max(corners) < positions.size() &&
         (mesh.uvs.empty() || mesh.uvs.size() == corners.size()) &&
         (mesh.colors.empty() || mesh.colors.size() == corners.size()) &&
         std::ranges::all_of(positions, is_finite) && std::ranges::all_of(mesh.uvs, is_finite);
}

}  // namespace

void WriteBareMesh(const AttributedMesh& mesh, Writer& writer) {
  WithArrays(mesh, [&](const auto&... arrays) { writer.Write(arrays...); });
}

absl::StatusOr<AttributedMesh> ReadBareMesh(Reader& reader) {
  AttributedMesh mesh;
  const bool whole = WithArrays(mesh, [&](auto&... arrays) { return reader.Read(arrays...); });
  if (!whole || !IsWellFormed(mesh)) return Garbled();
  return mesh;
}

absl::StatusOr<MeasuredMesh> Measured(AttributedMesh mesh) {
  const TriangleMesh triangles = Triangulate(mesh.polygons).mesh;
  if (std::ssize(triangles.triangles) > CurrentLimits().mesh_faces) {
    return OverLimit("the new mesh is over", &Limits::mesh_faces);
  }
  Measures measures = Measure(triangles, CheckHealth(mesh.polygons));
  measures.faces = mesh.polygons.face_count();
  return MeasuredMesh{std::move(mesh), measures};
}

void WriteMeasures(const Measures& measures, Writer& writer) {
  WithSizes(measures, [&](const auto&... fields) { writer.Write(fields...); });
}

bool ReadMeasures(Reader& reader, Measures& measures) {
  return WithSizes(measures, [&](auto&... fields) { return reader.Read(fields...); });
}

}  // namespace pliant::worker
