#include "server/geometry/volume/effects.h"

#include <Eigen/Geometry>
#include <array>
#include <cmath>
#include <string>

#include "absl/strings/str_cat.h"
#include "server/geometry/volume/jet.h"

namespace pliant::volume {
namespace {

constexpr std::array<std::string_view, 3> kEffectNames = {"muscle", "folds", "rubber"};

// Its columns run along the bone, along the hinge, and towards the inside of the bend.
std::array<JetVector, 3> LimbFrame(const Limb& limb, const Limb& rates) {
  const JetVector along =
      JetVector::Of(limb.bone.tail - limb.bone.head, rates.bone.tail - rates.bone.head).Unit();
  const JetVector hinge = JetVector::Of(limb.inside, rates.inside).Cross(along).Unit();
  return {along, hinge, along.Cross(hinge)};
}

// Every number here is linear in the preset's lengths and in the arguments, so this gives rates
// too.
Setup Arrange(const Preset& preset, const Limb& limb, const Eigen::Matrix3d& frame,
              const Eigen::Vector3d& to_skin) {
  Setup setup{.options = {.shares = preset.shares, .frame = frame}};
  if (!preset.curve.empty()) {
    setup.controls.profiles.push_back(
        {limb.bone, preset.curve, preset.spread * limb.radius, preset.offset * to_skin});
  }
  if (preset.falloff > 0) {
    setup.controls.falloffs.push_back({limb.bone.tail, preset.falloff * limb.radius});
  }
  return setup;
}

}  // namespace

absl::StatusOr<Effect> EffectNamed(std::string_view name) {
  for (size_t i = 0; i < kEffectNames.size(); ++i) {
    if (kEffectNames[i] == name) return static_cast<Effect>(i);
  }
  return absl::InvalidArgumentError(absl::StrCat(
      "there is no effect \"", std::string(name.substr(0, 80)), "\"; use muscle, folds or rubber"));
}

std::string_view NameOf(Effect effect) { return kEffectNames.at(static_cast<size_t>(effect)); }

// No share goes along the bone. A limb's skin runs that way, so it would slide far and add little.
// A move follows the square of the curve, so its bumps are blunt in order to come out round.
Preset PresetOf(Effect effect) {
  switch (effect) {
    case Effect::kMuscle:
      return {.shares = {0, 0.3, 0.7},
              .curve = {{0.05, 0}, {0.25, 0.8}, {0.5, 1}, {0.75, 0.8}, {0.95, 0}},
              .spread = 1.2,
              .offset = 1};
    case Effect::kFolds:
      return {.shares = {0, 0.3, 0.7},
              .curve = {{0.1, 0},
                        {0.24, 0.85},
                        {0.35, 1},
                        {0.46, 0.9},
                        {0.55, 0.6},
                        {0.64, 0.9},
                        {0.75, 1},
                        {0.86, 0.85},
                        {1, 0}},
              .spread = 1.5,
              .offset = 1};
    case Effect::kRubber:
      break;
  }
  return {.shares = {0, 0.9, 0.1}, .falloff = 3.5};
}

absl::StatusOr<Setup> SetUp(Effect effect, const Limb& limb) {
  const Eigen::Vector3d along = limb.bone.tail - limb.bone.head;
  if (!std::isnormal(along.squaredNorm()) || !std::isnormal(limb.radius) || limb.radius < 0) {
    return absl::InvalidArgumentError("the limb needs a finite length and radius, both above 0");
  }
  if (!(limb.inside.normalized().cross(along.normalized()).norm() > 1e-9)) {
    return absl::InvalidArgumentError(
        "the inside of the bend must be a direction away from the bone, not along it");
  }
  const auto [x, y, z] = LimbFrame(limb, limb);
  Eigen::Matrix3d frame;
  frame << x.value(), y.value(), z.value();
  return Arrange(PresetOf(effect), limb, frame, limb.radius * z.value());
}

Setup SetUpRates(Effect effect, const Limb& limb, const Limb& rates) {
  const auto [x, y, z] = LimbFrame(limb, rates);
  Eigen::Matrix3d frame;
  frame << x.rate(), y.rate(), z.rate();
  Preset fixed = PresetOf(effect);
  fixed.shares.setZero();
  for (Eigen::Vector2d& point : fixed.curve) point.setZero();
  Setup setup = Arrange(fixed, rates, frame, (z * Jet(limb.radius, rates.radius)).rate());
  setup.controls.base = 0;
  return setup;
}

}  // namespace pliant::volume
