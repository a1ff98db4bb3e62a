#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <vector>

#include "absl/status/status.h"
#include "server/geometry/formats/mesh_file.h"
#include "server/geometry/solid/region.h"
#include "server/limits/limits.h"

namespace pliant {

// What a 2D file shows: the points that an odd number of the outlines surround.
struct Drawing {
  std::vector<Outline> outlines;  // Their numbers are finite.
  std::vector<FileWarning> warnings;
};

// Larger coordinates are refused, so that products of them stay finite.
inline constexpr double kFarthestDrawn = 1e30;

inline bool IsInReach(const Eigen::Vector2d& point) {
  return (point.array().abs() <= kFarthestDrawn).all();
}

// Fails with RESOURCE_EXHAUSTED if this many points could not be extruded, at four faces each.
inline absl::Status CheckPointCount(double points) {
  if (4 * points <= static_cast<double>(CurrentLimits().mesh_faces)) return absl::OkStatus();
  return OverLimit("its points would make more than", &Limits::mesh_faces);
}

// Appends `steps` points at even steps along the Bézier curve from the last point of `outline`. It
// has two or three more control points.
inline void AppendBezier(std::initializer_list<Eigen::Vector2d> controls, int steps,
                         Outline& outline) {
  const Eigen::Vector2d start = outline.back();
  for (int step = 1; step < steps; ++step) {
    const double t = static_cast<double>(step) / steps;
    std::array<Eigen::Vector2d, 4> points = {start, start, start, start};
    std::ranges::copy(controls, points.begin() + 1);
    for (size_t count = controls.size(); count > 0; --count) {
      for (size_t i = 0; i < count; ++i) points[i] += t * (points[i + 1] - points[i]);
    }
    outline.push_back(points[0]);
  }
  outline.push_back(*std::prev(controls.end()));
}

}  // namespace pliant
