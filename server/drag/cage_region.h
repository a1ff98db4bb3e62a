#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <span>
#include <vector>

#include "server/shape/cage_program.h"
#include "server/shape/shape.h"

namespace pliant {

// The vertices of a cage that one grab may move, and how much each takes of a motion. Rows go by
// vertices(). Being linear, it holds for any positions of the cage.
class CageRegion {
 public:
  // `shape` must be a smoothed cage, on which the anchors exist. `radius` is the brush's, in shape
  // units. Only a region `with_moat` has a Swelling.
  CageRegion(const Shape& shape, const Anchor& grabbed, std::span<const Anchor> pins, double radius,
             bool with_moat);

  // In rising order.
  const std::vector<uint32_t>& vertices() const { return vertices_; }

  // The share of each in the grabbed point.
  Eigen::VectorXd stencil() const { return stencils_.col(0); }

  // The farthest that a pin moves between two sets of positions of the whole cage.
  double PinDrift(std::span<const Eigen::Vector3d> from, std::span<const Eigen::Vector3d> to) const;

  // `free` is 1 for a vertex that may move, and 0 for one that may not.

  // Each vertex's motion as the grabbed point moves by 1 and the pins stay. Without a brush, the
  // least such motion. Zero if there is none, or none that would not throw the cage about.
  Eigen::VectorXd Pull(const Eigen::VectorXd& free) const;

  // A motion along the normals around the pull, that moves neither the point nor a pin.
  Eigen::MatrixX3d Swelling(const Eigen::VectorXd& free) const;

 private:
  std::vector<uint32_t> vertices_;
  Eigen::MatrixXd stencils_;  // A column for the grabbed point, then one for each pin.
  Eigen::MatrixXd profiles_;  // For each of those, the shape of a motion that moves it.
  Eigen::MatrixX3d moat_;
};

}  // namespace pliant
