#pragma once

#include <optional>

#include "server/geometry/curves/editing/cost.h"

namespace pliant::curves {

// How much an integral of a stretch must grow, and the size against which to judge what it misses.
struct Shortfall {
  double amount = 0;
  double scale = 1;
};

struct CorrectionProblem {
  const Stretch& stretch;
  const Cost& cost;
  const LinearConditions& conditions;  // The correction leaves what these measure alone.
  PointSpan points;                    // The finest points of the stretch, uncorrected.
  std::optional<Shortfall> area;
  std::optional<Shortfall> length;
  Cancellation cancelled;
};

// The cheapest change of the free coefficients that makes up the shortfalls to rounding. Nothing if
// none was found, or if the search was cancelled.
std::optional<Points> FindCorrection(const CorrectionProblem& problem);

}  // namespace pliant::curves
