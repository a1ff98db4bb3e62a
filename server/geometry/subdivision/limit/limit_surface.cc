#include "server/geometry/subdivision/limit/limit_surface.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/subdivision/limit/cage.h"
#include "server/geometry/subdivision/limit/descent.h"
#include "server/geometry/subdivision/limit/rounds.h"
#include "server/geometry/triangle_tree.h"

namespace pliant::subdivision {
namespace {

// Each tile as one triangle, or as two that meet along the diagonal from its first corner.
TriangleMesh TilesAsTriangles(const limit::Cage& cage) {
  TriangleMesh mesh;
  const uint32_t sides = cage.control().tile_sides();
  for (uint32_t tile = 0; tile < cage.control().tile_count(); ++tile) {
    const uint32_t first = mesh.positions.size();
    const std::array<Eigen::Vector3d, 4> corners = cage.CornersOfTile(tile);
    mesh.positions.insert(mesh.positions.end(), corners.begin(), corners.begin() + sides);
    for (uint32_t k = 2; k < sides; ++k)
      mesh.triangles.push_back({first, first + k - 1, first + k});
  }
  return mesh;
}

limit::Sample OnBilinearTile(const limit::Cage& cage, const limit::TilePoint& point) {
  const std::array<Eigen::Vector3d, 4> c = cage.CornersOfTile(point.tile);
  const Eigen::Vector3d twist = c[0] - c[1] + c[2] - c[3];
  const Eigen::Vector3d du = c[1] - c[0] + point.uv.y() * twist;
  const Eigen::Vector3d dv = c[3] - c[0] + point.uv.x() * twist;
  return {c[0] + point.uv.x() * du + point.uv.y() * (c[3] - c[0]), du, dv, Eigen::Vector3d::Zero()};
}

}  // namespace

absl::StatusOr<LimitSurface> LimitSurface::Create(const PolygonMesh& cage, const Options& options,
                                                  const Cancellation& cancelled) {
  RETURN_IF_ERROR(limit::CheckCage(cage, options.scheme));
  RETURN_IF_ERROR(limit::Poll(cancelled));
  Options no_levels = options;
  no_levels.levels = 0;
  ASSIGN_OR_RETURN(Refiner refiner, Refiner::Prepare(cage, no_levels, cancelled));
  return LimitSurface(std::make_shared<const limit::Cage>(cage, std::move(refiner)));
}

const std::vector<std::string>& LimitSurface::notices() const { return cage_->refiner().notices(); }

absl::StatusOr<std::vector<LimitPoint>> LimitSurface::AtVertices(
    const Cancellation& cancelled) const {
  return limit::LimitsOfVertices(cage_->control(), cancelled);
}

absl::StatusOr<std::vector<LimitPoint>> LimitSurface::At(std::span<const FacePoint> points,
                                                         const Cancellation& cancelled) const {
  RETURN_IF_ERROR(cage_->Check(points));
  // Points of one face share its patches.
  std::vector<size_t> order(points.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](size_t i) { return points[i].face; });
  std::vector<LimitPoint> limits(points.size());
  RETURN_IF_ERROR(limit::InRounds(order.size(), 1024, cancelled, [&](size_t begin, size_t end) {
    limit::Atlas atlas(cage_->control());
    for (size_t i = begin; i < end; ++i) {
      const limit::Sample sample = atlas.At(cage_->InTile(points[order[i]]));
      limits[order[i]] = {sample.position, sample.normal};
    }
  }));
  return limits;
}

absl::StatusOr<std::vector<FacePoint>> LimitSurface::NearestOnCage(
    std::span<const Eigen::Vector3d> positions, const Cancellation& cancelled) const {
  for (size_t i = 0; i < positions.size(); ++i) {
    if (std::isfinite(positions[i].squaredNorm())) continue;
    return absl::InvalidArgumentError(
        absl::StrFormat("position %d is not finite, or is too far away to measure", i));
  }
  std::vector<FacePoint> points(positions.size());
  if (points.empty()) return points;
  const limit::ControlMesh& control = cage_->control();
  const TriangleMesh triangles = TilesAsTriangles(*cage_);
  const TriangleTree tree(triangles);
  const auto bilinear = [&](const limit::TilePoint& at) { return OnBilinearTile(*cage_, at); };
  RETURN_IF_ERROR(limit::InRounds(points.size(), 256, cancelled, [&](size_t begin, size_t end) {
    for (size_t i = begin; i < end; ++i) {
      const MeshPoint near = tree.Nearest(positions[i]);
      const double b = near.weights[1];
      const double c = near.weights[2];
      limit::TilePoint place{near.triangle, limit::Clamp(3, {b, c})};
      if (!control.loop()) {
        const limit::Vec2 uv =
            near.triangle % 2 == 0 ? limit::Vec2(b + c, c) : limit::Vec2(b, b + c);
        place = {near.triangle / 2, limit::Clamp(4, uv)};
        place = limit::Descend(control, bilinear, place, positions[i]).place;
      }
      points[i] = cage_->InCage(place);
    }
  }));
  return points;
}

absl::StatusOr<LimitMesh> SubdivideToLimit(const AttributedMesh& cage, const Options& options,
                                           const Cancellation& cancelled) {
  RETURN_IF_ERROR(limit::CheckCage(cage.polygons, options.scheme));
  ASSIGN_OR_RETURN(Subdivided level, Subdivide(cage, options, cancelled));
  const limit::ControlMesh control(level.mesh.polygons, options.scheme, level.sharpness);
  ASSIGN_OR_RETURN(const std::vector<LimitPoint> limits,
                   limit::LimitsOfVertices(control, cancelled));
  LimitMesh result{std::move(level.mesh), std::vector<Eigen::Vector3d>(limits.size()),
                   std::move(level.notices)};
  for (size_t vertex = 0; vertex < limits.size(); ++vertex) {
    result.mesh.polygons.positions[vertex] = limits[vertex].position;
    result.normals[vertex] = limits[vertex].normal;
  }
  return result;
}

}  // namespace pliant::subdivision
