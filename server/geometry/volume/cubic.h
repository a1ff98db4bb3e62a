#pragma once

#include <optional>

namespace pliant::volume {

// The t at which a t + b t^2 + c t^3 equals `value`, on the rising stretch through 0. Nothing if
// the cubic turns back first. `a` must be positive.
std::optional<double> RisingRoot(double a, double b, double c, double value);

}  // namespace pliant::volume
