#pragma once

#include <span>
#include <vector>

#include "server/geometry/curves/closed_curve.h"

// Several outlines that bound one region: the points that an odd number of them surround.

namespace pliant::curves {

inline constexpr int kMostOutlines = 4096;

// RESOURCE_EXHAUSTED for too many outlines, or too many points in all.
absl::Status CheckFigure(std::span<const ClosedCurve> outlines);

struct Nesting {
  std::vector<int> depths;  // How many others surround each outline. A hole's is odd.
  double area = 0;          // Of the region, unless outlines cross.
};

Nesting NestingOf(std::span<const ClosedCurve> outlines);

struct Crossing {
  Eigen::Vector2d point;
  std::array<int, 2> outlines;  // The same twice where one crosses itself.
  std::array<double, 2> parameters;
};

struct Crossings {
  std::vector<Crossing> found;
  // Whether the search stopped early: at kMostCrossings, or in a tangle that takes far more than
  // linear time.
  bool partial = false;
};

inline constexpr size_t kMostCrossings = 64;

// They are found on polylines within 1e-5 of the figure's size, so an overlap that is thinner than
// that may be missed.
Crossings CrossingsOf(std::span<const ClosedCurve> outlines);

}  // namespace pliant::curves
