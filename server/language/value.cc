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

// Shorter lists are copied rather than shared.
constexpr size_t kShortestCore = 32;

std::shared_ptr<Text> NewText(std::string bytes, std::optional<size_t> length = std::nullopt) {
  auto text = std::make_shared<Text>();
  text->length = length ? *length : CountCharacters(bytes);
  text->bytes = std::move(bytes);
  return text;
}

// Whether `core` can grow by so many items where it is.
bool CanWiden(const Monitor& monitor, const List& core, size_t before, size_t after) {
  if (core.stock == nullptr || !core.stock->charge.IsTo(monitor)) return false;
  const Stock& stock = *core.stock;
  const size_t first = core.items.data() - stock.slots.data();
  const size_t end = first + core.items.size();
  return (before == 0 || (&core.items.front() == &stock.used.front() && before <= first)) &&
         (after == 0 ||
          (&core.items.back() == &stock.used.back() && after <= stock.slots.size() - end));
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
  if (begin.value() == end.value() && std::abs(step.value()) > 0) return 1;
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
  list->own = std::move(items);
  list->items = list->own;
  return Value(std::shared_ptr<const List>(std::move(list)));
}

Value MakeText(Monitor& monitor, std::string bytes, std::optional<size_t> length) {
  if (!monitor.Spend(kAllocationSteps + bytes.size() / (length ? 256 : 8))) return {};
  std::shared_ptr<Text> text = NewText(std::move(bytes), length);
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
    list_->own.reserve(expected);
  }
}

bool ListBuilder::MakeRoom(size_t items, size_t partials) {
  const size_t capacity = list_->own.capacity();
  const size_t needed = list_->own.size() + items;
  const size_t growth =
      needed > capacity ? std::max({needed, 2 * capacity, size_t{4}}) - capacity : 0;
  if (growth == 0 && partials == 0) return true;
  list_->partials += partials;
  if (!list_->charge.Add(monitor_, growth * sizeof(Value) + partials * sizeof(Dual::Partial)))
    return false;
  list_->own.reserve(capacity + growth);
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
  list_->own.push_back(std::move(value));
  return monitor_.Spend();
}

bool ListBuilder::AddAll(const Value& list) {
  const List& other = *list.list();
  list_->depth = std::max(list_->depth, other.depth);
  if (core_.is_undef() && other.items.size() >= kShortestCore) {
    core_ = list;
    before_core_ = list_->own.size();
    return monitor_.Spend();
  }
  if (!MakeRoom(other.items.size(), other.partials) || !monitor_.Spend(other.items.size()))
    return false;
  list_->own.insert(list_->own.end(), other.items.begin(), other.items.end());
  return true;
}

Value ListBuilder::Finish() {
  list_->items = list_->own;
  if (!core_.is_undef()) JoinWithCore();
  return Value(std::shared_ptr<const List>(std::move(list_)));
}

void ListBuilder::JoinWithCore() {
  const List& core = *core_.list();
  const size_t before = before_core_;
  const size_t after = list_->own.size() - before;
  size_t first = 0;  // The slot of the core's first item.
  // All the lists of a stock are equally deep, so none is among its items, which would be a cycle.
  if (core.depth == list_->depth && CanWiden(monitor_, core, before, after)) {
    list_->stock = core.stock;
    first = core.items.data() - core.stock->slots.data();
  } else {
    // Only a list that grows by a little is likely to grow again.
    const size_t spare = before + after <= core.items.size() / 2 ? core.items.size() / 2 : 0;
    first = before > 0 ? before + spare : 0;
    const size_t size = first + core.items.size() + (after > 0 ? after + spare : 0);
    auto stock = std::make_shared<Stock>();
    const size_t bytes =
        sizeof(Stock) + size * sizeof(Value) + core.partials * sizeof(Dual::Partial);
    if (!stock->charge.Add(monitor_, bytes) ||
        !monitor_.Spend(core.items.size() + core.partials / 4)) {
      return;
    }
    stock->slots.resize(size);
    stock->used = std::span(stock->slots).subspan(first, core.items.size());
    std::ranges::copy(core.items, stock->used.begin());
    list_->stock = std::move(stock);
  }
  Stock& stock = *list_->stock;
  const std::span all =
      std::span(stock.slots).subspan(first - before, before + core.items.size() + after);
  std::ranges::move(std::span(list_->own).first(before), all.begin());
  std::ranges::move(std::span(list_->own).last(after), all.last(after).begin());
  stock.used = {std::min(stock.used.begin(), all.begin()), std::max(stock.used.end(), all.end())};
  stock.charge.Add(monitor_, list_->partials * sizeof(Dual::Partial));
  list_->charge.Remove(list_->own.capacity() * sizeof(Value) +
                       list_->partials * sizeof(Dual::Partial));
  list_->own = std::vector<Value>();
  list_->partials += core.partials;
  list_->items = all;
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
