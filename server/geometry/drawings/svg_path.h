#pragma once

#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/solid/region.h"

namespace pliant {

// How lines and curves become points.
enum class SvgCurves {
  kCut,     // Into chords, as OpenSCAD cuts them.
  kCubics,  // Each adds the last three points of a cubic Bézier curve. An arc adds several of
            // those, which are within 1e-9 of its radius.
};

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

// These go on from the last point of `outline` to `to`.
void AppendSvgLine(const Eigen::Vector2d& to, SvgCurves curves, Outline& outline);
void AppendSvgArc(const SvgArc& arc, const Eigen::Vector2d& to, SvgCurves curves, Outline& outline);

// Reads a `d` attribute. Points may overflow. Fails with INVALID_ARGUMENT, or with
// RESOURCE_EXHAUSTED for too many points.
absl::StatusOr<std::vector<Subpath>> ParseSvgPath(std::string_view data, SvgCurves curves);

}  // namespace pliant
