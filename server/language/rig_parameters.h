#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/language/rig_program.h"

namespace pliant {

// The parameters of a rig, and what their values mean.
class RigParameters {
 public:
  // The values that are not for dragging.
  struct Mode {
    const rig::Animation* animation = nullptr;
    double seconds = 0;
    bool corrects = true;
    std::string effect;
    int levels = 0;
  };

  // `body` must outlive it.
  RigParameters(const rig::Body& body, const rig::Settings& settings);

  const std::vector<Parameter>& list() const { return list_; }
  const std::vector<RigJoint>& joints() const { return joints_; }

  // The parameters from this one on have a lever each.
  int first_lever() const { return first_lever_; }

  // Fails with INVALID_ARGUMENT, saying what would do, for values that make no sense.
  absl::StatusOr<Mode> ModeOf(const ParameterValues& values) const;

  // The animation's pose, or the rest pose, with the `values` on top. Unless it is null, `levers`
  // receives their derivatives.
  rig::Pose PoseFor(const Mode& mode, const ParameterValues& values,
                    std::vector<rig::Lever>* levers = nullptr) const;

 private:
  void AddModes();
  void AddJoint(const rig::Settings& settings, RigJoint& joint);

  const rig::Body& body_;
  std::vector<Parameter> list_;
  std::vector<RigJoint> joints_;
  int first_lever_ = 0;
};

}  // namespace pliant
