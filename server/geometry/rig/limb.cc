#include "server/geometry/rig/limb.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "server/geometry/measures.h"

namespace pliant::rig {
namespace {

using Eigen::Vector3d;

constexpr double kClearTurn = 0.15;  // The sine of an angle.

// For each vertex of a blend: its part of the bending, which is where the joint's hold changes.
std::vector<double> BendingIn(const Body& body, const Blend& blend) {
  const size_t count = blend.vertices.size();
  std::vector<double> carried(count);
  for (size_t i = 0; i < count; ++i) carried[i] = body.Carried(blend.joint, blend.vertices[i]);
  std::vector<double> parts(count);
  double total = 0;
  for (const auto& [a, b, c] : blend.triangles) {
    if (std::max({a, b, c}) >= count) continue;
    const auto [least, most] = std::minmax({carried[a], carried[b], carried[c]});
    const Triangle vertices = {blend.vertices[a], blend.vertices[b], blend.vertices[c]};
    const double part =
        (most - least) * std::sqrt(AreaNormal(body.rest_positions(), vertices).norm());
    for (const uint32_t point : {a, b, c}) parts[point] += part;
    total += 3 * part;
  }
  for (double& part : parts) part = total > 0 ? part / total : 1.0 / static_cast<double>(count);
  return parts;
}

// From the skin that stays behind towards the skin that goes with the joint.
Vector3d Onwards(const Body& body, const Blend& blend, std::span<const double> bending) {
  Vector3d middle = Vector3d::Zero();
  for (size_t i = 0; i < bending.size(); ++i) {
    middle += bending[i] * body.rest_positions()[blend.vertices[i]];
  }
  Vector3d onwards = Vector3d::Zero();
  for (size_t i = 0; i < bending.size(); ++i) {
    const uint32_t vertex = blend.vertices[i];
    onwards +=
        bending[i] * body.Carried(blend.joint, vertex) * (body.rest_positions()[vertex] - middle);
  }
  return onwards.squaredNorm() > 0 ? onwards.normalized() : Vector3d(1, 0, 0);
}

// The part of the animations' widest turn that is not about the bone.
Vector3d WidestTurn(const Rig& rig, uint32_t joint, const Vector3d& along) {
  Vector3d widest = Vector3d::Zero();
  for (const Animation& animation : rig.animations) {
    for (const Track& track : animation.tracks) {
      if (track.kind != Track::Kind::kRotation || track.target != joint) continue;
      const bool cubic = track.interpolation == Track::Interpolation::kCubicSpline;
      for (size_t i = cubic ? 4 : 0; i < track.values.size(); i += cubic ? 12 : 4) {
        const Eigen::Quaterniond turn = rig.joints[joint].rest.rotation.conjugate() *
                                        Eigen::Quaterniond(&track.values[i]).normalized();
        Vector3d axis = (turn.w() < 0 ? -2 : 2) * turn.vec();
        axis -= axis.dot(along) * along;
        if (axis.squaredNorm() > widest.squaredNorm()) widest = axis;
      }
    }
  }
  return widest;
}

// The sine of the angle between the bone and the next, if there is just one, along its axis.
Vector3d BendAtRest(const Rig& rig, uint32_t joint, const Vector3d& along) {
  Vector3d bend = Vector3d::Zero();
  int children = 0;
  for (const Joint& other : rig.joints) {
    if (other.parent != static_cast<int>(joint)) continue;
    ++children;
    bend =
        along.cross(rig.joints[joint].rest.scale.cwiseProduct(other.rest.translation).normalized());
  }
  return children == 1 ? bend : Vector3d(0, 0, 0);
}

Eigen::Matrix3d AxesAt(const Rig& rig, uint32_t joint, const Vector3d& along,
                       const std::optional<Vector3d>& given) {
  const auto clear = [&](const Vector3d& axis) { return axis.cross(along).norm() > kClearTurn; };
  Vector3d hinge = given.value_or(Vector3d::Zero()).normalized();
  if (!clear(hinge)) hinge = WidestTurn(rig, joint, along);
  if (!clear(hinge)) hinge = BendAtRest(rig, joint, along);
  if (!clear(hinge)) hinge = std::abs(along.x()) < 0.7 ? Vector3d(1, 0, 0) : Vector3d(0, 0, 1);
  Eigen::Matrix3d axes;
  const Vector3d inside = hinge.cross(along).normalized();
  axes << along, along.cross(inside), inside;
  return axes;
}

// The joints with a fair part of the weight of the skin that bends.
std::vector<uint32_t> HoldersOf(const Body& body, const Blend& blend,
                                std::span<const double> bending) {
  // Of the largest. A joint to one side is more likely of another limb than a helper of this one.
  constexpr double kFairPart = 0.15;
  constexpr double kFairPartAside = 0.6;
  std::map<uint32_t, double> weights;
  double largest = 0;
  for (size_t i = 0; i < bending.size(); ++i) {
    for (const auto& [binding, weight] : body.rig().InfluencesOf(blend.vertices[i])) {
      largest =
          std::max(largest, weights[body.rig().bindings[binding].joint] += bending[i] * weight);
    }
  }
  std::vector<uint32_t> joints;
  for (const auto& [joint, weight] : weights) {
    const bool in_line =
        body.skeleton().Carries(joint, blend.joint) || body.skeleton().Carries(blend.joint, joint);
    if (weight >= (in_line ? kFairPart : kFairPartAside) * largest) joints.push_back(joint);
  }
  return joints;
}

}  // namespace

Limb LimbAt(const Body& body, uint32_t joint, const std::optional<Eigen::Vector3d>& hinge) {
  const Blend& blend = body.BlendOf(joint);
  const std::vector<double> bending = BendingIn(body, blend);
  const std::vector<Matrix>& worlds = body.rest_worlds();
  const Vector3d place = worlds[joint].translation();
  std::optional<Vector3d> head;
  for (int above = body.skeleton().parent(joint); above != kNone && !head;
       above = body.skeleton().parent(above)) {
    const Vector3d other = worlds[above].translation();
    if (body.rig().joints[above].posable && (other - place).norm() > 1e-4 * body.size())
      head = other;
  }
  const Vector3d along = head ? (place - *head).normalized() : Onwards(body, blend, bending);

  double across = 0;
  double away = 0;
  for (size_t i = 0; i < bending.size(); ++i) {
    const Vector3d to_skin = body.rest_positions()[blend.vertices[i]] - place;
    across += bending[i] * to_skin.cross(along).norm();
    away += bending[i] * to_skin.norm();
  }
  // A few radii must also reach skin that bends far along the bone.
  Limb limb{.radius = std::max({across, 0.6 * away, 1e-9 * body.size()}),
            .joints = HoldersOf(body, blend, bending)};
  limb.bone = {head.value_or(Vector3d(place - 3 * limb.radius * along)), place};

  Eigen::Matrix3d to_scene = body.rig().joints[joint].rest.rotation.toRotationMatrix();
  if (const int parent = body.skeleton().parent(joint); parent != kNone) {
    to_scene = Eigen::Matrix3d(worlds[parent].linear()) * to_scene;
  }
  if (const std::optional<Eigen::Matrix3d> to_joint = InverseOf(to_scene)) {
    limb.axes = AxesAt(body.rig(), joint, (*to_joint * along).normalized(), hinge);
    for (int i = 0; i < 3; ++i) {
      limb.scene_axes.col(i) = (to_scene * Vector3d(limb.axes.col(i))).normalized();
    }
  }
  return limb;
}

}  // namespace pliant::rig
