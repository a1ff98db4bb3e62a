#pragma once

#include <Eigen/Geometry>
#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "server/geometry/drawings/drawing.h"
#include "server/geometry/drawings/svg_path.h"
#include "server/geometry/drawings/svg_syntax.h"

namespace pliant {

// Where the outlines of an SVG file lie on its page.
struct SvgPage {
  static constexpr double kUsualDpi = 72;

  // From the outlines to where OpenSCAD's import() puts them: in millimetres, with y upwards. `dpi`
  // is for a page whose size has no unit. The map is piecewise linear in 1 / dpi, and may overflow.
  Eigen::Affine2d Placement(double dpi = kUsualDpi, bool center = false) const;

  Eigen::Affine2d frame = Eigen::Affine2d::Identity();  // From the outlines to the page's units.
  Eigen::AlignedBox2d bounds;                           // Of the outlines, in those units.
  std::array<std::optional<SvgLength>, 2> size;
  std::optional<Eigen::AlignedBox2d> view;
  std::string aspect;
  Eigen::Vector2d corner = Eigen::Vector2d::Zero();  // As WriteSvg states it.
};

struct SvgDrawing {
  Drawing drawing;  // The union of the file's shapes.
  SvgPage page;
};

// Errors are from FileErrorAt.
absl::StatusOr<SvgDrawing> ReadSvg(std::string_view bytes);

struct SvgTrace {
  Subpath cubics;  // As SvgCurves::kCubics.
  int line = 0;
};

// The shapes of a file as a browser places them, but with y upwards from the bottom of the page.
// They are in millimetres if the page's size has a unit such as mm or in, and otherwise in pixels.
struct SvgTraces {
  std::vector<SvgTrace> traces;
  std::vector<FileWarning> warnings;
};

absl::StatusOr<SvgTraces> TraceSvg(std::string_view bytes);

}  // namespace pliant
