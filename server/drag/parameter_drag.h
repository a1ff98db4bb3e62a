#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <vector>

#include "server/drag/drag.h"
#include "server/drag/volume_meter.h"

namespace pliant {

// A drag that changes the parameters of a program.
class ParameterDrag : public Drag {
 public:
  // Fails with NOT_FOUND if the anchor does not exist, with INVALID_ARGUMENT for a bad rule or
  // brush, and as CheckHasVolume does if the volume is to be kept.
  static absl::StatusOr<std::unique_ptr<Drag>> Begin(const Shape& shape, const Anchor& anchor,
                                                     const DragOptions& options);

  void Rebase(const Surroundings& surroundings) override;
  absl::Status Move(const Destination& destination, const Cancellation& cancelled) override;
  absl::Status Confirm(const BuildShape& build) override;
  absl::Status Release(const BuildShape& build) override;

 protected:
  // `speeds` are as Shape::surface_speeds.
  ParameterDrag(const Shape& shape, Anchor anchor, const DragOptions& options,
                Eigen::VectorXd speeds);
  absl::Status Start(const Shape& shape, const DragOptions& options);
  void SetBounds();
  ParameterValues ValuesAt(const Eigen::VectorXd& values) const;

  // These leave out the volume. The second is what solvers iterate on.
  virtual std::optional<Sample> SampleOf(const Instance& instance) const;
  virtual std::optional<Sample> SampleAlongTrail(const Eigen::VectorXd& values) const;

  Solution Solve(const Target& target);
  void Go(const Solution& solution);
  void Report(const Sample& sample);

  std::shared_ptr<const Program> program_;
  std::vector<std::pair<Anchor, Eigen::Vector3d>> pins_;
  Trail trail_;                  // To the anchor and the pins.
  std::vector<int> parameters_;  // The draggable ones: the entries of the vectors below.
  std::vector<ParameterRule> rules_;
  SolverKind kind_;
  std::unique_ptr<Solver> solver_;
  Problem problem_;
  Eigen::VectorXd current_;
  ParameterValues base_;

 private:
  absl::Status SetRules(const std::map<int, ParameterRule>& rules);
  std::shared_ptr<const Instance> WholeAt(const Eigen::VectorXd& values);
  std::optional<Sample> SampleWithVolume(const Instance& instance);
  bool Settle(const Eigen::VectorXd& values);
  void SettleToward(const Eigen::VectorXd& values);
  bool VolumeLimits() const;

  // These are in parameter_release.cc.
  absl::Status Measure(const BuildShape& build);
  absl::Status MendExactly(const Problem& problem, const BuildShape& build);
  Eigen::VectorXd Rounded(const Eigen::VectorXd& tolerances) const;

  std::set<int> held_;
  Cancellation cancelled_;                 // Of the move that is running.
  std::shared_ptr<const Instance> whole_;  // The latest run of the whole program.
  std::optional<VolumeMeter> meter_;       // If the volume is kept.
};

}  // namespace pliant
