#pragma once

#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/solid/region.h"

namespace pliant {

struct Subpath {
  Outline points;
  bool closed = false;  // By a Z.
};

struct SvgArc {
  Eigen::Vector2d radii;
  double degrees = 0;  // Of the ellipse's x axis.
  bool large = false;
  bool sweep = true;  // Whether angles grow along it.
};

// Appends the points of the arc from the last point of `outline` to `to`, as many as OpenSCAD does.
void AppendSvgArc(const SvgArc& arc, const Eigen::Vector2d& to, Outline& outline);

// Reads a `d` attribute, with curves cut as OpenSCAD cuts them. Points may overflow. Fails with
// INVALID_ARGUMENT, or with RESOURCE_EXHAUSTED for too many points.
absl::StatusOr<std::vector<Subpath>> ParseSvgPath(std::string_view data);

}  // namespace pliant
