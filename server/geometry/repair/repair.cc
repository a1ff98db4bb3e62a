#include "server/geometry/repair/repair.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "server/geometry/repair/holes.h"
#include "server/geometry/repair/weld.h"
#include "server/geometry/shells.h"
#include "server/geometry/status_macros.h"

namespace pliant {
namespace {

constexpr double kWeldFraction = 1e-6;  // Of the diagonal.

double DefaultWeldDistance(const PolygonMesh& mesh) {
  return kWeldFraction * UsedBounds(Faces(mesh)).diagonal().norm();
}

// The first corner stays first.
void Turn(uint32_t face, AttributedMesh& mesh) {
  const auto reverse = [&, &starts = mesh.polygons.face_starts](auto& values) {
    if (values.empty()) return;
    std::reverse(values.begin() + starts[face] + 1, values.begin() + starts[face + 1]);
  };
  reverse(mesh.polygons.corners);
  reverse(mesh.uvs);
  reverse(mesh.colors);
}

// Returns how many of the first `counted` faces it turned.
uint32_t Orient(AttributedMesh& mesh, bool by_nesting, size_t counted) {
  const std::vector<bool> turns = FacesToTurn(Faces(mesh.polygons), by_nesting);
  for (uint32_t face = 0; face < turns.size(); ++face) {
    if (turns[face]) Turn(face, mesh);
  }
  return std::count(turns.begin(), turns.begin() + counted, true);
}

absl::Status CheckSealed(const PolygonMesh& mesh) {
  const Faces faces(mesh);
  const EdgeTable edges(faces);
  const auto rises = [&](uint32_t side) { return faces.Rises(side); };
  constexpr std::array kFaults = {"boundary edge", "misoriented edge", "non-manifold edge"};
  std::array<std::vector<uint32_t>, kFaults.size()> sides;
  for (uint32_t edge = 0; edge < edges.size(); ++edge) {
    if (2 * std::ranges::count_if(edges[edge], rises) == std::ssize(edges[edge])) continue;
    sides[std::min(edges[edge].size(), sides.size()) - 1].push_back(edges[edge].front());
  }
  const auto place = [&](uint32_t vertex) {
    const Eigen::Vector3d& point = mesh.positions[vertex];
    return absl::StrFormat("(%g, %g, %g)", point.x(), point.y(), point.z());
  };
  for (size_t kind = 0; kind < sides.size(); ++kind) {
    if (sides[kind].empty()) continue;
    const uint32_t side = sides[kind].front();
    return absl::InvalidArgumentError(absl::StrCat(
        "has ", sides[kind].size(), " ", kFaults[kind], sides[kind].size() > 1 ? "s, one" : ",",
        " from ", place(faces.From(side)), " to ", place(faces.To(side))));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<RepairReport> Repair(const RepairOptions& options, AttributedMesh& mesh,
                                    const Cancellation& cancelled, const ProgressSink& progress) {
  const auto begin = [&](const char* stage) {
    if (progress) progress({stage});
    return cancelled && cancelled() ? absl::CancelledError("the repair was cancelled")
                                    : absl::OkStatus();
  };
  RepairReport report;
  if (options.weld) {
    RETURN_IF_ERROR(begin("Welding"));
    const double distance = options.weld_distance.value_or(DefaultWeldDistance(mesh.polygons));
    Weld(distance, options.weld_distance ? WeldScope::kAll : WeldScope::kLoose, mesh, report);
    if (mesh.polygons.face_count() == 0) {
      return absl::InvalidArgumentError(
          absl::StrCat("welding within ", distance, " leaves no face; use a smaller distance"));
    }
  }
  const size_t own_faces = mesh.polygons.face_count();
  // Only a closed shell is sure to have an inside, so filling comes first.
  if (options.fill_holes) {
    RETURN_IF_ERROR(begin("Filling holes"));
    RETURN_IF_ERROR(FillHoles(options.max_hole_edges, mesh, report, cancelled));
  }
  if (options.orient) {
    RETURN_IF_ERROR(begin("Orienting"));
    report.flipped_faces = Orient(mesh, true, own_faces);
  }
  return report;
}

absl::StatusOr<PolygonMesh> Seal(PolygonMesh mesh) {
  if (CheckSealed(mesh).ok()) return mesh;
  // OpenSCAD rounds to a grid of about this step, whatever the size, and models rely on that.
  constexpr double kGridStep = 2e-6;
  const double relative = DefaultWeldDistance(mesh);
  AttributedMesh mended{std::move(mesh)};
  RepairReport report;
  Weld(std::clamp(kGridStep, relative, 100 * relative), WeldScope::kLoose, mended, report);
  Orient(mended, false, 0);
  RETURN_IF_ERROR(CheckSealed(mended.polygons));
  return std::move(mended.polygons);
}

}  // namespace pliant
