#include "server/geometry/rig/pose.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "server/geometry/parallel.h"

namespace pliant::rig {
namespace {

constexpr double kDegree = std::numbers::pi / 180;

// Part 0 is the tangent in, 1 the value, and 2 the tangent out.
Eigen::Vector4d KeyOf(const Track& track, size_t key, size_t part = 1) {
  const bool cubic = track.interpolation == Track::Interpolation::kCubicSpline;
  const size_t first = (cubic ? 3 * key + part : key) * track.width();
  Eigen::Vector4d value = Eigen::Vector4d::Zero();
  std::copy_n(&track.values[first], track.width(), value.data());
  return value;
}

Eigen::Quaterniond UnitRotation(const Eigen::Vector4d& xyzw) {
  const double length = xyzw.norm();
  if (!std::isnormal(length)) return Eigen::Quaterniond::Identity();
  return Eigen::Quaterniond(Eigen::Vector4d(xyzw / length));
}

Eigen::Vector4d ValueAt(const Track& track, double seconds) {
  const size_t next = std::ranges::upper_bound(track.times, seconds) - track.times.begin();
  if (next == 0) return KeyOf(track, 0);
  Eigen::Vector4d from = KeyOf(track, next - 1);
  if (next == track.times.size() || track.interpolation == Track::Interpolation::kStep) return from;
  const Eigen::Vector4d to = KeyOf(track, next);
  const double span = track.times[next] - track.times[next - 1];
  const double t = (seconds - track.times[next - 1]) / span;
  if (track.interpolation == Track::Interpolation::kCubicSpline) {
    const double s = 1 - t;
    const Eigen::Vector4d leaving = (1 + 2 * t) * from + t * span * KeyOf(track, next - 1, 2);
    const Eigen::Vector4d arriving = (1 + 2 * s) * to - s * span * KeyOf(track, next, 0);
    return s * s * leaving + t * t * arriving;
  }
  if (track.kind != Track::Kind::kRotation) return from + t * (to - from);
  return UnitRotation(from).slerp(t, UnitRotation(to)).coeffs();
}

bool Resizes(const Rig& rig, const Track& track) {
  constexpr double kScaleNoise = 1e-5;
  const Eigen::Vector3d& rest = rig.joints[track.target].rest.scale;
  const bool cubic = track.interpolation == Track::Interpolation::kCubicSpline;
  for (size_t i = 0; i < track.values.size(); ++i) {
    const double size = rest[i % 3];
    const double still = cubic && i / 3 % 3 != 1 ? 0 : size;
    if (std::abs(track.values[i] - still) > kScaleNoise * std::abs(size)) return true;
  }
  return false;
}

}  // namespace

Pose RestPose(const Rig& rig) {
  Pose pose;
  pose.joints.reserve(rig.joints.size());
  for (const Joint& joint : rig.joints) pose.joints.push_back(joint.rest);
  for (const Morph& morph : rig.morphs) pose.morphs.push_back(morph.weight);
  return pose;
}

Pose PoseAt(const Rig& rig, const Animation& animation, double seconds) {
  Pose pose = RestPose(rig);
  for (const Track& track : animation.tracks) {
    const Eigen::Vector4d value = ValueAt(track, seconds);
    switch (track.kind) {
      case Track::Kind::kTranslation:
        pose.joints[track.target].translation = value.head<3>();
        break;
      case Track::Kind::kRotation:
        pose.joints[track.target].rotation = UnitRotation(value);
        break;
      case Track::Kind::kScale:
        pose.joints[track.target].scale = value.head<3>();
        break;
      case Track::Kind::kWeight:
        pose.morphs[track.target] = value[0];
        break;
    }
  }
  return pose;
}

void DropScaleNoise(Rig& rig) {
  for (Animation& animation : rig.animations) {
    for (Track& track : animation.tracks) {
      if (track.kind != Track::Kind::kScale || Resizes(rig, track)) continue;
      const Eigen::Vector3d& rest = rig.joints[track.target].rest.scale;
      track = {track.kind,
               track.target,
               Track::Interpolation::kStep,
               {track.times.back()},
               {rest.x(), rest.y(), rest.z()}};
    }
  }
}

Eigen::Matrix3d CrossMatrix(const Eigen::Vector3d& vector) {
  Eigen::Matrix3d matrix;
  matrix << 0, -vector.z(), vector.y(), vector.z(), 0, -vector.x(), -vector.y(), vector.x(), 0;
  return matrix;
}

Eigen::Quaterniond RotationBy(const Eigen::Vector3d& degrees) {
  const double length = degrees.norm();
  if (length == 0) return Eigen::Quaterniond::Identity();
  const double half = length * kDegree / 2;
  const Eigen::Vector3d axis = degrees * (std::sin(half) / length);
  return {std::cos(half), axis.x(), axis.y(), axis.z()};
}

Eigen::Matrix3d SpinsAt(const Eigen::Vector3d& degrees) {
  const double angle = degrees.norm() * kDegree;
  const double square = angle * angle;
  // The closed forms lose their digits near 0.
  const bool small = angle < 1e-2;
  const double first =
      small ? 0.5 - square / 24 + square * square / 720 : (1 - std::cos(angle)) / square;
  const double second =
      small ? 1.0 / 6 - square / 120 : (angle - std::sin(angle)) / (square * angle);
  const Eigen::Matrix3d cross = CrossMatrix(degrees * kDegree);
  const Eigen::Matrix3d twice = cross * cross;
  return kDegree * (Eigen::Matrix3d::Identity() - first * cross + second * twice);
}

std::vector<Matrix> SkinMatrices(const Rig& rig, std::span<const Matrix> worlds) {
  std::vector<Matrix> matrices;
  matrices.reserve(rig.bindings.size());
  for (const auto& [joint, inverse_bind] : rig.bindings) {
    matrices.push_back(Compose(worlds[joint], inverse_bind));
  }
  return matrices;
}

std::vector<Eigen::Vector3d> Morphed(const Rig& rig, std::span<const double> weights) {
  std::vector<Eigen::Vector3d> points = rig.mesh.polygons.positions;
  for (size_t i = 0; i < weights.size(); ++i) {
    const Morph& morph = rig.morphs[i];
    for (size_t k = 0; weights[i] != 0 && k < morph.vertices.size(); ++k) {
      points[morph.vertices[k]] += weights[i] * morph.offsets[k];
    }
  }
  return points;
}

Eigen::Vector3d SkinOffset(std::span<const Influence> influences, std::span<const Matrix> matrices,
                           const Eigen::Vector3d& offset) {
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  for (const auto& [binding, weight] : influences) {
    sum += weight * (matrices[binding].linear() * offset);
  }
  return sum;
}

std::vector<Eigen::Vector3d> Skin(const Rig& rig, std::span<const Matrix> matrices,
                                  std::span<const Eigen::Vector3d> points) {
  constexpr size_t kSkinGrain = 8192;
  std::vector<Eigen::Vector3d> skinned(points.size());
  ForEachBlock(points.size(), kSkinGrain, [&](size_t begin, size_t end) {
    for (size_t i = begin; i < end; ++i) {
      skinned[i] = SkinPoint(rig.InfluencesOf(i), matrices, points[i]);
    }
  });
  return skinned;
}

}  // namespace pliant::rig
