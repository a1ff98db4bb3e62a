#include "server/shape/packing.h"

#include <algorithm>
#include <cmath>
#include <type_traits>
#include <utility>

namespace pliant {
namespace {

// An operation adds at most seven steps, and operations nest at most 1,000 deep.
constexpr uint32_t kDeepestStep = 7'000;

template <typename AnchorType, typename Visit>
void ForEachField(AnchorType& anchor, Visit visit) {
  visit(anchor.path);
  for (auto& coordinate : anchor.site.coordinates) visit(coordinate);
  for (auto& corner : anchor.site.corners) visit(corner);
  visit(anchor.site.point_count);
  for (auto& coordinate : anchor.site.offset) visit(coordinate);
  visit(anchor.site.sweep_segments);
}

}  // namespace

void Packer::PutAnchor(const Anchor& anchor) {
  ForEachField(anchor, [&](auto field) { Put(field); });
}

// A step is its kind, its counts of inputs and of numbers, those, and then its anchor if it has
// one. The construction of that anchor's site is the step's one input.
uint32_t Packer::PutSteps(const Construction& construction) {
  if (const auto found = indices_.find(&construction); found != indices_.end()) {
    return found->second;
  }
  absl::InlinedVector<uint32_t, 10> inputs;
  for (const ConstructionPtr& input : construction.inputs) inputs.push_back(PutSteps(*input));
  if (const ConstructionPtr& inner = construction.anchor.site.construction) {
    inputs.push_back(PutSteps(*inner));
  }
  Put(construction.kind);
  Put(static_cast<uint8_t>(inputs.size()));
  Put(static_cast<uint8_t>(construction.numbers.size()));
  for (const uint32_t input : inputs) Put(input);
  for (const double number : construction.numbers) Put(number);
  if (construction.kind == Construction::Kind::kAnchor) PutAnchor(construction.anchor);
  const uint32_t index = steps();
  indices_.emplace(&construction, index);
  return index;
}

double Unpacker::GetFinite() {
  const auto number = Get<double>();
  if (!std::isfinite(number)) ok_ = false;
  return number;
}

Anchor Unpacker::GetAnchor() {
  Anchor anchor;
  ForEachField(anchor, [&](auto& field) { field = Get<std::decay_t<decltype(field)>>(); });
  if (!anchor.site.coordinates.allFinite() || !anchor.site.offset.allFinite()) ok_ = false;
  return anchor;
}

const Unpacker::Step* Unpacker::Earlier() {
  const auto index = Get<uint32_t>();
  if (index >= steps_.size()) ok_ = false;
  return ok_ ? &steps_[index] : nullptr;
}

ConstructionPtr Unpacker::GetEarlierStep() {
  const Step* step = Earlier();
  return step != nullptr ? step->construction : nullptr;
}

ConstructionPtr Unpacker::GetStep() {
  const auto kind = static_cast<Construction::Kind>(Get<uint8_t>());
  Construction::Inputs inputs(Get<uint8_t>());
  Construction::Numbers numbers(Get<uint8_t>());
  Step step;
  for (ConstructionPtr& input : inputs) {
    const Step* earlier = Earlier();
    if (earlier == nullptr) return nullptr;
    input = earlier->construction;
    step.depth = std::max(step.depth, earlier->depth + 1);
  }
  for (double& number : numbers) number = Get<double>();
  if (kind == Construction::Kind::kAnchor && inputs.size() <= 1 && numbers.empty()) {
    Anchor anchor = GetAnchor();
    if (!inputs.empty()) anchor.site.construction = inputs.front();
    step.construction = Construction::Of(std::move(anchor));
  } else {
    step.construction = Construction::Of(kind, std::move(inputs), std::move(numbers));
  }
  if (!step.construction->IsWellFormed() || step.depth > kDeepestStep) ok_ = false;
  return ok_ ? steps_.emplace_back(std::move(step)).construction : nullptr;
}

std::string PackAnchors(std::span<const Anchor> anchors) {
  Packer steps;
  Packer rest;
  for (const Anchor& anchor : anchors) {
    const ConstructionPtr& construction = anchor.site.construction;
    rest.PutAnchor(anchor);
    rest.Put(static_cast<uint8_t>(construction != nullptr));
    if (construction != nullptr) rest.Put(steps.PutSteps(*construction));
  }
  Packer head;
  head.Put(steps.steps());
  return head.Take() + steps.Take() + rest.Take();
}

std::optional<std::vector<Anchor>> UnpackAnchors(std::string_view bytes) {
  Unpacker unpacker(bytes);
  for (auto left = unpacker.Get<uint32_t>(); left > 0 && unpacker.ok(); --left) unpacker.GetStep();
  std::vector<Anchor> anchors;
  while (unpacker.ok() && unpacker.left() > 0) {
    Anchor& anchor = anchors.emplace_back(unpacker.GetAnchor());
    if (unpacker.Get<uint8_t>() != 0) anchor.site.construction = unpacker.GetEarlierStep();
  }
  if (!unpacker.ok()) return std::nullopt;
  return anchors;
}

}  // namespace pliant
