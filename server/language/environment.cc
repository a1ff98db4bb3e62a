#include "server/language/environment.h"

#include <numbers>

namespace pliant::scad {
namespace {

// In the order of kSpecialNames.
const std::vector<Value>& DefaultSpecials() {
  static const auto* const kDefaults = [] {
    const Value zeros = ConstantList({Value(0.0), Value(0.0), Value(0.0)});
    return new std::vector<Value>{Value(0.0),   Value(12.0), Value(2.0), Value(),      Value(0.0),
                                  Value(false), zeros,       zeros,      Value(500.0), Value(22.5)};
  }();
  return *kDefaults;
}

const Value& Pi() {
  static const auto* const kPi = new Value(std::numbers::pi);
  return *kPi;
}

// Vectors grow by doubling, so an entry may take twice its size.
size_t SavedBytes(const Environment::Setting& setting) {
  return 2 * (setting.value ? setting.value->Bytes() : sizeof(Value));
}

}  // namespace

Frame& Environment::Scope::OpenTop(const Unit& unit) {
  Frame& top = Open(nullptr);
  top.block = &unit.top;
  top.unit = &unit;
  top.bindings.reserve(unit.slots.size());
  return top;
}

Frame& Environment::Scope::Open(Frame* parent) {
  Frame* frame = environment_.free_;
  if (frame != nullptr) {
    environment_.free_ = frame->next;
  } else {
    frame = environment_.frames_.emplace_back(std::make_unique<Frame>()).get();
    environment_.monitor_.Hold(sizeof(Frame));
  }
  frame->parent = parent;
  frame->next = std::exchange(frames_, frame);
  return *frame;
}

Environment::Reads::~Reads() {
  environment_.reads_ = outer_;
  if (outer_ == nullptr) return;
  for (const auto& [index, stamp] : stamps_) outer_->Note(index, stamp);
}

Environment::Environment(Monitor& monitor, const Syntax& syntax)
    : monitor_(monitor), syntax_(syntax), specials_(syntax.specials) {
  for (size_t i = 0; i < kSpecialNames.size(); ++i) specials_[i].value = DefaultSpecials()[i];
}

void Environment::Append(Frame& frame, const Symbol* name, Value value) {
  const size_t bytes = value.Bytes() + sizeof(Binding);
  frame.bytes += bytes;
  monitor_.Hold(bytes);
  monitor_.Spend();
  frame.bindings.push_back({name, std::move(value)});
}

void Environment::Set(Frame& frame, const Symbol& name, Value value) {
  if (name.special >= 0) {
    SetSpecial(name.special, std::move(value));
  } else {
    Append(frame, &name, std::move(value));
  }
}

void Environment::Apply(int index, Setting setting) {
  if (index == kSegmentCount && setting.value && setting.value->number() != nullptr) {
    monitor_.NoteCount(*setting.value->number());
  }
  monitor_.Spend();
  saved_.emplace_back(index, std::exchange(specials_[index], std::move(setting)));
  monitor_.Hold(SavedBytes(saved_.back().second));
}

const Value* Environment::FindInFrame(const Frame& frame, const Symbol& name) {
  const auto& bindings = frame.bindings;
  if (frame.unit != nullptr) {
    const auto slot = frame.unit->slots.find(&name);
    if (slot == frame.unit->slots.end() || slot->second >= bindings.size()) return nullptr;
    const Binding& binding = bindings[slot->second];
    if (binding.name == nullptr) monitor_.NoteNotConstant();
    return &binding.value;
  }
  if (bindings.size() >= 16) monitor_.Spend(bindings.size() / 16);
  for (auto binding = bindings.rbegin(); binding != bindings.rend(); ++binding) {
    if (binding->name == &name) return &binding->value;
  }
  return nullptr;
}

const Value* Environment::Find(const Frame& scope, const Symbol& name) {
  if (name.special >= 0) return Special(name.special);
  size_t searched = 0;
  const Value* value = nullptr;
  for (const Frame* frame = &scope; frame != nullptr && value == nullptr; frame = frame->parent) {
    value = FindInFrame(*frame, name);
    ++searched;
  }
  if (value == nullptr && &name == syntax_.pi) return &Pi();
  monitor_.Spend(searched / 4 + (value != nullptr ? value->Weight() / 8 : 0));
  return value;
}

void Environment::Capture(Frame& scope) {
  for (Frame* frame = &scope; frame != nullptr && !frame->captured; frame = frame->parent) {
    frame->captured = true;
    monitor_.Spend(sizeof(Frame) / 32);
  }
}

void Environment::Recycle(Frame* frames) {
  while (frames != nullptr) {
    Frame& frame = *std::exchange(frames, frames->next);
    if (frame.captured) continue;
    monitor_.Release(std::exchange(frame.bytes, 0));
    frame.bindings.clear();
    frame.block = nullptr;
    frame.unit = nullptr;
    frame.children = nullptr;
    frame.next = std::exchange(free_, &frame);
  }
}

void Environment::Restore(size_t size) {
  while (saved_.size() > size) {
    auto& [index, value] = saved_.back();
    monitor_.Release(SavedBytes(value));
    specials_[index] = std::move(value);
    saved_.pop_back();
  }
}

}  // namespace pliant::scad
