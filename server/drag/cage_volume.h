#pragma once

#include <Eigen/Core>
#include <array>
#include <optional>
#include <span>
#include <vector>

#include "server/shape/cage_program.h"

namespace pliant {

// The volume of a smoothed cage whose `vertices` move by pull * shift + swelling * amount. It is a
// cubic in the amount, which one pass over the triangles that move finds exactly.
class CageVolume {
 public:
  // `cage` must be closed.
  CageVolume(const CageProgram& cage, std::span<const uint32_t> vertices,
             const Eigen::VectorXd& pull, const Eigen::MatrixX3d& swelling);

  struct Balance {
    double amount = 0;
    double volume = 0;
  };

  // Before any motion. Never negative.
  double rest() const { return std::abs(rest_); }

  // The amount, of at most `most` either way, that gives rest() back after `shift`. Nothing if the
  // volume turns back before it gets there.
  std::optional<Balance> Offset(const Eigen::Vector3d& shift, double most) const;

 private:
  struct Point {
    Eigen::Vector3d position;  // From an origin nearby.
    Eigen::Vector3d swelling;
    double pull;
  };

  // The coefficients of the change in volume, from the constant up.
  std::array<double, 4> Change(const Eigen::Vector3d& shift) const;

  std::vector<Point> points_;
  std::vector<Triangle> triangles_;
  double rest_ = 0;
};

}  // namespace pliant
