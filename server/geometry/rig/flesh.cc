#include "server/geometry/rig/flesh.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/geometry/measures.h"
#include "server/geometry/parallel.h"
#include "server/geometry/rig/limb.h"
#include "server/geometry/status_macros.h"

namespace pliant::rig {
namespace {

using Eigen::Vector3d;

volume::Controls ControlsOf(const Body& body, const Limb& limb, const JointSettings& settings) {
  volume::Controls controls;
  if (*settings.falloff > 0) {
    controls.falloffs.push_back({limb.bone.tail, *settings.falloff * limb.radius});
  }
  if (!settings.profile->empty()) {
    controls.profiles.push_back({limb.bone, *settings.profile, *settings.spread * limb.radius,
                                 *settings.offset * limb.radius * limb.scene_axes.col(2)});
  }
  if (*settings.bone_distance > 0) {
    controls.bone_distance = {{limb.bone}, *settings.bone_distance * limb.radius};
    const std::vector<Matrix>& worlds = body.rest_worlds();
    for (uint32_t joint = 0; joint < worlds.size(); ++joint) {
      const int parent = body.skeleton().parent(joint);
      if (parent == kNone ||
          !std::ranges::binary_search(limb.joints, static_cast<uint32_t>(parent)))
        continue;
      controls.bone_distance->bones.push_back(
          {worlds[parent].translation(), worlds[joint].translation()});
    }
  }
  return controls;
}

// The part of a vertex's weight that is on the limb's joints.
double HeldBy(const Rig& rig, const Limb& limb, uint32_t vertex) {
  double held = 0;
  for (const auto& [binding, weight] : rig.InfluencesOf(vertex)) {
    if (std::ranges::binary_search(limb.joints, rig.bindings[binding].joint)) held += weight;
  }
  return held;
}

// About how many vertices share the work.
double Participants(std::span<const double> sigma) {
  const double largest = std::ranges::max(sigma);
  double sum = 0;
  for (const double value : sigma) sum += value > 0 ? std::pow(value / largest, 2) : 0;
  return sum;
}

// Each axis does as much as the skin faces along it. The three steps then add up to nearly a move
// along the normals, which is the least.
Vector3d EvenShares(const Body& body, const Zone& zone, const Eigen::Matrix3d& axes) {
  constexpr double kLeastShare = 0.02;  // A smaller one is not worth its step.
  const std::vector<Vector3d>& rest = body.rest_positions();
  Vector3d shares = Vector3d::Zero();
  for (uint32_t i = 0; i < zone.support.size(); ++i) {
    const uint32_t vertex = zone.support.vertices()[i];
    const std::span<const uint32_t> ring = body.enclosure()->whole().ring(vertex);
    Vector3d area = Vector3d::Zero();
    for (size_t k = 0; k < ring.size(); ++k) {
      const Triangle face = {vertex, ring[k], ring[(k + 1) % ring.size()]};
      if (std::ranges::max(face) < rest.size()) area += AreaNormal(rest, face);
    }
    for (int axis = 0; axis < 3; ++axis) {
      shares[axis] += std::pow(zone.weights[i] * area.dot(axes.col(axis)), 2);
    }
  }
  if (!std::isnormal(shares.sum())) return Vector3d::Constant(1.0 / 3);
  const double least = kLeastShare * shares.sum();
  for (double& share : shares) share = share < least ? 0 : share;
  return shares / shares.sum();
}

}  // namespace

absl::StatusOr<std::shared_ptr<const Flesh>> Flesh::Create(std::shared_ptr<const Body> body,
                                                           Settings settings,
                                                           std::string_view effect) {
  RETURN_IF_ERROR(CheckEffect(effect));
  RETURN_IF_ERROR(CheckSettings(settings));
  if (!settings.all.effect) settings.all.effect = effect;
  const Rig& rig = body->rig();
  const std::vector<Vector3d>& rest = body->rest_positions();
  std::shared_ptr<Flesh> flesh(new Flesh);
  flesh->painted_ = rig.sigma;
  flesh->painted_.resize(rest.size(), 1);
  volume::Paint(settings.strokes, rest, flesh->painted_);
  if (std::ranges::max(flesh->painted_) == 0) {
    return absl::InvalidArgumentError(
        "the strokes make every weight zero, so no vertex may move; give some vertices a positive "
        "weight");
  }

  flesh->areas_.resize(rest.size());
  for (const Triangle& triangle : body->triangles()) {
    const double area = AreaNormal(rest, triangle).norm() / 6;
    for (const uint32_t vertex : triangle) flesh->areas_[vertex] += area;
  }
  flesh->on_rim_.resize(rest.size());
  if (const volume::Enclosure* enclosure = body->enclosure()) {
    for (const auto& tie : enclosure->whole().ties()) flesh->on_rim_[tie.vertex] = true;
  }
  flesh->hanging_.resize(rig.joints.size());
  for (uint32_t vertex = 0; vertex < rest.size(); ++vertex) {
    for (const Influence& influence : rig.InfluencesOf(vertex)) {
      flesh->hanging_[rig.bindings[influence.binding].joint].push_back(vertex);
    }
  }
  flesh->zones_ = std::vector<Lazy<Zone>>(rig.joints.size());
  flesh->settings_ = std::move(settings);
  flesh->body_ = std::move(body);
  return flesh;
}

const Zone& Flesh::ZoneOf(uint32_t joint) const {
  return zones_[joint].Get([&] { return MakeZone(joint); });
}

Zone Flesh::MakeZone(uint32_t joint) const {
  // A vertex moves by the square of its sigma, so one below this part of the largest would not be
  // seen to.
  constexpr double kLeastSigma = 0.01;
  const Rig& rig = body_->rig();
  const std::string& name = rig.joints[joint].name;
  JointSettings settings = settings_.WithEffect(name);
  const Limb limb = LimbAt(*body_, joint, settings.hinge);
  std::vector<uint32_t> near;
  for (const uint32_t holder : limb.joints) {
    near.insert(near.end(), hanging_[holder].begin(), hanging_[holder].end());
    std::inplace_merge(near.begin(), near.end() - std::ssize(hanging_[holder]), near.end());
  }
  near.erase(std::ranges::unique(near).begin(), near.end());
  std::vector<Vector3d> places;
  places.reserve(near.size());
  for (const uint32_t vertex : near) places.push_back(body_->rest_positions()[vertex]);

  const auto sigma_for = [&](const JointSettings& tried, bool with_rims) {
    std::vector<double> sigma = volume::WeightsAt(ControlsOf(*body_, limb, tried), places)
                                    .value_or(std::vector<double>(near.size()));
    for (size_t i = 0; i < near.size(); ++i) {
      const bool may_move = areas_[near[i]] > 0 && (with_rims || !on_rim_[near[i]]);
      sigma[i] = may_move && sigma[i] > 0 ? sigma[i] * HeldBy(rig, limb, near[i]) : 0;
    }
    return sigma;
  };
  std::vector<double> sigma = sigma_for(settings, false);
  // An effect for all joints is meant for limbs. Its curve would raise spikes on a trunk.
  constexpr double kSlender = 3.5;
  const auto own = settings_.joints.find(name);
  const bool chosen =
      settings_.Of(name).profile || (own != settings_.joints.end() && own->second.effect);
  const bool misfits = !chosen && !settings.profile->empty() &&
                       (limb.bone.tail - limb.bone.head).norm() < kSlender * limb.radius;
  // A coarse mesh may have no skin where the controls act. Rims stay, unless there is nothing else.
  constexpr double kFewVertices = 1.5;
  for (const bool with_rims : {false, true}) {
    if (Participants(sigma) >= kFewVertices && (with_rims || !misfits)) break;
    settings = SettingsOfEffect(kEffects[0]);
    sigma = sigma_for(settings, with_rims);
  }

  Zone zone{.axes = limb.axes, .turns = settings.profile->empty()};
  const double least = kLeastSigma * std::ranges::max(sigma);
  std::vector<uint32_t> vertices;
  for (size_t i = 0; i < near.size(); ++i) {
    if (sigma[i] <= least || painted_[near[i]] == 0) continue;
    vertices.push_back(near[i]);
    zone.sigma.push_back(sigma[i] * painted_[near[i]]);
    zone.weights.push_back(zone.sigma.back() / std::sqrt(areas_[near[i]]));
  }
  zone.support = body_->enclosure()->SupportOf(vertices);
  zone.shares = settings.shares ? *settings.shares : EvenShares(*body_, zone, limb.scene_axes);
  return zone;
}

std::vector<double> Flesh::Sigma(std::optional<uint32_t> joint) const {
  std::vector<uint32_t> joints;
  for (uint32_t i = 0; i < zones_.size(); ++i) {
    if (joint.value_or(i) == i && body_->Bends(i)) joints.push_back(i);
  }
  ForEachBlock(joints.size(), 1, [&](size_t i, size_t /*end*/) { ZoneOf(joints[i]); });
  std::vector<double> sigma(painted_.size());
  for (const uint32_t i : joints) {
    const Zone& zone = ZoneOf(i);
    for (size_t k = 0; k < zone.sigma.size(); ++k) {
      double& largest = sigma[zone.support.vertices()[k]];
      largest = std::max(largest, zone.sigma[k]);
    }
  }
  return sigma;
}

size_t Flesh::bytes() const {
  constexpr size_t kForEachVertex = 200;
  return kForEachVertex * painted_.size() + sizeof(Lazy<Zone>) * zones_.size();
}

}  // namespace pliant::rig
