#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <variant>
#include <vector>

#include "server/drag/brush.h"
#include "server/drag/solver.h"
#include "server/shape/shape.h"

namespace pliant {

struct ParameterRule {
  bool locked = false;
  double weight = 1;
  std::optional<double> min;  // These replace the parameter's own bounds.
  std::optional<double> max;
};

// Parameters go by their index in the program, here and in Step.
struct DragOptions {
  SolverKind solver = SolverKind::kTracking;
  Brush brush;
  std::map<int, ParameterRule> rules;
  std::vector<Anchor> pins;  // Only tracking holds them. Those that do not exist are ignored.
};

// A point in space, or a pixel of the brush's camera.
using Destination = std::variant<Eigen::Vector3d, Eigen::Vector2d>;

// Where a drag stands.
struct Step {
  std::shared_ptr<const Instance> instance;  // The whole program at the solved values.
  std::map<int, double> changes;             // The values that differ from those at the grab.
  std::optional<Eigen::Vector3d> point;      // Absent in a drag of sliders.
  std::optional<Eigen::Vector2d> pixel;      // Present if a camera sees the point.
  double residual = 0;                       // In the target's units.
  std::vector<int> at_bounds;
  std::vector<int> held_by_others;
  bool immovable = false;
  bool vanished = false;
  double pin_drift = 0;
};

// One point being dragged over a shape. No call runs a boolean. Not thread-safe.
class Drag {
 public:
  // Fails with NOT_FOUND if the anchor does not exist, and with INVALID_ARGUMENT for a bad rule or
  // brush.
  static absl::StatusOr<std::unique_ptr<Drag>> Begin(const Shape& shape, const Anchor& anchor,
                                                     const DragOptions& options);

  const Anchor& anchor() const { return anchor_; }
  const Step& step() const { return step_; }

  // Takes account of other people's work: `values` is the shape without this drag's changes, and
  // the parameters in `held` are not to be changed.
  void Rebase(const ParameterValues& values, const std::set<int>& held);

  // Takes the point as near to `destination` as it can go. It stops short of values at which the
  // program fails or the point's part does not exist. Fails with INVALID_ARGUMENT if the
  // destination is not finite, or is a pixel and no camera saw the point when it was grabbed.
  absl::Status Move(const Destination& destination, const Cancellation& cancelled = {});

  // Snaps the changed values to their steps, and drops the digits that move the point
  // imperceptibly.
  void Release();

 private:
  Drag(const Shape& shape, Anchor anchor, SolverKind solver);
  absl::Status SetRules(const std::map<int, ParameterRule>& rules);
  void SetBounds();
  ParameterValues ValuesAt(const Eigen::VectorXd& values) const;
  std::optional<Sample> SampleOf(const Instance& instance) const;
  bool Settle(const Eigen::VectorXd& values);
  void SettleToward(const Eigen::VectorXd& values);
  void Report(const Sample& sample);

  std::shared_ptr<const Program> program_;
  Anchor anchor_;
  std::optional<Camera> camera_;
  std::vector<std::pair<Anchor, Eigen::Vector3d>> pins_;
  Trail trail_;  // To the anchor and the pins.

  std::vector<int> parameters_;  // The draggable ones: the entries of the vectors below.
  std::vector<ParameterRule> rules_;
  std::unique_ptr<Solver> solver_;
  Problem problem_;
  Eigen::VectorXd current_;

  ParameterValues base_;
  std::set<int> held_;
  std::optional<Target> target_;
  Cancellation cancelled_;  // Of the move that is running.
  Step step_;
};

}  // namespace pliant
