#pragma once

#include <memory>
#include <span>

#include "absl/status/status.h"
#include "server/shape/shape.h"

namespace pliant {

// Fails with FAILED_PRECONDITION, and the reason, unless the shape encloses a volume or is 2D.
absl::Status CheckHasVolume(const Shape& shape);

// Tells the volume of a shape, or its area in 2D, at other values and without a boolean: from the
// preview of the latest exact build. It is right for as long as that build's connectivity holds.
class VolumeMeter {
 public:
  struct Reading {
    double volume = 0;
    Eigen::VectorXd gradient;  // One entry for each parameter of the program.
    bool exact = false;
  };

  // `shape` must pass CheckHasVolume. It is the start, and the first build.
  explicit VolumeMeter(const std::shared_ptr<const Shape>& shape);

  // The volume that is to be kept, and whether a real build has told it.
  double target() const { return target_; }
  bool target_is_exact() const { return target_is_exact_; }

  // How much volume is gained as the whole boundary moves outwards by one unit.
  double boundary() const { return boundary_; }

  // Takes the volume of `start` as the target.
  void Restart(const Instance& start);

  // Reads from `built` from now on, unless that has no volume. Returns whether it has one.
  bool Refer(const std::shared_ptr<const Shape>& built);

  // `instance` must be a run of the whole program.
  Reading Read(const Instance& instance);

 private:
  Eigen::VectorXd Flux(const Instance& instance, std::span<const Eigen::Vector3d> positions) const;
  bool Learn(const ParameterValues& values, double volume);

  std::shared_ptr<const Shape> built_;
  double scale_ = 1;  // From what the drawn surface of `built_` encloses to its volume or area.
  Eigen::VectorXd built_gradient_;  // Empty until it is needed.
  Eigen::VectorXd speeds_;          // For each parameter of the program.
  double boundary_ = 0;

  ParameterValues start_;
  double target_ = 0;
  bool target_is_exact_ = true;

  ParameterValues last_values_;
  Reading last_;
};

}  // namespace pliant
