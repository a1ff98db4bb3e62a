#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "server/geometry/lazy.h"
#include "server/geometry/rig/flesh.h"
#include "server/geometry/volume/trace.h"

namespace pliant::rig {

// With any holes capped.
struct Volumes {
  double rest = 0;    // With the pose's morphs and scales, which are meant to change it.
  double before = 0;  // After skinning.
  double after = 0;   // After the correction too, if there is one.
};

// One way in which a pose can change, and how fast.
struct Lever {
  int joint = kNone;
  Eigen::Vector3d spin = Eigen::Vector3d::Zero();   // Radians, in the joint's frame before scale.
  Eigen::Vector3d shift = Eigen::Vector3d::Zero();  // In its parent's frame.
  int morph = kNone;                                // In place of a joint.
};

// A body in one pose: skinned, and then corrected one joint at a time (Rohmer 2014). Making one
// touches no vertex. Immutable, so any thread may use it.
class Posed {
 public:
  // Without `flesh`, which must be of this body, nothing is corrected. The pose must fit the rig.
  Posed(std::shared_ptr<const Body> body, std::shared_ptr<const Flesh> flesh, Pose pose);

  const Body& body() const { return *body_; }
  const Pose& pose() const { return pose_; }
  const std::vector<Matrix>& worlds() const { return worlds_; }      // For each joint.
  const std::vector<Matrix>& matrices() const { return matrices_; }  // For each binding.

  // Whether it has flesh, and a volume to keep.
  bool corrects() const { return flesh_ != nullptr; }

  // One vertex with its morphs, before skinning.
  Eigen::Vector3d MorphedAt(uint32_t vertex) const;

  // How the lever, which must be a joint's, moves all that the joint carries.
  Twist TwistOf(const Lever& lever) const;

  // The rest takes a pass over the mesh on first use, and over the zones of the bent joints.
  const std::vector<Eigen::Vector3d>& positions() const { return result().positions; }

  // INVALID_ARGUMENT if a position is not finite.
  const absl::Status& status() const { return result().status; }

  // Sentences on the joints that could not be corrected.
  const std::vector<std::string>& notices() const { return result().notices; }

  // Nothing if the body has no enclosure.
  std::optional<Volumes> volumes() const;

 private:
  friend class CorrectionRates;

  struct Result {
    std::vector<Eigen::Vector3d> positions;
    double added = 0;  // By the correction.
    absl::Status status;
    std::vector<std::string> notices;
  };

  // The correction of one joint.
  struct Step {
    uint32_t joint = 0;
    bool bent = false;
    volume::Trace trace;
    std::optional<ChangeSlopes> slopes;
    // How far the vertices of its support are from their skinned places.
    std::vector<Eigen::Vector3d> offsets_before;
    std::vector<Eigen::Vector3d> offsets_after;
  };

  const Result& result() const;
  // With `steps`, it also goes through the joints at rest, and records all for their derivatives.
  Result Compute(std::vector<Step>* steps) const;
  void Correct(std::span<const Eigen::Vector3d> points, Result& result,
               std::vector<Step>* steps) const;
  bool IsBent(uint32_t joint) const;
  double UnposedVolume() const;
  PosePair Pair(std::span<const Eigen::Vector3d> points) const;

  // The axes of the joint's zone, in the scene; and their rate for a spin of the joint.
  Eigen::Matrix3d FrameOf(uint32_t joint) const;
  Eigen::Matrix3d FrameRate(uint32_t joint, const Eigen::Vector3d& spin) const;
  Eigen::Matrix3d ParentLinear(uint32_t joint) const;
  Eigen::Quaterniond TurnFromRest(uint32_t joint) const;

  std::shared_ptr<const Body> body_;
  std::shared_ptr<const Flesh> flesh_;
  Pose pose_;
  std::vector<Matrix> worlds_;
  std::vector<Matrix> matrices_;
  Lazy<Result> result_;
  Lazy<Volumes> volumes_;
};

}  // namespace pliant::rig
