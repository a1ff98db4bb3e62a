#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "server/geometry/curves/closed_curve.h"

// The file in which a session keeps a figure, to the bit. docs/storage.md has its layout, which
// every later release must read.

namespace pliant::curves {

inline constexpr char kStoredFigureEnding[] = ".curve";

struct PinnedFigure {
  std::vector<ClosedCurve> outlines;
  std::vector<std::vector<double>> pins;  // For each outline, the parameters that edits hold.
};

std::string WriteStoredFigure(const PinnedFigure& figure);

// Fails with INVALID_ARGUMENT for a damaged file or one from a later release, and as CheckFigure
// does.
absl::StatusOr<PinnedFigure> ReadStoredFigure(std::string_view bytes);

}  // namespace pliant::curves
