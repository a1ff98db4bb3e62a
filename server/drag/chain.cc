#include "server/drag/chain.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>

#include "server/language/rig_program.h"

namespace pliant {
namespace {

using Eigen::Vector3d;

constexpr double kDegree = std::numbers::pi / 180;
constexpr double kLeastShare = 0.25;  // A joint carries a point that goes with it by this much.
constexpr double kBrushRadii = 20;    // How far a brush reaches along the bones.
constexpr double kLeastFreedom = 0.2;
// A turn costs as much as it would move a point this far off, as a share of the shape's size. So a
// short bone turns no more readily than a long one.
constexpr double kCommonLever = 0.25;
// And so many times the motion of the whole surface, so that a trunk is stiffer than an arm.
constexpr double kWeightOfBulk = 4;
// A joint nearer to the point than this share of its own bone, as a wrist is, is twice as stiff.
constexpr double kShortEnd = 0.75;

// A joint as one grab sees it.
struct Link {
  int turn = rig::kNone;  // Its first columns.
  int move = rig::kNone;
  int branches = 0;
  int tier = Chain::kNever;    // Unless it carries the point.
  double distance = HUGE_VAL;  // From the point, along the bones.
};

// `rows` are the derivatives of a point that lies `lever` from the joint.
bool Carries(const Link& link, const Eigen::Matrix3Xd& rows, const Vector3d& lever) {
  return link.turn != rig::kNone && rows.middleCols<3>(link.turn).norm() >
                                        kLeastShare * std::numbers::sqrt2 * kDegree * lever.norm();
}

std::vector<Link> LinksOf(const RigOutline& outline, const RigPose& pose,
                          const std::vector<int>& parameters, const Sample& start) {
  const auto column = [&](int parameter) {
    const auto found = std::ranges::lower_bound(parameters, parameter);
    const bool drags = found != parameters.end() && *found == parameter;
    return drags ? static_cast<int>(found - parameters.begin()) : rig::kNone;
  };
  std::vector<Link> links(outline.joints.size());
  // Children come after their parents, so each has all of them behind it here.
  for (size_t j = links.size(); j-- > 0;) {
    const RigJoint& joint = outline.joints[j];
    Link& link = links[j];
    link.turn = column(joint.turn);
    link.move = column(joint.move);
    const Vector3d lever = start.point - pose.joints[j];
    if (link.tier != Chain::kNever) {
      if (link.branches > 1) ++link.tier;
    } else if (Carries(link, start.jacobian, lever)) {
      link.tier = 0;
      link.distance = lever.norm();
    }
    if (joint.parent == rig::kNone) continue;
    Link& parent = links[joint.parent];
    if (link.turn != rig::kNone) ++parent.branches;
    parent.tier = std::min(parent.tier, link.tier);
    parent.distance = std::min(parent.distance,
                               link.distance + (pose.joints[j] - pose.joints[joint.parent]).norm());
  }
  return links;
}

// However small the brush, it takes the nearest joint that is not locked.
double ReachOf(double radius, std::span<const Link> links, const Problem& problem) {
  const Eigen::VectorXd room = problem.max - problem.min;
  double nearest = HUGE_VAL;
  for (const Link& link : links) {
    if (link.turn != rig::kNone && room.segment<3>(link.turn).maxCoeff() > 0) {
      nearest = std::min(nearest, link.distance);
    }
  }
  return std::max(kBrushRadii * radius, nearest);
}

// About its hinge, or else about every axis, to the side where its limits leave more room.
Vector3d BendOf(const rig::JointSettings& settings) {
  if (settings.hinge) return settings.hinge->normalized();
  const rig::TurnLimits limits = settings.limits.value_or(rig::TurnLimits());
  return (limits.min + limits.max).unaryExpr([](double sum) { return sum < 0 ? -0.5 : 0.5; });
}

}  // namespace

Chain Chain::Of(const Instance& posed, const Problem& problem, std::span<const Vector3d> pins,
                double radius) {
  const RigOutline& outline = *OutlineOf(*posed.program());
  const RigPose pose = *PoseOf(posed);
  const std::vector<int> parameters = posed.Draggable();
  const Sample& start = problem.at_start;
  const std::vector<Link> links = LinksOf(outline, pose, parameters, start);
  const double reach = radius > 0 ? ReachOf(radius, links, problem) : HUGE_VAL;

  // What is not a joint's is the weight of a morph.
  Chain chain{.tiers = Eigen::VectorXi(parameters.size()),
              .tops = {start.point},
              .stiffness = problem.Units(start.jacobian),
              .bend = Eigen::VectorXd::Zero(std::ssize(parameters)),
              .morphs = std::vector<bool>(parameters.size(), true)};
  for (int k = 0; k < chain.tiers.size(); ++k) {
    chain.tiers[k] = start.jacobian.col(k).isZero(0) ? kNever : 0;
  }

  for (size_t j = links.size(); j-- > 0;) {
    const Link& link = links[j];
    const auto enlist = [&](int column, int tier, double distance, const Vector3d& stiffness) {
      std::fill_n(chain.morphs.begin() + column, 3, false);
      chain.tiers.segment<3>(column).setConstant(kNever);
      chain.stiffness.segment<3>(column) = stiffness;
      if (link.tier == kNever || distance > reach) return;
      if (radius > 0) tier = 0;
      chain.tiers.segment<3>(column).setConstant(tier);
      chain.stiffness.segment<3>(column) /=
          std::max(kLeastFreedom, 1 - std::pow(distance / reach, 2));
      if (tier >= std::ssize(chain.tops)) chain.tops.resize(tier + 1, start.point);
      chain.tops[tier] = pose.joints[j];
    };
    if (link.turn != rig::kNone) {
      const int parent = outline.joints[j].parent;
      const bool is_end = parent != rig::kNone &&
                          link.distance < kShortEnd * (pose.joints[j] - pose.joints[parent]).norm();
      enlist(link.turn, link.tier, link.distance,
             Vector3d::Constant((is_end ? 2 : 1) * kCommonLever * problem.size * kDegree) +
                 kWeightOfBulk * problem.speeds.segment<3>(link.turn));
      chain.bend.segment<3>(link.turn) = BendOf(outline.settings.Of(outline.joints[j].name));
    }
    if (link.move != rig::kNone) {
      enlist(link.move, link.tier == kNever ? kNever : link.tier + 1,
             link.distance + problem.size / 2, Vector3d::Constant(kWeightOfBulk));
    }
    // A limb of its own gives way so that a pin on it can stay, as a leg does under the hips.
    for (int i = 0; i < std::ssize(pins) && link.tier == kNever; ++i) {
      if (Carries(link, start.held_jacobian.middleRows<3>(3 * i), pins[i] - pose.joints[j])) {
        chain.tiers.segment<3>(link.turn).setZero();
      }
    }
  }
  return chain;
}

}  // namespace pliant
