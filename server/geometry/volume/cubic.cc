#include "server/geometry/volume/cubic.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace pliant::volume {

// The closed form loses its digits when c is small, as it is for any small change, and its cube
// roots and cosines differ between processors. Bisection has neither fault.
std::optional<double> RisingRoot(double a, double b, double c, double value) {
  if (value == 0) return 0;
  if (value < 0) {
    const std::optional<double> mirrored = RisingRoot(a, -b, c, -value);
    return mirrored ? std::optional(-*mirrored) : std::nullopt;
  }
  const auto at = [&](double t) { return t * (a + t * (b + t * c)); };

  double turn = std::numeric_limits<double>::max();
  if (const double discriminant = b * b - 3 * a * c; discriminant > 0) {
    if (const double divisor = std::sqrt(discriminant) - b; divisor > 0) {
      turn = std::min(turn, a / divisor);
    }
  }
  double low = 0;
  double high = std::clamp(value / a, std::numeric_limits<double>::denorm_min(), turn);
  while (!(at(high) >= value)) {
    if (high >= turn) return std::nullopt;
    low = high;
    high = std::min(2 * high, turn);
  }
  while (true) {
    const double middle = low + (high - low) / 2;
    if (middle <= low || middle >= high) return high;
    (at(middle) < value ? low : high) = middle;
  }
}

}  // namespace pliant::volume
