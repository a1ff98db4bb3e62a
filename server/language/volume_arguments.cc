#include "server/language/volume_arguments.h"

#include <cmath>
#include <set>
#include <span>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/language/format.h"

namespace pliant::scad {
namespace {

using Eigen::Vector3d;

// One pass over the arguments. It reads either their values, or their derivatives for one
// parameter, so the two always have one form.
class CorrectionReader {
 public:
  // A parameter that no number depends on.
  static constexpr int kNoParameter = -1;

  explicit CorrectionReader(const ModuleCall& call) : call_(call) {}

  // For derivatives, after `values` has read the same call without a fault.
  CorrectionReader(const CorrectionReader& values, int parameter)
      : call_(values.call_), values_(&values), parameter_(parameter) {}

  CorrectionNumbers Read() {
    CorrectionNumbers numbers;
    if (Begin("volume", "a number")) numbers.volume = Number(*argument_);
    numbers.setup = Preset();
    ReadOptions(numbers.setup.options);
    ReadControls(numbers.setup.controls);
    if (Begin("weights", "a vector of numbers, 0 or more")) {
      for (const Value& item : Items(*argument_, 1)) {
        numbers.weights.push_back(Number(item));
        if (values_ == nullptr && numbers.weights.back() < 0) Refuse(item);
      }
    }
    return numbers;
  }

  const std::set<int>& parameters() const { return parameters_; }
  uint64_t key() const { return key_.hash(); }

 private:
  volume::Setup Preset() {
    const bool has_limb = Begin("limb", "[head, joint, inside, radius]");
    if (has_limb) {
      const std::span<const Value> items = Items(*argument_, 4, 4);
      if (!items.empty()) {
        limb_ = {{Vector(items[0]), Vector(items[1])}, Vector(items[2]), Number(items[3])};
      }
    }
    const bool has_effect = Begin("effect", R"("muscle", "folds" or "rubber")");
    if (has_effect != has_limb) {
      call_.Fail("'effect' and 'limb' go together: limb = [head, joint, inside, radius]");
    }
    if (!has_effect || !has_limb) {
      return {.options = {.shares = Vector3d::Constant(Constant(1.0 / 3)),
                          .frame = Constant(1) * Eigen::Matrix3d::Identity()},
              .controls = {.base = Constant(1)}};
    }
    const absl::StatusOr<volume::Effect> effect = volume::EffectNamed(Word());
    if (!effect.ok()) {
      Refuse(*argument_);
      return {};
    }
    if (values_ != nullptr) return volume::SetUpRates(*effect, values_->limb_, limb_);
    absl::StatusOr<volume::Setup> setup = volume::SetUp(*effect, limb_);
    if (!setup.ok()) call_.Fail(std::string(setup.status().message()));
    return std::move(setup).value_or(volume::Setup());
  }

  void ReadOptions(volume::Options& options) {
    if (Begin("method", R"("even", "axes" or "normals")")) {
      const std::string_view word = Word();
      if (word == "normals") {
        options.method = volume::Method::kNormals;
        if (!call_["shares"].is_undef() || !call_["axes"].is_undef()) {
          call_.Fail("a correction along the normals takes no 'shares' and no 'axes'");
        }
      } else if (word != "even" && word != "axes") {
        Refuse(*argument_);
      }
    }
    if (Begin("shares", "3 numbers that sum to 1")) options.shares = Vector(*argument_);
    if (Begin("axes", "3 directions of 3 numbers each")) {
      int column = 0;
      for (const Value& axis : Items(*argument_, 3, 3)) options.frame.col(column++) = Vector(axis);
    }
  }

  void ReadControls(volume::Controls& controls) {
    if (Begin("base", "a number")) controls.base = Number(*argument_);
    ForEachEntry("falloffs", "a vector of [centre, radius]", 2, 2, [&](auto items) {
      controls.falloffs.push_back({Vector(items[0]), Number(items[1])});
    });

    volume::BoneDistance distance;
    ForEachEntry("bones", "a vector of [head, tail]", 2, 2, [&](auto items) {
      distance.bones.push_back({Vector(items[0]), Vector(items[1])});
    });
    const bool has_reach = Begin("reach", "a number");
    if (has_reach == distance.bones.empty()) call_.Fail("'bones' and 'reach' go together");
    if (has_reach) {
      distance.reach = Number(*argument_);
      controls.bone_distance = std::move(distance);
    }

    ForEachEntry("profiles", "a vector of [head, tail, [[place, weight], ...], spread, offset]", 4,
                 5, [&](auto items) {
                   volume::Profile& profile = controls.profiles.emplace_back();
                   profile.bone = {Vector(items[0]), Vector(items[1])};
                   for (const Value& point : Items(items[2], 0)) {
                     const std::span<const Value> pair = Items(point, 2, 2);
                     if (pair.empty()) return;
                     profile.curve.push_back({Number(pair[0]), Number(pair[1])});
                   }
                   profile.spread = Number(items[3]);
                   if (items.size() > 4) profile.offset = Vector(items[4]);
                 });
    ForEachEntry("strokes", "a vector of [[point, ...], radius, value, strength]", 2, 4,
                 [&](auto items) {
                   volume::Stroke& stroke = controls.strokes.emplace_back();
                   for (const Value& at : Items(items[0], 0)) stroke.points.push_back(Vector(at));
                   stroke.radius = Number(items[1]);
                   stroke.value = items.size() > 2 ? Number(items[2]) : Constant(1);
                   stroke.strength = items.size() > 3 ? Number(items[3]) : Constant(1);
                 });
  }

  // Turns to an argument. False if it was not given.
  bool Begin(const char* name, const char* form) {
    name_ = name;
    form_ = form;
    argument_ = &call_[name];
    key_.Add(uint64_t{argument_->is_undef()});
    return !argument_->is_undef();
  }

  template <typename Visit>
  void ForEachEntry(const char* name, const char* form, size_t fewest, size_t most, Visit visit) {
    if (!Begin(name, form)) return;
    for (const Value& entry : Items(*argument_, 0)) {
      const std::span<const Value> items = Items(entry, fewest, most);
      if (!items.empty()) visit(items);
    }
  }

  void Refuse(const Value& part) {
    if (!call_.monitor().ok()) return;
    call_.Fail(absl::StrCat("'", name_, "' must be ", form_, ", but ",
                            &part == argument_ ? "is " : "holds ",
                            Describe(call_.monitor(), part)));
  }

  // Empty once the run has failed.
  std::span<const Value> Items(const Value& value, size_t fewest, size_t most = SIZE_MAX) {
    const List* list = value.list();
    if (list == nullptr || list->items.size() < fewest || list->items.size() > most) Refuse(value);
    if (list == nullptr || !call_.monitor().Spend(list->items.size())) return {};
    if (!call_.monitor().Hold(list->items.size() * sizeof(double))) return {};
    key_.Add(uint64_t{list->items.size()});
    return list->items;
  }

  double Number(const Value& value) {
    const Dual* number = value.number();
    if (number == nullptr || !std::isfinite(number->value())) {
      Refuse(value);
      return 0;
    }
    call_.monitor().Spend(value.Weight());
    key_.Add(number->value());
    for (const auto& [parameter, slope] : number->partials()) {
      if (values_ == nullptr) parameters_.insert(parameter);
      if (parameter == parameter_) return slope;
    }
    return Constant(number->value());
  }

  Vector3d Vector(const Value& value) {
    Vector3d vector = Vector3d::Zero();
    int axis = 0;
    for (const Value& item : Items(value, 3, 3)) vector[axis++] = Number(item);
    return vector;
  }

  // The current argument's text. Empty if it is not a string.
  std::string_view Word() {
    if (argument_->text() == nullptr) return {};
    key_.Add(uint64_t{std::hash<std::string>()(argument_->text()->bytes)});
    return argument_->text()->bytes;
  }

  double Constant(double value) const { return values_ == nullptr ? value : 0; }

  const ModuleCall& call_;
  const CorrectionReader* values_ = nullptr;
  int parameter_ = kNoParameter;

  const char* name_ = "";
  const char* form_ = "";
  const Value* argument_ = nullptr;

  volume::Limb limb_;
  std::set<int> parameters_;
  ContentKey key_{"correction", {}};
};

}  // namespace

std::optional<VolumeCorrection> ReadVolumeCorrection(const ModuleCall& call) {
  CorrectionReader values(call);
  VolumeCorrection correction{.numbers = values.Read()};
  const volume::Setup& setup = correction.numbers.setup;
  for (const absl::Status& status :
       {volume::CheckOptions(setup.options), volume::CheckControls(setup.controls)}) {
    if (!status.ok()) call.Fail(std::string(status.message()));
  }
  if (!call.monitor().ok()) return std::nullopt;

  correction.still = CorrectionReader(values, CorrectionReader::kNoParameter).Read();
  for (const int parameter : values.parameters()) {
    if (!call.monitor().ok()) break;
    correction.rates.emplace_back(parameter, CorrectionReader(values, parameter).Read());
  }
  const Text* method = call["method"].text();
  correction.even = method == nullptr || method->bytes == "even";
  correction.holes = call.Flag("cap_holes") ? volume::Holes::kCap : volume::Holes::kRefuse;
  correction.key = ExtendPath(values.key(), static_cast<uint64_t>(correction.holes));
  if (!call.monitor().ok()) return std::nullopt;
  return correction;
}

}  // namespace pliant::scad
