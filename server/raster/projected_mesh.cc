#include "server/raster/projected_mesh.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "absl/strings/str_format.h"
#include "server/geometry/status_macros.h"

namespace pliant {
namespace {

// The near plane comes no closer to the eye than this share of the farthest depth. Clipping in
// floats cannot place it any closer.
constexpr double kNearestShare = 1e-6;

// Leaves room for the products that clipping takes in floats.
constexpr double kLargestCoordinate = 1e18;

// In samples. OpenGL may snap a vertex by this much.
constexpr double kSnap = 1.0 / 16;

}  // namespace

absl::StatusOr<ProjectedMesh> ProjectedMesh::Create(const TriangleMesh& mesh, const Camera& camera,
                                                    const SampleGrid& grid) {
  ProjectedMesh projected;
  projected.mesh_ = &mesh;
  RETURN_IF_ERROR(projected.ProjectVertices(camera, grid));
  RETURN_IF_ERROR(projected.FindFootprints(grid));
  return projected;
}

absl::Status ProjectedMesh::ProjectVertices(const Camera& camera, const SampleGrid& grid) {
  const CameraOptions& view = camera.options();
  const size_t count = mesh_->positions.size();
  double nearest = HUGE_VAL;
  double farthest = -HUGE_VAL;
  depths_.resize(count);
  for (size_t i = 0; i < count; ++i) {
    depths_[i] = camera.Depth(mesh_->positions[i]);
    if (!std::isfinite(depths_[i])) {
      return absl::InvalidArgumentError(absl::StrFormat("vertex %d is not finite", i));
    }
    nearest = std::min(nearest, depths_[i]);
    farthest = std::max(farthest, depths_[i]);
  }
  if (!camera.orthographic() && farthest <= 0) {
    points_.assign(count, Eigen::Vector4d(0, 0, 1, -1));
    return absl::OkStatus();
  }

  const Eigen::Vector2d centre =
      (Eigen::Vector2d(view.width, view.height) / 2 - grid.origin) / grid.spacing;
  const Eigen::Matrix<double, 2, 3> across =
      camera.axes().topRows<2>() * (camera.focal_length() / grid.spacing);
  const double range = farthest > nearest ? farthest - nearest : 1;
  const double near_plane = std::max(nearest / 2, farthest * kNearestShare);
  points_.resize(count);
  for (size_t i = 0; i < count; ++i) {
    const Eigen::Vector2d offset = across * (mesh_->positions[i] - view.eye);
    if (camera.orthographic()) {
      points_[i] << centre + offset, 0.01 + 0.98 * (farthest - depths_[i]) / range, 1;
    } else {
      points_[i] << centre * depths_[i] + offset, near_plane, depths_[i];
      points_[i] /= farthest;
    }
    if (!(points_[i].array().abs() < kLargestCoordinate).all()) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "vertex %d lies too many samples away from the grid; zoom out or widen the spacing", i));
    }
  }
  return absl::OkStatus();
}

absl::Status ProjectedMesh::FindFootprints(const SampleGrid& grid) {
  // For each vertex, the first sample at or after it and the last at or before it.
  struct Reach {
    int16_t left, right, top, bottom;
    bool clipped;
  };
  const auto first = [](double at, int size) {
    return static_cast<int16_t>(std::clamp<double>(at + 0.5 - kSnap, 0, size));
  };
  const auto last = [](double at, int size) {
    return static_cast<int16_t>(static_cast<int>(std::clamp<double>(at + 0.5 + kSnap, 0, size)) -
                                1);
  };
  std::vector<Reach> reaches;
  reaches.reserve(points_.size());
  for (const Eigen::Vector4d& point : points_) {
    if (point.w() < point.z()) {
      // An edge that crosses the near plane may reach any sample.
      reaches.push_back({0, last(HUGE_VAL, grid.width), 0, last(HUGE_VAL, grid.height), true});
      continue;
    }
    const Eigen::Vector2d at = point.head<2>() / point.w();
    reaches.push_back({first(at.x(), grid.width), last(at.x(), grid.width),
                       first(at.y(), grid.height), last(at.y(), grid.height), false});
  }

  for (size_t face = 0; face < mesh_->triangles.size(); ++face) {
    const Triangle& triangle = mesh_->triangles[face];
    if (const uint32_t highest = std::ranges::max(triangle); highest >= reaches.size()) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "face %d names vertex %d, but there are only %d", face, highest, reaches.size()));
    }
    const Reach& a = reaches[triangle[0]];
    const Reach& b = reaches[triangle[1]];
    const Reach& c = reaches[triangle[2]];
    const Footprint box = {static_cast<int32_t>(face), std::min({a.left, b.left, c.left}),
                           std::max({a.right, b.right, c.right}), std::min({a.top, b.top, c.top}),
                           std::max({a.bottom, b.bottom, c.bottom})};
    const bool behind = a.clipped && b.clipped && c.clipped;
    if (!behind && box.left <= box.right && box.top <= box.bottom) footprints_.push_back(box);
  }
  return absl::OkStatus();
}

TileMesh ProjectedMesh::Cut(const Tile& tile) const {
  constexpr uint32_t kUnused = std::numeric_limits<uint32_t>::max();
  std::vector<uint32_t> renumbered(points_.size(), kUnused);
  TileMesh cut;
  for (const Footprint& box : footprints_) {
    if (box.right < tile.x || box.left >= tile.x + tile.width || box.bottom < tile.y ||
        box.top >= tile.y + tile.height) {
      continue;
    }
    Triangle triangle = mesh_->triangles[box.face];
    for (uint32_t& vertex : triangle) {
      if (renumbered[vertex] == kUnused) {
        renumbered[vertex] = cut.source_vertices.size();
        cut.source_vertices.push_back(vertex);
      }
      vertex = renumbered[vertex];
    }
    cut.triangles.push_back(triangle);
    cut.source_faces.push_back(box.face);
  }

  // OpenGL's first row is at y = -1, so its rows run from the top of the image too.
  cut.vertices.reserve(cut.source_vertices.size());
  for (const uint32_t vertex : cut.source_vertices) {
    const Eigen::Vector4d& point = points_[vertex];
    const double x = 2 * (point.x() - tile.x * point.w()) / tile.width - point.w();
    const double y = 2 * (point.y() - tile.y * point.w()) / tile.height - point.w();
    cut.vertices.push_back({{static_cast<float>(x), static_cast<float>(y),
                             static_cast<float>(point.z()), static_cast<float>(point.w())},
                            static_cast<float>(depths_[vertex])});
  }
  return cut;
}

}  // namespace pliant
