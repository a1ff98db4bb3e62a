#pragma once

#include <optional>
#include <string_view>

#include "server/shape/scene.h"

namespace pliant::scad {

// Reads a CSS colour name in any case, or #rgb, #rgba, #rrggbb or #rrggbbaa.
std::optional<Color> ParseColor(std::string_view text);

}  // namespace pliant::scad
