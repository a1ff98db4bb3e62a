#pragma once

#include <cmath>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <variant>
#include <vector>

#include "server/drag/brush.h"
#include "server/drag/solver.h"
#include "server/shape/cage_edits.h"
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
  bool keep_volume = false;  // Or, in 2D, the area. It comes before the target.
};

// A point in space, or a pixel of the brush's camera.
using Destination = std::variant<Eigen::Vector3d, Eigen::Vector2d>;

// How a drag that keeps the volume fares. For a 2D shape these are areas.
struct KeptVolume {
  double error() const { return (volume - target) / target; }
  bool kept() const { return std::abs(error()) <= 1e-6; }

  double target = 0;
  double volume = 0;
  bool exact = false;     // Whether `volume` is that of a real build, and not of a preview.
  bool limiting = false;  // Whether the point could get nearer to its target if the volume changed.
};

// Where a drag stands.
struct Step {
  std::shared_ptr<const Instance> instance;  // The whole program at the solved values.
  std::map<int, double> changes;             // The values that differ from those at the grab.
  MovedVertices vertices;                    // Likewise, for a cage.
  std::optional<Eigen::Vector3d> point;      // Absent in a drag of sliders.
  std::optional<Eigen::Vector2d> pixel;      // Present if a camera sees the point.
  double residual = 0;                       // In the target's units.
  std::vector<int> at_bounds;
  std::vector<int> held_by_others;
  size_t held_vertices = 0;  // Of a cage, that it would move if no other drag held them.
  bool immovable = false;
  bool vanished = false;
  double pin_drift = 0;
  std::optional<KeptVolume> volume;
};

// What edits and other drags have made of the shape under a drag.
struct Surroundings {
  std::shared_ptr<const Program> program;  // As committed.
  ParameterValues values;                  // The committed ones, with the changes of other drags.
  std::set<int> held;                      // The parameters that those have changed,
  MovedVertices vertices;                  // and the vertices of the cage.
  std::shared_ptr<const Shape> built;      // The latest exact build, at any values. May be null.
};

// Builds an instance exactly, here or elsewhere.
using BuildShape = std::function<absl::StatusOr<std::shared_ptr<const Shape>>(
    const std::shared_ptr<const Instance>&)>;

// One point being dragged over a shape. No call runs a boolean but through a BuildShape. Not
// thread-safe.
class Drag {
 public:
  virtual ~Drag() = default;

  const Anchor& anchor() const { return anchor_; }
  const Step& step() const { return step_; }

  // Takes account of other people's work. Pins and the volume hold against this drag alone.
  virtual void Rebase(const Surroundings& surroundings) = 0;

  // Takes the point as near to `destination` as it can go. It stops short of values at which the
  // program fails or the point's part does not exist. Fails with INVALID_ARGUMENT if the
  // destination is not finite, or is a pixel and no camera saw the point when it was grabbed.
  virtual absl::Status Move(const Destination& destination, const Cancellation& cancelled = {}) = 0;

  // If the volume is kept, solves the last move again until a real build has that volume. Fails as
  // `build` does.
  virtual absl::Status Confirm(const BuildShape& /*build*/) { return absl::OkStatus(); }

  // Snaps the changed values to their steps, and drops the digits that move the point
  // imperceptibly, as far as a kept volume allows. Only that needs `build`, as in Confirm.
  virtual absl::Status Release(const BuildShape& /*build*/) { return absl::OkStatus(); }

 protected:
  Drag(Anchor anchor, std::optional<Camera> camera)
      : anchor_(std::move(anchor)), camera_(std::move(camera)) {}

  // For a point that was grabbed at `start`. Fails as Move does.
  absl::StatusOr<Target> TargetOf(const Destination& destination,
                                  const Eigen::Vector3d& start) const;

  // Starts the step afresh, but for its instance.
  void ReportPoint(const Eigen::Vector3d& point);

  Anchor anchor_;
  std::optional<Camera> camera_;
  std::optional<Target> target_;  // Of the last move.
  Step step_;
};

}  // namespace pliant
