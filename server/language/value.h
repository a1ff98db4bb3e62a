#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "server/language/encoding.h"
#include "server/language/monitor.h"
#include "server/shape/dual.h"

namespace pliant::scad {

struct Expression;
struct Frame;
struct List;
struct Range;
struct Text;

// A function literal and the scope it was evaluated in.
struct Closure {
  const Expression* function = nullptr;
  Frame* scope = nullptr;

  bool operator==(const Closure&) const = default;
};

// Any OpenSCAD value; undef by default. Immutable and cheap to copy.
class Value {
 public:
  Value() = default;
  explicit Value(bool truth) : data_(truth) {}
  explicit Value(double number) : data_(std::in_place_type<Dual>, number) {}
  explicit Value(Dual number) : data_(std::move(number)) {}
  explicit Value(std::shared_ptr<const Text> text) : data_(std::move(text)) {}
  explicit Value(std::shared_ptr<const List> list) : data_(std::move(list)) {}
  explicit Value(std::shared_ptr<const Range> range) : data_(std::move(range)) {}
  explicit Value(Closure closure) : data_(closure) {}

  bool is_undef() const { return data_.index() == 0; }

  // Each is null unless the value is of its kind.
  const bool* boolean() const { return std::get_if<bool>(&data_); }
  const Dual* number() const { return std::get_if<Dual>(&data_); }
  const Text* text() const { return Shared<Text>(); }
  const List* list() const { return Shared<List>(); }
  const Range* range() const { return Shared<Range>(); }
  const Closure* closure() const { return std::get_if<Closure>(&data_); }

  // "number", "string" and so on.
  const char* TypeName() const;

  // False for undef, false, 0, "" and [].
  bool IsTrue() const;

  // The number of partials, which the cost of copying grows with.
  size_t Weight() const { return number() != nullptr ? number()->partials().size() : 0; }

  // The memory that a copy takes.
  size_t Bytes() const {
    return sizeof(Value) + (Weight() > 2 ? Weight() * sizeof(Dual::Partial) : 0);
  }

 private:
  template <typename T>
  const T* Shared() const {
    const auto* pointer = std::get_if<std::shared_ptr<const T>>(&data_);
    return pointer != nullptr ? pointer->get() : nullptr;
  }

  std::variant<std::monostate, bool, Dual, std::shared_ptr<const Text>, std::shared_ptr<const List>,
               std::shared_ptr<const Range>, Closure>
      data_;
};

// Memory that counts against a run's limit for as long as this lives. Constants have no monitor.
class Charge {
 public:
  Charge() = default;
  Charge(const Charge&) = delete;
  Charge& operator=(const Charge&) = delete;
  ~Charge() {
    if (monitor_ != nullptr) monitor_->Release(bytes_);
  }

  bool Add(Monitor& monitor, size_t bytes) {
    monitor_ = &monitor;
    bytes_ += bytes;
    return monitor.Hold(bytes);
  }

  void Remove(size_t bytes) {
    bytes_ -= bytes;
    monitor_->Release(bytes);
  }

  bool IsTo(const Monitor& monitor) const { return monitor_ == &monitor; }

 private:
  Monitor* monitor_ = nullptr;
  size_t bytes_ = 0;
};

struct Text {
  std::string bytes;  // Valid UTF-8.
  size_t length = 0;  // In characters.
  Charge charge;
};

// Room that lists share, each of which is the one before it with more at its ends. So a recursion
// that gathers its result with concat() takes linear time.
struct Stock {
  std::vector<Value> slots;
  std::span<Value> used;  // Never changed, only widened, and only by the run that made it.
  Charge charge;
};

struct List {
  std::span<const Value> items;  // In `own` or in `stock`.
  int depth = 1;
  size_t partials = 0;  // Of those items whose partials take memory of their own.
  std::vector<Value> own;
  std::shared_ptr<Stock> stock;
  Charge charge;
};

struct Range {
  Dual begin;
  Dual step;
  Dual end;
  Charge charge;

  // The number of elements: 0 for a step of 0, and perhaps infinite.
  double Count() const;
  Dual At(size_t index) const {
    return index == 0 ? begin : begin + step * Dual(static_cast<double>(index));
  }
};

Value ConstantText(std::string bytes);
Value ConstantList(std::vector<Value> items);
// `length` is that in characters, if it is known.
Value MakeText(Monitor& monitor, std::string bytes, std::optional<size_t> length = std::nullopt);
Value MakeRange(Monitor& monitor, const Dual& begin, const Dual& step, const Dual& end);

class ListBuilder {
 public:
  explicit ListBuilder(Monitor& monitor, size_t expected = 0);

  // False if the run must stop.
  bool Add(Value value);
  bool AddAll(const Value& list);
  Value Finish();

 private:
  bool MakeRoom(size_t items, size_t partials);
  void JoinWithCore();

  Monitor& monitor_;
  std::shared_ptr<List> list_;
  Value core_;  // A long list that was added and is not yet copied, if there is one.
  size_t before_core_ = 0;
};

// The number of turns that a loop over `range` takes. Fails the run if it cannot take that many.
size_t CountTurns(Monitor& monitor, const Range& range);

// Calls `visit(index, element)` for what a `for` over `value` takes: the elements of a list or
// range, the characters of a string, nothing for undef, and otherwise the value itself. `element()`
// yields the Value, so that a turn that is skipped costs little.
template <typename Visit>
void ForEachElement(Monitor& monitor, const Value& value, Visit visit) {
  if (const List* list = value.list()) {
    for (size_t i = 0; i < list->items.size() && monitor.Spend(); ++i) {
      visit(i, [&] { return list->items[i]; });
    }
  } else if (const Range* range = value.range()) {
    const size_t count = CountTurns(monitor, *range);
    const size_t cost = 2 + (range->begin.partials().size() + range->step.partials().size()) / 2;
    for (size_t i = 0; i < count && monitor.Spend(cost); ++i) {
      visit(i, [&] { return Value(range->At(i)); });
    }
  } else if (const Text* text = value.text()) {
    std::string_view rest = text->bytes;
    for (size_t i = 0; !rest.empty() && monitor.Spend(); ++i) {
      const std::string_view character = FirstCharacter(rest);
      rest.remove_prefix(character.size());
      visit(i, [&] { return MakeText(monitor, std::string(character)); });
    }
  } else if (!value.is_undef()) {
    visit(size_t{0}, [&] { return value; });
  }
}

}  // namespace pliant::scad
