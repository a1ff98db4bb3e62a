#pragma once

#include <Eigen/Core>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"

// Ways to say where a correction acts: the paper's sigma. They are places in space, not vertex
// numbers, so they outlast a subdivision or a change of mesh. A rig gives them in its rest pose.

namespace pliant::volume {

struct Bone {
  bool operator==(const Bone&) const = default;

  Eigen::Vector3d head = Eigen::Vector3d::Zero();
  Eigen::Vector3d tail = Eigen::Vector3d::Zero();
};

// (1 - (distance / radius)^2)^2 around a joint or any point, and 0 beyond the radius.
struct Falloff {
  bool operator==(const Falloff&) const = default;

  Eigen::Vector3d center = Eigen::Vector3d::Zero();
  double radius = 1;
};

// Flesh swells, and skin over bone does not: 0 on the nearest bone, rising smoothly to 1 at
// `reach` from it.
struct BoneDistance {
  bool operator==(const BoneDistance&) const = default;

  std::vector<Bone> bones;
  double reach = 1;
};

// A curve drawn along a bone, and spread by a Gaussian of the distance from where it is drawn. The
// Gaussian is lowered to end at four times the spread.
struct Profile {
  bool operator==(const Profile&) const = default;

  Bone bone;
  // Pairs of a place (0 at the head, 1 at the tail; rising) and a weight. A smooth curve joins
  // them without overshooting. At least two.
  std::vector<Eigen::Vector2d> curve;
  double spread = 1;  // The Gaussian's standard deviation.
  // From the bone to the skin that the curve is drawn on. Zero spreads it all round the bone.
  Eigen::Vector3d offset = Eigen::Vector3d::Zero();
};

// One sweep of a round brush along a polyline, or one dab if that is a single point. It takes a
// weight towards `value`, by `strength` times a Falloff of the distance from the polyline.
struct Stroke {
  bool operator==(const Stroke&) const = default;

  std::vector<Eigen::Vector3d> points;
  double radius = 1;
  double value = 1;
  double strength = 1;  // From 0 to 1.
};

// A weight is `base`, times each kind of control that is given, with the strokes then painted over
// it in order. Of several falloffs, or several profiles, the largest counts.
struct Controls {
  bool operator==(const Controls&) const = default;

  double base = 1;
  std::vector<Falloff> falloffs;
  std::optional<BoneDistance> bone_distance;
  std::vector<Profile> profiles;
  std::vector<Stroke> strokes;
};

// Fails with INVALID_ARGUMENT, naming the control and its fault, or with RESOURCE_EXHAUSTED if
// they hold too many points.
absl::Status CheckControls(const Controls& controls);

// One weight for each position. Unless `factors` is empty, it has one for each too, which
// multiplies the base. Fails as CheckControls does.
absl::StatusOr<std::vector<double>> WeightsAt(const Controls& controls,
                                              std::span<const Eigen::Vector3d> positions,
                                              std::span<const double> factors = {});

// Paints checked strokes over `weights`, which has one for each position.
void Paint(std::span<const Stroke> strokes, std::span<const Eigen::Vector3d> positions,
           std::span<double> weights);

// d weight / d parameter. `rates` has the form of the checked `controls`, with each number's
// derivative in its place, and `velocities` are those of the positions.
std::vector<double> WeightRatesAt(const Controls& controls, const Controls& rates,
                                  std::span<const Eigen::Vector3d> positions,
                                  std::span<const Eigen::Vector3d> velocities,
                                  std::span<const double> factors = {},
                                  std::span<const double> factor_rates = {});

}  // namespace pliant::volume
