#pragma once

#include <Eigen/Core>
#include <functional>
#include <memory>
#include <optional>

#include "server/drag/target.h"

namespace pliant {

// A parameter that moves a point less than this, relative to the whole surface, counts as not
// moving it: reaching a target with it would throw the rest of the shape about.
inline constexpr double kNegligibleGain = 0.005;

inline constexpr double kVolumeTolerance = 1e-8;  // Of the volume.

// The grabbed point and the pins at some values of the K draggable parameters.
struct Sample {
  Eigen::Vector3d point;
  Eigen::Matrix3Xd jacobian;
  // The way from each pin back to its place, three numbers a pin. If the volume is kept, one more
  // follows: how far the whole boundary would have to move out to give it back.
  Eigen::VectorXd held_offsets;
  Eigen::MatrixXd held_jacobian;  // A row for each of those.
};

// What a solver knows of a drag. Vectors have one entry for each draggable parameter.
struct Problem {
  // Nothing if the program fails at these values, or the point or a pin does not exist.
  std::function<std::optional<Sample>(const Eigen::VectorXd& values)> sample;

  Eigen::VectorXd start;
  Sample at_start;           // Without the volume.
  Eigen::Matrix3Xd brushed;  // The Jacobian at the start, averaged under the brush.

  Eigen::VectorXd min;  // Equal to `max` for a parameter that may not change.
  Eigen::VectorXd max;
  Eigen::VectorXd speeds;      // How far one unit moves the whole surface.
  Eigen::VectorXd weights;     // The caller's preference.
  Eigen::VectorXd affinities;  // The brush's preference.
  double size = 1;             // Of the shape.
  // If the volume is kept: the last of a sample's held offsets that still counts as none.
  std::optional<double> volume_slack;
  // Whether values at which the pins and the volume held may later be found not to hold them, as a
  // newer build or draft shows.
  bool drifts = false;

  // At most 1 if the pins are in place and the volume is kept.
  double Strain(const Eigen::VectorXd& held_offsets) const;

  // How far one unit of each parameter moves things: the surface or, if that is more, the point.
  // Never 0.
  Eigen::VectorXd Units(const Eigen::Matrix3Xd& jacobian) const;

  // `jacobian`, taken at `point`, in shape units across the target's view. The columns of
  // parameters that may not change are zero.
  Eigen::MatrixXd FreeColumns(const Target& target, const Eigen::Vector3d& point,
                              const Eigen::Matrix3Xd& jacobian) const;
};

struct Solution {
  Eigen::VectorXd values;   // Within the problem's bounds.
  bool obstructed = false;  // The way to the target leads where the problem has no sample.
};

// Turns the targets of one drag, in order, into parameter values.
class Solver {
 public:
  virtual ~Solver() = default;

  // `current` is where the last move ended.
  virtual Solution Solve(const Problem& problem, const Eigen::VectorXd& current,
                         const Target& target) = 0;
};

enum class SolverKind { kTracking, kProjections, kSingle, kSvd, kSparseSvd };

std::unique_ptr<Solver> MakeSolver(SolverKind kind);

}  // namespace pliant
