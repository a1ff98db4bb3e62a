#include "server/geometry/grid_fill.h"

#include <algorithm>
#include <clipper.hpp>
#include <cmath>
#include <deque>

namespace pliant {
namespace {

constexpr int kGridBits = 36;
constexpr double kHairline = 4;  // In cells.

__int128 Cross(const GridPoint& a, const GridPoint& b, const GridPoint& c) {
  return static_cast<__int128>(b[0] - a[0]) * (c[1] - a[1]) -
         static_cast<__int128>(b[1] - a[1]) * (c[0] - a[0]);
}

double Distance(const GridPoint& a, const GridPoint& b) {
  return std::hypot(static_cast<double>(b[0] - a[0]), static_cast<double>(b[1] - a[1]));
}

bool IsThin(const GridPoint& a, const GridPoint& b, const GridPoint& c) {
  const double longest = std::max({Distance(a, b), Distance(b, c), Distance(c, a)});
  return std::abs(static_cast<double>(Cross(a, b, c))) <= kHairline * longest;
}

GridLoop WithoutHairlines(const ClipperLib::Path& path) {
  std::deque<GridPoint> kept;
  for (const ClipperLib::IntPoint& corner : path) {
    const GridPoint next = {corner.X, corner.Y};
    while (kept.size() >= 2 && IsThin(kept.end()[-2], kept.back(), next)) kept.pop_back();
    kept.push_back(next);
  }
  while (kept.size() >= 3) {
    if (IsThin(kept.end()[-2], kept.back(), kept.front())) {
      kept.pop_back();
    } else if (IsThin(kept.back(), kept[0], kept[1])) {
      kept.pop_front();
    } else {
      break;
    }
  }
  __int128 area = 0;
  double length = 0;
  for (size_t i = 0; i < kept.size(); ++i) {
    const GridPoint& next = kept[(i + 1) % kept.size()];
    area += Cross(kept.front(), kept[i], next);
    length += Distance(kept[i], next);
  }
  if (std::abs(static_cast<double>(area)) <= kHairline * length) return {};
  return {kept.begin(), kept.end()};
}

}  // namespace

Grid::Grid(double reach) : cell_(std::ldexp(1, std::ilogb(std::max(reach, 1e-200)) - kGridBits)) {}

GridPoint Grid::Snap(const Eigen::Vector3d& point) const {
  return {std::llround(point.x() / cell_), std::llround(point.y() / cell_)};
}

Eigen::Vector3d Grid::PointAt(const GridPoint& point) const {
  return {static_cast<double>(point[0]) * cell_, static_cast<double>(point[1]) * cell_, 0};
}

int Turn(const GridPoint& a, const GridPoint& b, const GridPoint& c) {
  const __int128 cross = Cross(a, b, c);
  return cross == 0 ? 0 : (cross > 0 ? 1 : -1);
}

absl::StatusOr<std::vector<GridLoop>> FillPositive(std::span<const GridLoop> loops) try {
  ClipperLib::Clipper clipper;
  bool any = false;
  for (const GridLoop& loop : loops) {
    ClipperLib::Path path;
    path.reserve(loop.size());
    for (const auto& [x, y] : loop) path.emplace_back(x, y);
    if (clipper.AddPath(path, ClipperLib::ptSubject, true)) any = true;
  }
  ClipperLib::Paths paths;
  if (any && !clipper.Execute(ClipperLib::ctUnion, paths, ClipperLib::pftPositive)) {
    return absl::InvalidArgumentError("the outlines are too tangled to be filled");
  }
  std::vector<GridLoop> filled;
  for (const ClipperLib::Path& path : paths) {
    if (GridLoop loop = WithoutHairlines(path); !loop.empty()) filled.push_back(std::move(loop));
  }
  return filled;
} catch (const ClipperLib::clipperException& error) {
  return absl::InvalidArgumentError(std::string("the outlines cannot be filled: ") + error.what());
}

}  // namespace pliant
