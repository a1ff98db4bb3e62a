#pragma once

#include <array>
#include <span>

#include "server/shape/construction.h"
#include "server/shape/dual.h"

// What each kind of Construction computes, in doubles or with derivatives.

namespace pliant {

template <typename Number>
using Point = std::array<Number, 3>;

// `step` must be well formed and not an anchor. `inputs` are where its inputs are. Where it has no
// answer, as for parallel planes, it gives a point near its inputs.
template <typename Number>
Point<Number> Follow(const Construction& step, std::span<const Point<Number>> inputs,
                     const Point<Number>& arguments);

extern template Point<double> Follow(const Construction&, std::span<const Point<double>>,
                                     const Point<double>&);
extern template Point<Dual> Follow(const Construction&, std::span<const Point<Dual>>,
                                   const Point<Dual>&);

}  // namespace pliant
