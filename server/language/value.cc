#include "server/language/value.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace pliant::scad {
namespace {

// What an allocation costs beyond its contents.
constexpr size_t kAllocationSteps = 3;
constexpr size_t kAllocationBytes = 48;

std::shared_ptr<Text> NewText(std::string bytes) {
  auto text = std::make_shared<Text>();
  text->length = CountCharacters(bytes);
  text->bytes = std::move(bytes);
  return text;
}

}  // namespace

const char* Value::TypeName() const {
  static constexpr std::array kNames = {"undef",  "bool",  "number",  "string",
                                        "vector", "range", "function"};
  return kNames[data_.index()];
}

bool Value::IsTrue() const {
  if (boolean() != nullptr) return *boolean();
  if (number() != nullptr) return number()->value() != 0;
  if (text() != nullptr) return !text()->bytes.empty();
  if (list() != nullptr) return !list()->items.empty();
  return !is_undef();
}

double Range::Count() const {
  const double span = end.value() - begin.value();
  if (std::isnan(span) || std::isnan(step.value()) || step.value() == 0) return 0;
  if (step.value() > 0 ? span < 0 : span > 0) return 0;
  if (std::isinf(step.value())) return 1;
  // One unit in the last place of slack lets [0:0.1:0.3] reach its end.
  return std::floor(std::nextafter(span / step.value(), std::numeric_limits<double>::infinity())) +
         1;
}

Value ConstantText(std::string bytes) {
  return Value(std::shared_ptr<const Text>(NewText(std::move(bytes))));
}

Value ConstantList(std::vector<Value> items) {
  auto list = std::make_shared<List>();
  for (const Value& item : items) {
    if (item.list() != nullptr) list->depth = std::max(list->depth, item.list()->depth + 1);
  }
  list->items = std::move(items);
  return Value(std::shared_ptr<const List>(std::move(list)));
}

Value MakeText(Monitor& monitor, std::string bytes) {
  if (!monitor.Spend(kAllocationSteps + bytes.size() / 8)) return {};
  std::shared_ptr<Text> text = NewText(std::move(bytes));
  text->charge.Add(monitor, sizeof(Text) + kAllocationBytes + text->bytes.capacity());
  return Value(std::shared_ptr<const Text>(std::move(text)));
}

Value MakeRange(Monitor& monitor, const Dual& begin, const Dual& step, const Dual& end) {
  auto range = std::make_shared<Range>();
  range->begin = begin;
  range->step = step;
  range->end = end;
  const size_t partials = begin.partials().size() + step.partials().size() + end.partials().size();
  monitor.Spend(kAllocationSteps + partials / 4);
  range->charge.Add(monitor, sizeof(Range) + kAllocationBytes + partials * sizeof(Dual::Partial));
  return Value(std::shared_ptr<const Range>(std::move(range)));
}

ListBuilder::ListBuilder(Monitor& monitor, size_t expected)
    : monitor_(monitor), list_(std::make_shared<List>()) {
  monitor.Spend(kAllocationSteps);
  if (list_->charge.Add(monitor, sizeof(List) + kAllocationBytes + expected * sizeof(Value))) {
    list_->items.reserve(expected);
  }
}

bool ListBuilder::MakeRoom(size_t items, size_t partials) {
  const size_t capacity = list_->items.capacity();
  const size_t needed = list_->items.size() + items;
  const size_t growth =
      needed > capacity ? std::max({needed, 2 * capacity, size_t{4}}) - capacity : 0;
  if (growth == 0 && partials == 0) return true;
  list_->partials += partials;
  if (!list_->charge.Add(monitor_, growth * sizeof(Value) + partials * sizeof(Dual::Partial)))
    return false;
  list_->items.reserve(capacity + growth);
  return monitor_.Spend(partials / 4);
}

bool ListBuilder::Add(Value value) {
  if (const List* inner = value.list(); inner != nullptr && inner->depth >= list_->depth) {
    if (inner->depth >= CurrentLimits().nesting) {
      monitor_.Exceed("lists nest deeper than", &Limits::nesting);
      return false;
    }
    list_->depth = inner->depth + 1;
  }
  if (!MakeRoom(1, value.Bytes() > sizeof(Value) ? value.Weight() : 0)) return false;
  list_->items.push_back(std::move(value));
  return monitor_.Spend();
}

bool ListBuilder::AddAll(const List& other) {
  if (!MakeRoom(other.items.size(), other.partials) || !monitor_.Spend(other.items.size()))
    return false;
  list_->depth = std::max(list_->depth, other.depth);
  list_->items.insert(list_->items.end(), other.items.begin(), other.items.end());
  return true;
}

size_t CountTurns(Monitor& monitor, const Range& range) {
  if (range.step.value() == 0) monitor.Warn("a range with a step of 0 has no elements");
  const double count = range.Count();
  if (!std::isfinite(count)) {
    monitor.Warn("this range has no end, so it is skipped");
    return 0;
  }
  if (count <= static_cast<double>(CurrentLimits().interpreter_steps))
    return static_cast<size_t>(count);
  monitor.Exceed("this range has more elements than", &Limits::interpreter_steps);
  return 0;
}

}  // namespace pliant::scad
