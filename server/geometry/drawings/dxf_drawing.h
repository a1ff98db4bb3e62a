#pragma once

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "server/geometry/drawings/drawing.h"
#include "server/geometry/drawings/dxf_curves.h"

namespace pliant {

struct DxfOptions {
  std::string layer;  // Empty for all. A block is drawn whole if its INSERT is on the layer.
  // The scale at which the drawing will be shown. It decides the sides of curves outside blocks,
  // and nothing else.
  double scale = 1;
};

// The curves of `file`, joined into outlines. One that stays open is closed by a straight line,
// with a warning. Errors are from FileErrorAt.
absl::StatusOr<Drawing> DrawDxf(const DxfFile& file, const DxfOptions& options, CircleSides sides);

// Where the first two lines on `layer` that join nothing cross, if they do. Fails as DrawDxf does.
absl::StatusOr<std::optional<Eigen::Vector2d>> FindCross(const DxfFile& file,
                                                         const std::string& layer);

}  // namespace pliant
