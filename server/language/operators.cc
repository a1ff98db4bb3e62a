#include "server/language/operators.h"

#include <algorithm>
#include <cmath>
#include <compare>
#include <optional>
#include <span>

namespace pliant::scad {
namespace {

using Items = std::span<const Value>;

bool Satisfies(Operator op, std::partial_ordering order) {
  switch (op) {
    case Operator::kLess:
      return std::is_lt(order);
    case Operator::kLessOrEqual:
      return std::is_lteq(order);
    case Operator::kGreater:
      return std::is_gt(order);
    case Operator::kGreaterOrEqual:
      return std::is_gteq(order);
    case Operator::kEqual:
      return std::is_eq(order);
    default:
      return !std::is_eq(order);
  }
}

Value ApplyToNumbers(Monitor& monitor, Operator op, const Dual& a, const Dual& b) {
  monitor.Spend((a.partials().size() + b.partials().size()) / 3);
  switch (op) {
    case Operator::kAdd:
      return Value(a + b);
    case Operator::kSubtract:
      return Value(a - b);
    case Operator::kMultiply:
      return Value(a * b);
    case Operator::kDivide:
      return Value(a / b);
    case Operator::kModulo: {
      const double rest = std::fmod(a.value(), b.value());
      const double quotient = std::round((a.value() - rest) / b.value());
      monitor.SpendOnRemainder(quotient);
      return Value(Dual::Chain(rest, 1, a, -quotient, b));
    }
    case Operator::kPower:
      monitor.Spend(2);
      return Value(Power(a, b));
    default:
      return Value(Satisfies(op, a.value() <=> b.value()));
  }
}

std::partial_ordering CompareRanges(const Range& a, const Range& b) {
  if (a.Count() == 0 || b.Count() == 0) return a.Count() <=> b.Count();
  return std::tuple(a.begin.value(), a.step.value(), a.Count()) <=>
         std::tuple(b.begin.value(), b.step.value(), b.Count());
}

// Nothing if the two have no order.
std::optional<std::partial_ordering> Compare(Monitor& monitor, const Value& a, const Value& b) {
  if (!monitor.Spend()) return std::nullopt;
  if (a.number() != nullptr && b.number() != nullptr) {
    return a.number()->value() <=> b.number()->value();
  }
  if (a.boolean() != nullptr && b.boolean() != nullptr) return *a.boolean() <=> *b.boolean();
  if (a.range() != nullptr && b.range() != nullptr) return CompareRanges(*a.range(), *b.range());
  if (a.text() != nullptr && b.text() != nullptr) {
    monitor.Spend(std::min(a.text()->bytes.size(), b.text()->bytes.size()) / 64);
    return a.text()->bytes <=> b.text()->bytes;
  }
  if (a.list() == nullptr || b.list() == nullptr) return std::nullopt;
  const Items left = a.list()->items;
  const Items right = b.list()->items;
  for (size_t i = 0; i < std::min(left.size(), right.size()); ++i) {
    const std::optional<std::partial_ordering> order = Compare(monitor, left[i], right[i]);
    if (!order || std::is_lt(*order) || std::is_gt(*order)) return order;
  }
  return left.size() <=> right.size();
}

template <typename Function>
Value Generate(Monitor& monitor, size_t count, Function element) {
  ListBuilder result(monitor, count);
  for (size_t i = 0; i < count && result.Add(element(i)); ++i) {
  }
  return result.Finish();
}

// The sum of left[i] * right(i), or undef unless all are numbers. `right` may yield null.
template <typename Right>
Value SumOfProducts(Monitor& monitor, Items left, Right right) {
  Dual sum;
  for (size_t i = 0; i < left.size(); ++i) {
    const Dual* a = left[i].number();
    const Dual* b = right(i);
    if (a == nullptr || b == nullptr) return {};
    sum = sum + *a * *b;
    if (!monitor.Spend(2 + sum.partials().size() / 2)) return {};
  }
  return Value(std::move(sum));
}

Value Dot(Monitor& monitor, const Value& a, Items b) {
  if (a.list() == nullptr || a.list()->items.size() != b.size()) return {};
  return SumOfProducts(monitor, a.list()->items, [&](size_t i) { return b[i].number(); });
}

Value UndefIfAnyIs(Value list) {
  return std::ranges::any_of(list.list()->items, &Value::is_undef) ? Value() : std::move(list);
}

Value RowTimesMatrix(Monitor& monitor, const Value& row, Items matrix) {
  if (row.list() == nullptr || row.list()->items.size() != matrix.size()) return {};
  const size_t columns = matrix[0].list()->items.size();
  return UndefIfAnyIs(Generate(monitor, columns, [&](size_t column) {
    return SumOfProducts(monitor, row.list()->items, [&](size_t i) -> const Dual* {
      const List* other = matrix[i].list();
      if (other == nullptr || other->items.size() != columns) return nullptr;
      return other->items[column].number();
    });
  }));
}

Value Product(Monitor& monitor, const Value& a, Items right) {
  const Items left = a.list()->items;
  if (left.empty() || right.empty()) return {};
  const auto times_right = [&](const Value& row) {
    return right[0].list() != nullptr ? RowTimesMatrix(monitor, row, right)
                                      : Dot(monitor, row, right);
  };
  if (left[0].list() == nullptr) return times_right(a);
  return UndefIfAnyIs(
      Generate(monitor, left.size(), [&](size_t i) { return times_right(left[i]); }));
}

Value Arithmetic(Monitor& monitor, Operator op, const Value& a, const Value& b) {
  if (a.number() != nullptr && b.number() != nullptr) {
    return ApplyToNumbers(monitor, op, *a.number(), *b.number());
  }
  const List* left = a.list();
  const List* right = b.list();
  if (left != nullptr && right != nullptr) {
    if (op == Operator::kMultiply) return Product(monitor, a, right->items);
    if (op != Operator::kAdd && op != Operator::kSubtract) return {};
    return Generate(monitor, std::min(left->items.size(), right->items.size()), [&](size_t i) {
      return Arithmetic(monitor, op, left->items[i], right->items[i]);
    });
  }
  if (op != Operator::kMultiply && op != Operator::kDivide) return {};
  if (left != nullptr && b.number() != nullptr) {
    return Generate(monitor, left->items.size(),
                    [&](size_t i) { return Arithmetic(monitor, op, left->items[i], b); });
  }
  if (right != nullptr && a.number() != nullptr) {
    return Generate(monitor, right->items.size(),
                    [&](size_t i) { return Arithmetic(monitor, op, a, right->items[i]); });
  }
  return {};
}

Value CharacterAt(Monitor& monitor, const Text& text, size_t index) {
  if (text.length == text.bytes.size()) return MakeText(monitor, text.bytes.substr(index, 1));
  if (!monitor.Spend(index / 4)) return {};
  std::string_view rest = text.bytes;
  for (; index > 0; --index) rest.remove_prefix(FirstCharacter(rest).size());
  return MakeText(monitor, std::string(FirstCharacter(rest)));
}

Value ElementAt(const Value& container, size_t index) {
  if (const List* list = container.list(); list != nullptr && index < list->items.size()) {
    return list->items[index];
  }
  const Range* range = container.range();
  if (range == nullptr || index > 2) return {};
  return Value(*std::array{&range->begin, &range->step, &range->end}[index]);
}

}  // namespace

Value Apply(Monitor& monitor, Operator op, const Value& a, const Value& b) {
  if (a.number() != nullptr && b.number() != nullptr) {
    return ApplyToNumbers(monitor, op, *a.number(), *b.number());
  }
  if (op == Operator::kEqual || op == Operator::kNotEqual) {
    return Value(Equal(monitor, a, b) == (op == Operator::kEqual));
  }
  if (op >= Operator::kAdd) {
    if (Value result = Arithmetic(monitor, op, a, b); !result.is_undef()) return result;
  } else if (const std::optional<std::partial_ordering> order = Compare(monitor, a, b)) {
    return Value(Satisfies(op, *order));
  }
  const bool lists = a.list() != nullptr && b.list() != nullptr && op == Operator::kMultiply;
  monitor.Warn(std::string("undefined operation (") + a.TypeName() + " " +
               std::string(kOperatorSigns[static_cast<size_t>(op)]) + " " + b.TypeName() + ")" +
               (lists ? ": the sizes must match, and all elements be numbers" : ""));
  return {};
}

Value Negate(Monitor& monitor, const Value& a) {
  if (a.number() != nullptr && monitor.Spend(a.Weight() / 4)) return Value(-*a.number());
  if (const List* list = a.list()) {
    return Generate(monitor, list->items.size(),
                    [&](size_t i) { return Negate(monitor, list->items[i]); });
  }
  monitor.Warn(std::string("undefined operation (-") + a.TypeName() + ")");
  return {};
}

Value Index(Monitor& monitor, const Value& container, const Value& index) {
  const Dual* number = index.number();
  if (number == nullptr) return {};
  monitor.NoteCount(*number);
  const bool in_reach = number->value() > -1 && number->value() < 1e15;  // False for NaN.
  if (!in_reach) return {};
  const auto position = static_cast<size_t>(number->value());
  if (const Text* text = container.text(); text != nullptr && position < text->length) {
    return CharacterAt(monitor, *text, position);
  }
  return ElementAt(container, position);
}

Value Member(const Value& container, std::string_view name) {
  using Names = std::array<std::string_view, 3>;
  const Names names =
      container.range() != nullptr ? Names{"begin", "step", "end"} : Names{"x", "y", "z"};
  const size_t index = std::ranges::find(names, name) - names.begin();
  return index < names.size() ? ElementAt(container, index) : Value();
}

bool Equal(Monitor& monitor, const Value& a, const Value& b) {
  if (!monitor.Spend()) return false;
  if (a.list() != nullptr && b.list() != nullptr) {
    return std::ranges::equal(a.list()->items, b.list()->items,
                              [&](const Value& x, const Value& y) { return Equal(monitor, x, y); });
  }
  if (a.closure() != nullptr && b.closure() != nullptr) return *a.closure() == *b.closure();
  if (a.is_undef() && b.is_undef()) return true;
  const std::optional<std::partial_ordering> order = Compare(monitor, a, b);
  return order && std::is_eq(*order);
}

bool Less(Monitor& monitor, const Value& a, const Value& b) {
  const std::optional<std::partial_ordering> order = Compare(monitor, a, b);
  return order && std::is_lt(*order);
}

Dual Power(const Dual& base, const Dual& exponent) {
  const double x = base.value();
  const double y = exponent.value();
  const double power = std::pow(x, y);
  const double by_base = base.partials().empty() ? 0 : y * std::pow(x, y - 1);
  const double by_exponent = exponent.partials().empty() ? 0 : power * std::log(x);
  return Dual::Chain(power, by_base, base, by_exponent, exponent);
}

}  // namespace pliant::scad
