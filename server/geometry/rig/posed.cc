#include "server/geometry/rig/posed.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/parallel.h"
#include "server/geometry/volume/correction.h"

namespace pliant::rig {
namespace {

using Eigen::Matrix3d;
using Eigen::Quaterniond;
using Eigen::Vector3d;

std::vector<Transform> UnposedJoints(const Pose& rest, const Pose& pose) {
  std::vector<Transform> joints = rest.joints;
  for (size_t i = 0; i < joints.size(); ++i) joints[i].scale = pose.joints[i].scale;
  return joints;
}

// Along the half of a turn whose w is not negative, but longer than 1.
Quaterniond HalfWayAlong(const Quaterniond& turn) {
  return {turn.w() + 1, turn.x(), turn.y(), turn.z()};
}

std::vector<Vector3d> OffsetsIn(std::span<const uint32_t> vertices,
                                std::span<const Vector3d> positions,
                                std::span<const Vector3d> skinned) {
  std::vector<Vector3d> offsets;
  offsets.reserve(vertices.size());
  for (const uint32_t vertex : vertices) offsets.emplace_back(positions[vertex] - skinned[vertex]);
  return offsets;
}

}  // namespace

Posed::Posed(std::shared_ptr<const Body> body, std::shared_ptr<const Flesh> flesh, Pose pose)
    : body_(std::move(body)),
      flesh_(body_->enclosure() != nullptr ? std::move(flesh) : nullptr),
      pose_(std::move(pose)),
      worlds_(body_->skeleton().Worlds(pose_.joints)),
      matrices_(SkinMatrices(body_->rig(), worlds_)) {}

Vector3d Posed::MorphedAt(uint32_t vertex) const {
  const Rig& rig = body_->rig();
  Vector3d point = rig.mesh.polygons.positions[vertex];
  for (size_t i = 0; i < rig.morphs.size(); ++i) {
    if (pose_.morphs[i] != 0) point += pose_.morphs[i] * rig.morphs[i].OffsetOf(vertex);
  }
  return point;
}

Matrix3d Posed::ParentLinear(uint32_t joint) const {
  const int parent = body_->skeleton().parent(joint);
  if (parent == kNone) return Matrix3d::Identity();
  return worlds_[parent].linear();
}

Twist Posed::TwistOf(const Lever& lever) const {
  const Matrix3d parent = ParentLinear(lever.joint);
  const Matrix3d frame = parent * pose_.joints[lever.joint].rotation.toRotationMatrix();
  const Matrix3d spun = frame * CrossMatrix(lever.spin);
  const Matrix3d linear = spun * InverseOf(frame).value_or(Matrix3d::Zero());
  Twist twist;
  twist.leftCols<3>() = linear;
  twist.col(3) = parent * lever.shift - linear * Vector3d(worlds_[lever.joint].translation());
  return twist;
}

Quaterniond Posed::TurnFromRest(uint32_t joint) const {
  Quaterniond turn =
      body_->rest().joints[joint].rotation.conjugate() * pose_.joints[joint].rotation;
  if (turn.w() < 0) turn.coeffs() *= -1;
  return turn;
}

Matrix3d Posed::FrameOf(uint32_t joint) const {
  const Zone& zone = flesh_->ZoneOf(joint);
  Quaterniond rotation = body_->rest().joints[joint].rotation;
  if (zone.turns) rotation *= HalfWayAlong(TurnFromRest(joint)).normalized();
  const Matrix3d turned = ParentLinear(joint) * rotation.toRotationMatrix();
  return turned * zone.axes;
}

Matrix3d Posed::FrameRate(uint32_t joint, const Vector3d& spin) const {
  if (!flesh_->ZoneOf(joint).turns) return Matrix3d::Zero();
  const Quaterniond turn = TurnFromRest(joint);
  const Quaterniond half = HalfWayAlong(turn);
  const Vector3d half_spin =
      (half.conjugate() * turn * Quaterniond(0, spin.x(), spin.y(), spin.z())).vec() /
      half.squaredNorm();
  const Matrix3d& axes = flesh_->ZoneOf(joint).axes;  // At right angles, and of unit length.
  const Matrix3d turned = FrameOf(joint) * Matrix3d(axes.transpose());
  return turned * Matrix3d(CrossMatrix(half_spin) * axes);
}

bool Posed::IsBent(uint32_t joint) const {
  const Transform& rest = body_->rest().joints[joint];
  const Transform& now = pose_.joints[joint];
  return now.rotation.coeffs() != rest.rotation.coeffs() || now.translation != rest.translation;
}

PosePair Posed::Pair(std::span<const Vector3d> points) const {
  PosePair pair{.worlds = worlds_, .points = points};
  for (const Transform& joint : pose_.joints) pair.posed.push_back(joint.ToMatrix());
  for (const Transform& joint : UnposedJoints(body_->rest(), pose_)) {
    pair.unposed.push_back(joint.ToMatrix());
  }
  return pair;
}

const Posed::Result& Posed::result() const {
  return result_.Get([&] { return Compute(nullptr); });
}

Posed::Result Posed::Compute(std::vector<Step>* steps) const {
  const Rig& rig = body_->rig();
  std::vector<Vector3d> morphed;
  if (std::ranges::any_of(pose_.morphs, [](double weight) { return weight != 0; })) {
    morphed = Morphed(rig, pose_.morphs);
  }
  const std::vector<Vector3d>& points = morphed.empty() ? rig.mesh.polygons.positions : morphed;
  Result result{.positions = Skin(rig, matrices_, points)};
  // A pose that is not finite has such a matrix or morph, unless its numbers are huge.
  const auto modest = [](const Matrix& matrix) { return matrix.matrix().norm() < 1e100; };
  if (!morphed.empty() || !std::ranges::all_of(matrices_, modest)) {
    for (size_t i = 0; i < points.size(); ++i) {
      if (result.positions[i].allFinite()) continue;
      result.status = absl::InvalidArgumentError(
          absl::StrCat("the pose puts vertex ", i, " infinitely far away"));
      return result;
    }
  }
  if (corrects()) Correct(points, result, steps);
  return result;
}

void Posed::Correct(std::span<const Vector3d> points, Result& result,
                    std::vector<Step>* steps) const {
  const std::vector<Joint>& joints = body_->rig().joints;
  std::vector<Step> all;
  for (const uint32_t joint : body_->skeleton().order()) {
    if (!body_->Bends(joint)) continue;
    const bool bent = IsBent(joint);
    if (bent || (steps != nullptr && joints[joint].posable)) all.push_back({joint, bent});
  }
  if (all.empty()) return;

  const PosePair pair = Pair(points);
  std::vector<double> changes(all.size());
  // Threads would cost a small mesh more than they save.
  const size_t grain = points.size() < 8192 ? all.size() : 1;
  ForEachBlock(all.size(), grain, [&](size_t begin, size_t end) {
    for (size_t i = begin; i < end; ++i) {
      const Blend& blend = body_->BlendOf(all[i].joint);
      if (all[i].bent) changes[i] = VolumeChange(*body_, blend, pair);
      if (steps != nullptr) all[i].slopes.emplace(*body_, blend, pair);
      flesh_->ZoneOf(all[i].joint);
    }
  });

  std::vector<Vector3d>& positions = result.positions;
  const std::vector<Vector3d> skinned = steps != nullptr ? positions : std::vector<Vector3d>();
  for (size_t i = 0; i < all.size(); ++i) {
    Step& step = all[i];
    const Zone& zone = flesh_->ZoneOf(step.joint);
    const std::span<const uint32_t> vertices = zone.support.vertices();
    if (steps != nullptr) step.offsets_before = OffsetsIn(vertices, positions, skinned);
    const absl::Status status = volume::Add(zone.support, -changes[i], zone.weights,
                                            {.shares = zone.shares, .frame = FrameOf(step.joint)},
                                            positions, steps != nullptr ? &step.trace : nullptr);
    if (steps != nullptr) step.offsets_after = OffsetsIn(vertices, positions, skinned);
    if (status.ok()) {
      result.added -= changes[i];
    } else if (!(std::abs(changes[i]) < 1e-14 * std::abs(body_->rest_volume()))) {
      result.notices.push_back(absl::StrCat("the volume is not kept at the joint ",
                                            joints[step.joint].name, ": ", status.message()));
    }
  }
  if (steps != nullptr) *steps = std::move(all);
}

double Posed::UnposedVolume() const {
  const Pose& rest = body_->rest();
  if (pose_.morphs == rest.morphs &&
      std::ranges::equal(pose_.joints, rest.joints, {}, &Transform::scale, &Transform::scale)) {
    return body_->rest_volume();
  }
  const Rig& rig = body_->rig();
  const std::vector<Matrix> worlds = body_->skeleton().Worlds(UnposedJoints(rest, pose_));
  return body_->enclosure()->Volume(
      Skin(rig, SkinMatrices(rig, worlds), Morphed(rig, pose_.morphs)));
}

std::optional<Volumes> Posed::volumes() const {
  if (body_->enclosure() == nullptr) return std::nullopt;
  return volumes_.Get([&] {
    const double after = body_->enclosure()->Volume(positions());
    return Volumes{.rest = UnposedVolume(), .before = after - result().added, .after = after};
  });
}

}  // namespace pliant::rig
