#include "server/geometry/subdivision/limit/adaptive.h"

#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/subdivision/base.h"
#include "server/geometry/subdivision/limit/dressing.h"
#include "server/geometry/subdivision/limit/rounds.h"
#include "server/limits/limits.h"

namespace pliant::subdivision {
namespace {

// For each face of the base, whether it is selected.
absl::StatusOr<std::vector<bool>> ChooseFaces(const limit::Cage& cage,
                                              const AdaptiveOptions& adaptive) {
  const PolygonMesh& given = cage.given();
  const bool all = adaptive.faces.empty() && adaptive.vertices.empty();
  if (all && !adaptive.tolerance) {
    return absl::InvalidArgumentError(
        "adaptive subdivision needs a tolerance, or a selection of faces or vertices");
  }
  std::vector<bool> faces(given.face_count(), all);
  for (const uint32_t face : adaptive.faces) {
    if (face >= faces.size()) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "the selection has face %d, but the cage has only %d faces", face, faces.size()));
    }
    faces[face] = true;
  }
  std::vector<bool> vertices(given.positions.size());
  for (const uint32_t vertex : adaptive.vertices) {
    if (vertex >= vertices.size()) {
      return absl::InvalidArgumentError(
          absl::StrFormat("the selection has vertex %d, but the cage has only %d vertices", vertex,
                          vertices.size()));
    }
    vertices[vertex] = true;
  }
  for (uint32_t face = 0; face < faces.size(); ++face) {
    for (const uint32_t vertex : given.face(face)) faces[face] = faces[face] || vertices[vertex];
  }
  std::vector<bool> chosen(cage.control().faces().size());
  for (uint32_t face = 0; face < chosen.size(); ++face) chosen[face] = faces[cage.CageFaceOf(face)];
  return chosen;
}

absl::Status SplitChosen(limit::CellTree& tree, const std::vector<bool>& chosen, int levels,
                         const Cancellation& cancelled) {
  if (levels < 0) return limit::CheckLevel(levels, tree.control());
  double faces = 0;
  for (uint32_t face = 0; face < chosen.size(); ++face) {
    const bool split = chosen[face] && levels > 0;
    faces += split ? tree.ChildCount(tree.cells()[face]) * std::pow(4.0, levels - 1) : 1;
  }
  if (faces > CurrentLimits().mesh_faces) {
    return OverLimit(
        faces < 1e15
            ? absl::StrFormat("level %d of the selection would give at least %.0f faces, over",
                              levels, faces)
            : absl::StrFormat("level %d of the selection would give far more faces than", levels),
        &Limits::mesh_faces);
  }
  for (uint32_t cell = 0; cell < tree.cells().size(); ++cell) {
    if (cell % 4096 == 0) {
      RETURN_IF_ERROR(limit::Poll(cancelled));
    }
    if (!chosen[tree.cells()[cell].base_face] || tree.cells()[cell].level >= levels) continue;
    RETURN_IF_ERROR(tree.Split(cell));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<AdaptiveMesh> SubdivideAdaptively(const AttributedMesh& cage, const Options& options,
                                                 const AdaptiveOptions& adaptive,
                                                 const Cancellation& cancelled) {
  RETURN_IF_ERROR(engine::CheckAttributes(cage));
  ASSIGN_OR_RETURN(const LimitSurface surface,
                   LimitSurface::Create(cage.polygons, options, cancelled));
  const limit::ControlMesh& control = surface.cage().control();
  ASSIGN_OR_RETURN(const std::vector<bool> chosen, ChooseFaces(surface.cage(), adaptive));
  limit::CellTree tree(control);
  limit::Tessellation tessellation;
  AdaptiveMesh result{.notices = surface.notices()};
  if (adaptive.tolerance) {
    RETURN_IF_ERROR(limit::CheckTolerance(*adaptive.tolerance, control));
    ASSIGN_OR_RETURN(result.distance,
                     SplitToTolerance(tree, chosen, *adaptive.tolerance, tessellation, cancelled));
  } else {
    RETURN_IF_ERROR(SplitChosen(tree, chosen, options.levels, cancelled));
    RETURN_IF_ERROR(CutIntoFaces(tree, tessellation));
  }
  const limit::Placement placement =
      adaptive.tolerance ? limit::Placement::kOnLimit : limit::Placement::kAtDeepestLevel;
  ASSIGN_OR_RETURN(result.mesh,
                   Dress(cage, surface.cage(), tree, tessellation, placement, cancelled));
  result.depth = tree.depth();
  result.cage_faces.reserve(tessellation.cells.size());
  for (const uint32_t cell : tessellation.cells) {
    result.cage_faces.push_back(surface.cage().CageFaceOf(tree.cells()[cell].base_face));
  }
  return result;
}

}  // namespace pliant::subdivision
