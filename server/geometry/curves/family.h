#pragma once

#include <array>
#include <span>
#include <string_view>

#include "server/geometry/curves/filter.h"

namespace pliant::curves {

// A bilinear form on functions that are shifts of one another: on the functions i and i + k it is
// stencil[k] / divisor. Keeping the divisor apart lets the filters work without rounding.
struct Form {
  Filter stencil;
  double divisor = 1;
};

// All that the rest knows about a kind of curve and its wavelets (Hahmann, Bonneau and Sauvage
// 2005). Coefficient i of a level goes with the points 2i + k of the next, for the offsets k of a
// filter.
struct Family {
  std::string_view name;
  int degree = 0;  // Of its segments: 2 or 3.

  Filter refine;       // P: what a control point adds to the next level.
  Filter add_detail;   // Q: what a detail adds.
  Filter coarsen;      // A: the control points, from the next level.
  Filter take_detail;  // B: the details, from it.

  // Row j has the weights of control points i - 1 to i + degree - 1 in Bézier point j of segment i.
  std::array<std::array<double, 4>, 4> to_bezier;

  // Twice the area is the sum of area(i, j) p[i] x p[j].
  Form area;
  // The bending energy is the sum of acceleration(i, j) s[i] . s[j], over second differences s.
  Form acceleration;
};

// Chaikin's, which are quadratic B-splines, and then the cubic B-splines.
std::span<const Family> Families();
inline const Family& Chaikin() { return Families()[0]; }
inline const Family& Cubic() { return Families()[1]; }

}  // namespace pliant::curves
