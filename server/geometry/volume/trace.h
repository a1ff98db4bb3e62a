#pragma once

#include <Eigen/Core>
#include <memory>
#include <span>
#include <utility>

namespace pliant::volume {

// The rates at which the arguments of a correction change.
struct Rates {
  double amount = 0;  // Of Correct's target, or Add's change.
  Eigen::Vector3d shares = Eigen::Vector3d::Zero();
  Eigen::Matrix3d frame = Eigen::Matrix3d::Zero();
};

// The exact derivatives of the call of Correct or Add that filled it, whose Support or Enclosure
// must outlive it. Its spans are the whole mesh's, and it touches only Support::vertices(). Any
// number of threads may share one. One that was never filled changes nothing.
class Trace {
 public:
  struct Record;

  Trace() = default;

  // One that also follows the rate of a share that is 0, which costs that axis's step.
  static Trace WithIdleAxes() {
    Trace trace;
    trace.with_idle_axes_ = true;
    return trace;
  }

  bool with_idle_axes() const { return with_idle_axes_; }
  void Fill(std::shared_ptr<const Record> record) { record_ = std::move(record); }

  // For one parameter. `velocities` come as d position before / d parameter, and
  // leave as d position after / d parameter. `weight_rates` is like the weights, or empty for 0.
  void Push(const Rates& rates, std::span<const double> weight_rates,
            std::span<Eigen::Vector3d> velocities) const;

 private:
  std::shared_ptr<const Record> record_;
  bool with_idle_axes_ = false;
};

}  // namespace pliant::volume
