#pragma once

#include <Eigen/Core>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"

namespace pliant {

using GridPoint = std::array<int64_t, 2>;
using GridLoop = std::vector<GridPoint>;

// A square grid whose cells are about 1e-11 of the largest coordinate.
class Grid {
 public:
  // `reach` must be finite.
  explicit Grid(double reach);

  double cell() const { return cell_; }
  GridPoint Snap(const Eigen::Vector3d& point) const;
  Eigen::Vector3d PointAt(const GridPoint& point) const;

 private:
  double cell_;
};

// 1 if a, b and c run anticlockwise, -1 if clockwise, and 0 if they lie on a line.
int Turn(const GridPoint& a, const GridPoint& b, const GridPoint& c);

// The outlines of where `loops` wind anticlockwise more often than clockwise, with the inside on
// the left. Corners, spikes and loops that are no more than a few cells thick are left out.
absl::StatusOr<std::vector<GridLoop>> FillPositive(std::span<const GridLoop> loops);

}  // namespace pliant
