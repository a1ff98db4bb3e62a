#pragma once

#include <memory>
#include <optional>

#include "server/drag/parameter_drag.h"

namespace pliant {

// A drag that poses a rig, through the joints of a Chain.
//
// Correcting the volume takes a pass over the mesh, and its derivatives one for each parameter. So
// the solver works on plain skinning, plus an estimate of what the correction adds to the point and
// the pins. Each pose that is shown improves that estimate.
class RigDrag final : public ParameterDrag {
 public:
  // `shape` must be a rig. Fails as ParameterDrag::Begin does.
  static absl::StatusOr<std::unique_ptr<Drag>> Begin(const Shape& shape, const Anchor& anchor,
                                                     const DragOptions& options);

  absl::Status Move(const Destination& destination, const Cancellation& cancelled) override;
  absl::Status Confirm(const BuildShape& build) override;
  absl::Status Release(const BuildShape& build) override;

 private:
  // Three rows for the point, then three for each pin.
  struct Estimate {
    Eigen::VectorXd At(const Eigen::VectorXd& other) const {
      return offsets + slopes * (other - values);
    }

    Eigen::VectorXd values;
    Eigen::VectorXd offsets;  // At those values.
    Eigen::MatrixXd slopes;
  };

  RigDrag(const Shape& shape, const Anchor& anchor, const DragOptions& options);
  bool IsCorrected(const ParameterValues& values) const { return std::get<bool>(values[switch_]); }
  double Settled(const Target& target) const;
  std::optional<Sample> SampleOf(const Instance& instance) const override;
  std::optional<Sample> SampleAlongTrail(const Eigen::VectorXd& values) const override;
  std::optional<Sample> Skinned(ParameterValues values) const;
  Eigen::VectorXd Offsets() const;
  double Learn();
  double Fault(const Step& step) const;
  bool Converge(int passes, double slack);
  void FinishExactly();
  void ReportVolume();

  int switch_;  // The parameter that turns the correction on.
  int passes_in_a_move_;
  bool reports_volume_ = false;  // Whether it is to be kept, and the correction does that.
  Estimate at_grab_;
  Estimate estimate_;
};

}  // namespace pliant
