#include "server/geometry/volume/weights.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "server/geometry/parallel.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/volume/jet.h"

// Each formula takes a control and the rates of its numbers. Where only values are wanted, the
// control stands in for its own rates.

namespace pliant::volume {
namespace {

constexpr size_t kMostControlPoints = 100'000;
constexpr size_t kWeightGrain = 1024;

// From `point` to the part of the line through `head` and `tail` between two places on it.
struct Foot {
  Foot(const JetVector& point, const JetVector& head, const JetVector& tail, Jet first = 0,
       Jet last = 1) {
    const JetVector along = tail - head;
    const JetVector from_head = point - head;
    const Jet squared_length = along.Dot(along);
    if (squared_length.value > 0) {
      place = std::clamp(from_head.Dot(along) / squared_length, first, last);
    }
    const JetVector gap = from_head - along * place;
    squared_distance = gap.Dot(gap);
  }

  Jet place;
  Jet squared_distance;
};

Jet Bump(Jet squared_distance, Jet radius) {
  const Jet rest = 1 - squared_distance / radius / radius;
  return rest.value > 0 ? rest * rest : 0;
}

// exp(-x) for x from 0 to 8, to 1e-14. The C library's last digit depends on the processor.
double Decay(double x) {
  double sum = 1;
#pragma GCC unroll 12
  for (int term = 12; term > 0; --term) sum = 1 - sum * (x * (1.0 / (32 * term)));
  for (int i = 0; i < 5; ++i) sum *= sum;
  return sum;
}

// The cubic of Fritsch and Butland (1984) through the curve's points, level at both ends.
Jet CurveAt(const Profile& profile, const Profile& rates, Jet place) {
  const size_t last = profile.curve.size() - 1;
  const auto x = [&](size_t i) { return Jet(profile.curve[i].x(), rates.curve[i].x()); };
  const auto y = [&](size_t i) { return Jet(profile.curve[i].y(), rates.curve[i].y()); };
  const auto slope = [&](size_t i) -> Jet {
    if (i == 0 || i == last) return 0;
    const Jet before = (y(i) - y(i - 1)) / (x(i) - x(i - 1));
    const Jet after = (y(i + 1) - y(i)) / (x(i + 1) - x(i));
    return before.value * after.value > 0 ? 2 * before * after / (before + after) : 0;
  };
  const auto end = std::partition_point(profile.curve.begin() + 1, profile.curve.end() - 1,
                                        [&](const auto& at) { return at.x() < place.value; });
  const size_t i = end - profile.curve.begin() - 1;
  const Jet width = x(i + 1) - x(i);
  const Jet t = (place - x(i)) / width;
  const Jet s = 1 - t;
  const Jet height = s * s * (y(i) * (1 + 2 * t) + slope(i) * width * t) +
                     t * t * (y(i + 1) * (1 + 2 * s) - slope(i + 1) * width * s);
  return std::max(height, Jet(0));
}

Jet WeightOf(const Falloff& falloff, const Falloff& rates, const JetVector& point) {
  const JetVector gap = point - JetVector::Of(falloff.center, rates.center);
  return Bump(gap.Dot(gap), {falloff.radius, rates.radius});
}

Jet WeightOf(const BoneDistance& control, const BoneDistance& rates, const JetVector& point) {
  const Jet reach(control.reach, rates.reach);
  Jet nearest = reach * reach;
  for (size_t i = 0; i < control.bones.size(); ++i) {
    const Foot foot(point, JetVector::Of(control.bones[i].head, rates.bones[i].head),
                    JetVector::Of(control.bones[i].tail, rates.bones[i].tail));
    nearest = std::min(nearest, foot.squared_distance);
  }
  const Jet t = SquareRoot(nearest) / reach;
  return t * t * (3 - 2 * t);
}

Jet WeightOf(const Profile& profile, const Profile& rates, const JetVector& point) {
  constexpr double kLastExponent = 8;  // At four times the spread.
  static const double kFloor = Decay(kLastExponent);
  const Foot foot(point - JetVector::Of(profile.offset, rates.offset),
                  JetVector::Of(profile.bone.head, rates.bone.head),
                  JetVector::Of(profile.bone.tail, rates.bone.tail),
                  {profile.curve.front().x(), rates.curve.front().x()},
                  {profile.curve.back().x(), rates.curve.back().x()});
  const Jet spread(profile.spread, rates.spread);
  const Jet exponent = foot.squared_distance / spread / (2 * spread);
  if (!(exponent.value < kLastExponent)) return 0;
  const double gaussian = Decay(exponent.value);
  return CurveAt(profile, rates, foot.place) *
         Jet(std::max(gaussian - kFloor, 0.0), -gaussian * exponent.rate) / (1 - kFloor);
}

template <typename Control>
Jet LargestWeight(const std::vector<Control>& controls, const std::vector<Control>& rates,
                  const JetVector& point) {
  Jet largest = controls.empty() ? 1 : 0;
  for (size_t i = 0; i < controls.size(); ++i) {
    largest = std::max(largest, WeightOf(controls[i], rates[i], point));
  }
  return largest;
}

Jet Unpainted(const Controls& controls, const Controls& rates, const JetVector& point, Jet factor) {
  Jet weight = factor * Jet(controls.base, rates.base) *
               LargestWeight(controls.falloffs, rates.falloffs, point);
  if (weight.value == 0 && weight.rate == 0) return weight;
  if (controls.bone_distance) {
    weight = weight * WeightOf(*controls.bone_distance, *rates.bone_distance, point);
  }
  return weight * LargestWeight(controls.profiles, rates.profiles, point);
}

// Strokes, with boxes that spare most points most of the work.
class Painter {
 public:
  Painter(std::span<const Stroke> strokes, std::span<const Stroke> rates)
      : strokes_(strokes), rates_(rates), boxes_(strokes.size()) {
    for (size_t i = 0; i < strokes.size(); ++i) {
      for (const Eigen::Vector3d& point : strokes[i].points) boxes_[i].extend(point);
      boxes_[i].min().array() -= strokes[i].radius;
      boxes_[i].max().array() += strokes[i].radius;
    }
  }

  Jet Over(Jet weight, const JetVector& point) const {
    const Eigen::Vector3d place = point.value();
    for (size_t i = 0; i < strokes_.size(); ++i) {
      if (!boxes_[i].contains(place)) continue;
      const Stroke& stroke = strokes_[i];
      const Stroke& rates = rates_[i];
      const Jet radius(stroke.radius, rates.radius);
      Jet nearest = radius * radius;
      for (size_t to = stroke.points.size() > 1 ? 1 : 0; to < stroke.points.size(); ++to) {
        const size_t from = to > 0 ? to - 1 : 0;
        const Eigen::AlignedBox3d box(stroke.points[from].cwiseMin(stroke.points[to]),
                                      stroke.points[from].cwiseMax(stroke.points[to]));
        if (box.squaredExteriorDistance(place) >= nearest.value) continue;
        const Foot foot(point, JetVector::Of(stroke.points[from], rates.points[from]),
                        JetVector::Of(stroke.points[to], rates.points[to]));
        nearest = std::min(nearest, foot.squared_distance);
      }
      if (!(nearest < radius * radius)) continue;
      const Jet cover = Jet(stroke.strength, rates.strength) * Bump(nearest, radius);
      weight = weight * (1 - cover) + Jet(stroke.value, rates.value) * cover;
    }
    return weight;
  }

 private:
  std::span<const Stroke> strokes_;
  std::span<const Stroke> rates_;
  std::vector<Eigen::AlignedBox3d> boxes_;
};

std::vector<double> WeightParts(const Controls& controls, const Controls& rates,
                                std::span<const Eigen::Vector3d> positions,
                                std::span<const Eigen::Vector3d> velocities,
                                std::span<const double> factors,
                                std::span<const double> factor_rates, double Jet::*part) {
  const Painter painter(controls.strokes, rates.strokes);
  std::vector<double> parts(positions.size());
  ForEachBlock(positions.size(), kWeightGrain, [&](size_t begin, size_t end) {
    for (size_t i = begin; i < end; ++i) {
      const JetVector point = JetVector::Of(positions[i], velocities[i]);
      const Jet factor = factors.empty() ? Jet(1) : Jet(factors[i], factor_rates[i]);
      parts[i] = painter.Over(Unpainted(controls, rates, point, factor), point).*part;
    }
  });
  return parts;
}

bool IsLength(double number) { return number > 0 && number < 1e150; }
bool IsWeight(double number) { return number >= 0 && number < 1e150; }
bool IsPlaced(const Bone& bone) { return bone.head.allFinite() && bone.tail.allFinite(); }

// These give what is wrong with a control, or null.
const char* FaultOf(const Falloff& falloff) {
  if (!falloff.center.allFinite()) return "its centre must be finite";
  return IsLength(falloff.radius) ? nullptr : "its radius must be finite and above 0";
}

const char* FaultOf(const Bone& bone) {
  return IsPlaced(bone) ? nullptr : "its ends must be finite";
}

const char* FaultOf(const Profile& profile) {
  if (!IsPlaced(profile.bone) || !profile.offset.allFinite()) {
    return "its bone and its offset must be finite";
  }
  if (profile.bone.head == profile.bone.tail) return "its bone has no length";
  if (!IsLength(profile.spread)) return "its spread must be finite and above 0";
  if (profile.curve.size() < 2) return "its curve needs at least two points";
  for (size_t i = 0; i < profile.curve.size(); ++i) {
    const Eigen::Vector2d& point = profile.curve[i];
    if (!std::isfinite(point.x()) || (i > 0 && point.x() <= profile.curve[i - 1].x())) {
      return "the places of its curve's points must be finite, and rise";
    }
    if (!IsWeight(point.y())) return "its curve's weights must be finite, and 0 or more";
  }
  return nullptr;
}

const char* FaultOf(const Stroke& stroke) {
  if (stroke.points.empty()) return "it has no points";
  for (const Eigen::Vector3d& point : stroke.points) {
    if (!point.allFinite()) return "its points must be finite";
  }
  if (!IsLength(stroke.radius)) return "its radius must be finite and above 0";
  if (!IsWeight(stroke.value)) return "its value must be finite, and 0 or more";
  return stroke.strength >= 0 && stroke.strength <= 1 ? nullptr
                                                      : "its strength must be from 0 to 1";
}

template <typename Control>
absl::Status CheckEach(const char* kind, const std::vector<Control>& controls) {
  for (size_t i = 0; i < controls.size(); ++i) {
    if (const char* fault = FaultOf(controls[i])) {
      return absl::InvalidArgumentError(absl::StrCat(kind, " ", i, ": ", fault));
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckControls(const Controls& controls) {
  size_t points = controls.falloffs.size();
  if (controls.bone_distance) points += 2 * controls.bone_distance->bones.size();
  for (const Profile& profile : controls.profiles) points += profile.curve.size();
  for (const Stroke& stroke : controls.strokes) points += stroke.points.size();
  if (points > kMostControlPoints) {
    return absl::ResourceExhaustedError(
        absl::StrCat("the strokes, curves, bones and falloffs have ", points,
                     " points, over the limit of ", kMostControlPoints));
  }
  if (!IsWeight(controls.base)) {
    return absl::InvalidArgumentError("the base weight must be finite, and 0 or more");
  }
  if (const auto& distance = controls.bone_distance) {
    if (distance->bones.empty() || !IsLength(distance->reach)) {
      return absl::InvalidArgumentError(
          "the distance from the bones needs at least one bone, and a finite reach above 0");
    }
    RETURN_IF_ERROR(CheckEach("bone", distance->bones));
  }
  RETURN_IF_ERROR(CheckEach("falloff", controls.falloffs));
  RETURN_IF_ERROR(CheckEach("profile", controls.profiles));
  return CheckEach("stroke", controls.strokes);
}

absl::StatusOr<std::vector<double>> WeightsAt(const Controls& controls,
                                              std::span<const Eigen::Vector3d> positions,
                                              std::span<const double> factors) {
  RETURN_IF_ERROR(CheckControls(controls));
  return WeightParts(controls, controls, positions, positions, factors, factors, &Jet::value);
}

void Paint(std::span<const Stroke> strokes, std::span<const Eigen::Vector3d> positions,
           std::span<double> weights) {
  const Painter painter(strokes, strokes);
  ForEachBlock(positions.size(), kWeightGrain, [&](size_t begin, size_t end) {
    for (size_t i = begin; i < end; ++i) {
      weights[i] = painter.Over(weights[i], JetVector::Of(positions[i], positions[i])).value;
    }
  });
}

std::vector<double> WeightRatesAt(const Controls& controls, const Controls& rates,
                                  std::span<const Eigen::Vector3d> positions,
                                  std::span<const Eigen::Vector3d> velocities,
                                  std::span<const double> factors,
                                  std::span<const double> factor_rates) {
  return WeightParts(controls, rates, positions, velocities, factors, factor_rates, &Jet::rate);
}

}  // namespace pliant::volume
