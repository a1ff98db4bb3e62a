#include "server/geometry/subdivision/limit/intersection.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "server/geometry/solid/solid.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/subdivision/base.h"
#include "server/geometry/subdivision/limit/corner_data.h"
#include "server/geometry/subdivision/limit/dressing.h"
#include "server/geometry/subdivision/limit/surface_pair.h"

namespace pliant::subdivision {
namespace {

absl::Status OfOperand(int operand, const absl::Status& status) {
  if (status.ok() || absl::IsCancelled(status)) return status;
  return {status.code(), absl::StrCat(limit::NameOfOperand(operand), ": ", status.message())};
}

absl::StatusOr<LimitSurface> OperandSurface(int operand, const PolygonMesh& cage,
                                            const Options& options, double tolerance,
                                            const Cancellation& cancelled) {
  absl::StatusOr<LimitSurface> surface = LimitSurface::Create(cage, options, cancelled);
  RETURN_IF_ERROR(OfOperand(operand, surface.status()));
  RETURN_IF_ERROR(limit::CheckTolerance(tolerance, surface->cage().control()));
  return surface;
}

absl::Status CheckEnclosesVolume(const limit::ControlMesh& control) {
  const Faces& faces = control.faces();
  for (uint32_t edge = 0; edge < control.edges().size(); ++edge) {
    const std::span<const uint32_t> sides = control.edges()[edge];
    const size_t rising = std::ranges::count_if(sides, [&](uint32_t s) { return faces.Rises(s); });
    if (2 * rising == sides.size()) continue;
    return absl::InvalidArgumentError(absl::StrFormat(
        "a boolean needs a closed cage, but a face is %s at the edge from vertex %d to %d",
        sides.size() % 2 == 1 ? "missing" : "reversed", faces.From(sides[0]), faces.To(sides[0])));
  }
  return absl::OkStatus();
}

// An operand's final mesh.
struct BooleanOperand {
  AttributedMesh dressed;
  std::span<const Triangle> corners;  // For each triangle, in `dressed`.
  TriangleMesh triangles;
};

// Gives a triangle of the result the texture coordinates and colours of the one that it is cut
// from.
void CarryCornerData(const BooleanOperand& from, uint32_t triangle, uint32_t face,
                     AttributedMesh& result) {
  const Triangle& corners = from.corners[triangle];
  for (uint32_t corner = 3 * face; corner < 3 * face + 3; ++corner) {
    const Eigen::Vector3d weights = limit::WeightsInTriangle(
        from.triangles, triangle, result.polygons.positions[result.polygons.corners[corner]]);
    Eigen::Vector4d color = Eigen::Vector4d::Zero();
    for (int k = 0; k < 3; ++k) {
      if (!from.dressed.uvs.empty())
        result.uvs[corner] += weights[k] * from.dressed.uvs[corners[k]];
      if (from.dressed.colors.empty()) continue;
      color += weights[k] * limit::Premultiplied(from.dressed.colors[corners[k]]);
    }
    if (!result.colors.empty()) result.colors[corner] = limit::ColorOf(color);
  }
}

}  // namespace

absl::StatusOr<LimitIntersection> IntersectLimits(const PolygonMesh& first,
                                                  const Options& first_options,
                                                  const PolygonMesh& second,
                                                  const Options& second_options, double tolerance,
                                                  const Cancellation& cancelled) {
  ASSIGN_OR_RETURN(const LimitSurface a,
                   OperandSurface(0, first, first_options, tolerance, cancelled));
  ASSIGN_OR_RETURN(const LimitSurface b,
                   OperandSurface(1, second, second_options, tolerance, cancelled));
  return limit::SurfacePair({a, b}, tolerance, cancelled).Intersect(/*everywhere=*/false);
}

absl::StatusOr<LimitBoolean> CombineLimits(BooleanOp op, const AttributedMesh& first,
                                           const Options& first_options,
                                           const AttributedMesh& second,
                                           const Options& second_options, double tolerance,
                                           const Cancellation& cancelled) {
  ASSIGN_OR_RETURN(const LimitSurface a,
                   OperandSurface(0, first.polygons, first_options, tolerance, cancelled));
  ASSIGN_OR_RETURN(const LimitSurface b,
                   OperandSurface(1, second.polygons, second_options, tolerance, cancelled));
  limit::SurfacePair pair({a, b}, tolerance, cancelled);
  const std::array given = {&first, &second};
  for (int i = 0; i < 2; ++i) {
    RETURN_IF_ERROR(OfOperand(i, engine::CheckAttributes(*given[i])));
    RETURN_IF_ERROR(OfOperand(i, CheckEnclosesVolume(pair.cage(i).control())));
  }
  LimitBoolean result;
  ASSIGN_OR_RETURN(result.intersection, pair.Intersect(/*everywhere=*/true));
  result.error = pair.mesh_error();

  std::array<BooleanOperand, 2> operands;
  std::array<Solid, 2> solids;
  const size_t first_count = pair.triangles(0).size();
  for (int i = 0; i < 2; ++i) {
    BooleanOperand& operand = operands[i];
    ASSIGN_OR_RETURN(operand.dressed,
                     Dress(*given[i], pair.cage(i), pair.tree(i), pair.tessellation(i),
                           limit::Placement::kOnLimit, cancelled));
    operand.corners = pair.triangles(i);
    operand.triangles = {operand.dressed.polygons.positions, pair.triangles(i)};
    for (Triangle& triangle : operand.triangles.triangles) {
      for (uint32_t& corner : triangle) corner = operand.dressed.polygons.corners[corner];
    }
    std::vector<uint32_t> sources(operand.corners.size());
    std::iota(sources.begin(), sources.end(), i == 0 ? 0 : first_count);
    absl::StatusOr<Solid> solid =
        Solid::FromMesh(PolygonsOf(operand.triangles), sources, cancelled);
    RETURN_IF_ERROR(OfOperand(i, solid.status()));
    solids[i] = *std::move(solid);
  }
  ASSIGN_OR_RETURN(const Solid combined, Solid::Combine(op, solids, cancelled));
  SourcedMesh cut = combined.ToMesh();

  AttributedMesh& mesh = result.mesh;
  mesh.polygons = PolygonsOf(std::move(cut.mesh));
  const size_t corners = mesh.polygons.corners.size();
  if (!first.uvs.empty() || !second.uvs.empty()) mesh.uvs.assign(corners, Eigen::Vector2d::Zero());
  if (!first.colors.empty() || !second.colors.empty()) mesh.colors.resize(corners);
  for (uint32_t face = 0; face < cut.sources.size(); ++face) {
    const uint8_t i = cut.sources[face] < first_count ? 0 : 1;
    result.operands.push_back(i);
    if (mesh.uvs.empty() && mesh.colors.empty()) continue;
    CarryCornerData(operands[i], cut.sources[face] - i * first_count, face, mesh);
  }
  limit::CloseFalseSeams(mesh);
  return result;
}

}  // namespace pliant::subdivision
