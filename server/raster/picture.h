#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "server/geometry/mesh.h"
#include "server/raster/rasterizer.h"

namespace pliant {

using Rgb = std::array<uint8_t, 3>;

// Colours that are easy to tell apart. The n-th draggable parameter has the n-th, wrapping round.
std::span<const Rgb> ParameterPalette();

// As "#rrggbb".
std::string HexColor(const Rgb& color);

// A PNG of `raster`, which was drawn from `mesh` by `camera`. Each pixel mixes the `colors` of the
// columns that move it, each measured against its own largest value in the picture. What nothing
// moves is grey, faces are lightly shaded, and the background is transparent.
absl::StatusOr<std::string> PaintRaster(const Raster& raster, const TriangleMesh& mesh,
                                        const Camera& camera, std::span<const Rgb> colors);

}  // namespace pliant
