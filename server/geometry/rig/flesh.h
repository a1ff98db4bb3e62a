#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/lazy.h"
#include "server/geometry/rig/body.h"
#include "server/geometry/rig/settings.h"

namespace pliant::rig {

// Where and how one joint makes up for the volume that it changes.
struct Zone {
  volume::Support support;    // It is empty if no vertex may move.
  std::vector<double> sigma;  // For each vertex that may.
  // The same over the root of the vertex's area, so that small faces swell as much as large ones.
  std::vector<double> weights;
  Eigen::Vector3d shares = Eigen::Vector3d::Zero();
  // The bone, the hinge and the inside of the bend, in the joint's frame at rest before its scale.
  Eigen::Matrix3d axes = Eigen::Matrix3d::Identity();
  // Whether the axes turn half as far as the joint. Those of a profile stay with its bone.
  bool turns = true;
};

// The zones of a body's joints. Immutable, so any thread may use it.
class Flesh {
 public:
  // `effect` is for the joints to which the settings give none. Fails as CheckSettings does, and if
  // the strokes leave no weight anywhere.
  static absl::StatusOr<std::shared_ptr<const Flesh>> Create(std::shared_ptr<const Body> body,
                                                             Settings settings,
                                                             std::string_view effect = kEffects[0]);

  const Body& body() const { return *body_; }

  // The body must have an enclosure, and bend at the joint. It is made on first use.
  const Zone& ZoneOf(uint32_t joint) const;

  // For each vertex: the factor of sigma that Rig::sigma and the strokes give.
  const std::vector<double>& painted() const { return painted_; }

  // For each vertex: its sigma in the zone of one joint, or the largest in any.
  std::vector<double> Sigma(std::optional<uint32_t> joint) const;

  // Roughly the memory that it holds without the body, once every zone is made.
  size_t bytes() const;

 private:
  Flesh() = default;
  Zone MakeZone(uint32_t joint) const;

  std::shared_ptr<const Body> body_;
  Settings settings_;
  std::vector<double> painted_;
  std::vector<double> areas_;  // Around each vertex, at rest.
  std::vector<bool> on_rim_;
  std::vector<std::vector<uint32_t>> hanging_;  // For each joint, the vertices with a weight on it.
  std::vector<Lazy<Zone>> zones_;
};

}  // namespace pliant::rig
