#include "server/geometry/subdivision/limit/distance.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "absl/strings/str_format.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/subdivision/limit/cage.h"
#include "server/geometry/subdivision/limit/gauge.h"
#include "server/geometry/subdivision/limit/rounds.h"
#include "server/limits/limits.h"

namespace pliant::subdivision {
namespace {

limit::Footprint FootprintAtLevel(const limit::ControlMesh& control, int level, uint32_t face) {
  const int splits = control.loop() ? level : level - 1;
  if (splits < 0) {
    return {face, true, limit::Outline::Whole(std::min<size_t>(4, control.faces()[face].size()))};
  }
  limit::Footprint footprint{face >> (2 * splits), false,
                             limit::Outline::Whole(control.tile_sides())};
  for (int i = splits - 1; i >= 0; --i) {
    footprint.outline = footprint.outline.Child((face >> (2 * i)) % 4);
  }
  return footprint;
}

// All but the distances of the vertices, for which it leaves the level in `mesh`.
absl::StatusOr<LimitDistance> MeasureLevel(const limit::Cage& cage, int level, PolygonMesh& mesh,
                                           const Cancellation& cancelled) {
  Options options = cage.refiner().options();
  options.levels = level;
  ASSIGN_OR_RETURN(const Refiner refiner, Refiner::Prepare(cage.given(), options, cancelled));
  mesh = refiner.Refine(cage.given().positions);
  const auto footprints = [&](uint32_t face) {
    return FootprintAtLevel(cage.control(), level, face);
  };
  std::vector<uint32_t> faces(mesh.face_count());
  std::iota(faces.begin(), faces.end(), 0);
  const limit::Gauge gauge(
      cage.control(), mesh, footprints,
      level < 2 ? limit::Gauge::Vertices::kAnywhere : limit::Gauge::Vertices::kOfOneLevel);
  ASSIGN_OR_RETURN(const limit::Gap gap, gauge.Widest(faces, cancelled));
  return LimitDistance{level, faces.size(), gap.distance, gap.where};
}

absl::Status MeasureVertices(const limit::ControlMesh& control, const PolygonMesh& mesh,
                             const Cancellation& cancelled, LimitDistance& result) {
  std::vector<uint32_t> faces(mesh.positions.size(), limit::kNone);
  for (uint32_t face = 0; face < mesh.face_count(); ++face) {
    for (const uint32_t vertex : mesh.face(face)) faces[vertex] = face;
  }
  std::vector<double>& distances = result.vertex_distances;
  distances.resize(mesh.positions.size());
  RETURN_IF_ERROR(
      limit::InRounds(mesh.face_count(), 1024, cancelled, [&](size_t begin, size_t end) {
        limit::Atlas atlas(control);
        for (size_t face = begin; face < end; ++face) {
          const std::span<const uint32_t> vertices = mesh.face(face);
          const limit::Footprint footprint = FootprintAtLevel(control, result.level, face);
          for (uint32_t k = 0; k < vertices.size(); ++k) {
            if (faces[vertices[k]] != face) continue;
            const limit::TilePoint place =
                footprint.whole_face
                    ? limit::TilePoint{mesh.face_starts[face] + k}
                    : limit::TilePoint{footprint.chart, footprint.outline.corners[k]};
            distances[vertices[k]] =
                (atlas.At(place).position - mesh.positions[vertices[k]]).norm();
          }
        }
      }));
  const size_t used = faces.size() - std::ranges::count(faces, limit::kNone);
  result.max_vertex_distance = std::ranges::max(distances);
  result.mean_vertex_distance = std::accumulate(distances.begin(), distances.end(), 0.0) / used;
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<LimitDistance> DistanceToLimit(const LimitSurface& surface, int level,
                                              const Cancellation& cancelled) {
  const limit::Cage& cage = surface.cage();
  RETURN_IF_ERROR(limit::CheckLevel(level, cage.control()));
  PolygonMesh mesh;
  ASSIGN_OR_RETURN(LimitDistance result, MeasureLevel(cage, level, mesh, cancelled));
  RETURN_IF_ERROR(MeasureVertices(cage.control(), mesh, cancelled, result));
  return result;
}

absl::StatusOr<LimitDistance> DepthForTolerance(const LimitSurface& surface, double tolerance,
                                                const Cancellation& cancelled) {
  const limit::Cage& cage = surface.cage();
  RETURN_IF_ERROR(limit::CheckTolerance(tolerance, cage.control()));
  PolygonMesh mesh;
  double last = HUGE_VAL;
  for (int level = 0;; ++level) {
    ASSIGN_OR_RETURN(LimitDistance result, MeasureLevel(cage, level, mesh, cancelled));
    if (result.distance <= tolerance) {
      RETURN_IF_ERROR(MeasureVertices(cage.control(), mesh, cancelled, result));
      return result;
    }
    // In the end a level leaves a quarter of the distance, or more. Until it is seen to, hope for
    // twice that pace.
    const auto level_at_pace = [&](double pace) {
      const double more = std::log(result.distance / tolerance) / std::log(pace);
      return level + std::max(1, static_cast<int>(std::ceil(more)));
    };
    const bool steady = level >= 2 && last < 4.25 * result.distance;
    const int at_best = level == 0 ? 1 : level_at_pace(steady ? 4.5 : 8);
    last = result.distance;
    if (limit::CheckLevel(at_best, cage.control()).ok()) continue;
    const int likely = level_at_pace(4);
    return OverLimit(
        absl::StrFormat("a tolerance of %g needs about level %d, with %.0f faces, over", tolerance,
                        likely, limit::FacesAtLevel(cage.control(), likely)),
        &Limits::mesh_faces);
  }
}

}  // namespace pliant::subdivision
