#pragma once

#include <array>

namespace pliant::curves {

// Calls visit(t, weight) for the eight points of Gauss and Legendre on [from, to].
template <typename Visit>
void ForGaussPoints(double from, double to, Visit&& visit) {
  constexpr std::array kNodes = {0.1834346424956498, 0.5255324099163290, 0.7966664774136267,
                                 0.9602898564975363};
  constexpr std::array kWeights = {0.3626837833783620, 0.3137066458778873, 0.2223810344533745,
                                   0.1012285362903763};
  const double half = (to - from) / 2;
  for (size_t i = 0; i < kNodes.size(); ++i) {
    visit(from + half * (1 - kNodes[i]), half * kWeights[i]);
    visit(from + half * (1 + kNodes[i]), half * kWeights[i]);
  }
}

// Those points integrate a speed to rounding where the velocity stays within this share of its
// value in the middle. Elsewhere the interval is halved, at most kMostHalvings times.
inline constexpr double kSteadySpeed = 0.25;
inline constexpr int kMostHalvings = 22;

}  // namespace pliant::curves
