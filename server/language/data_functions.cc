// The built-in functions on lists, strings and types.

#include <cmath>

#include "server/language/builtins.h"
#include "server/language/evaluator.h"
#include "server/language/format.h"
#include "server/language/operators.h"

namespace pliant::scad {
namespace {

using Call = const FunctionCall&;

// While a string grows it may take twice its length, and it is accounted for only when it is done.
size_t LongestString() { return CurrentLimits().interpreter_memory_bytes / 8; }

Value FinishString(Monitor& monitor, std::string text,
                   std::optional<size_t> length = std::nullopt) {
  if (text.size() <= LongestString()) return MakeText(monitor, std::move(text), length);
  monitor.Exceed("this string grows past an eighth of", &Limits::interpreter_memory_bytes);
  return {};
}

Value Count(size_t count) { return Value(static_cast<double>(count)); }

Value Len(Call call) {
  if (call[0].list() != nullptr) return Count(call.Items(0).size());
  return call[0].text() != nullptr ? Count(call[0].text()->length) : call.Reject();
}

Value Concat(Call call) {
  ListBuilder result(call.monitor());
  for (size_t i = 0; i < call.size(); ++i) {
    if (!(call[i].list() != nullptr ? result.AddAll(call[i]) : result.Add(call[i]))) break;
  }
  return result.Finish();
}

Value Str(Call call) {
  size_t bytes = 0;
  for (size_t i = 0; i < call.size(); ++i) {
    if (call[i].text() != nullptr) bytes += call[i].text()->bytes.size();
  }
  std::string text;
  text.reserve(std::min(bytes, LongestString()));
  size_t length = 0;
  for (size_t i = 0; i < call.size() && text.size() <= LongestString(); ++i) {
    if (const Text* part = call[i].text()) {
      text += part->bytes;
      length += part->length;
    } else {
      const size_t start = text.size();
      AppendValue(call.monitor(), call[i], LongestString(), text);
      length += CountCharacters(std::string_view(text).substr(start));
    }
  }
  return FinishString(call.monitor(), std::move(text), length);
}

void AppendCharacters(Monitor& monitor, const Value& codes, std::string& text) {
  if (const Dual* code = codes.number()) {
    monitor.NoteCount(*code);
    const bool in_reach = code->value() >= 1 && code->value() < 0x110000;
    if (in_reach && IsCharacter(static_cast<char32_t>(code->value()))) {
      AppendUtf8(static_cast<char32_t>(code->value()), text);
    }
  } else if (codes.list() != nullptr || codes.range() != nullptr) {
    ForEachElement(monitor, codes,
                   [&](size_t /*index*/, auto item) { AppendCharacters(monitor, item(), text); });
  }
}

Value Chr(Call call) {
  std::string text;
  for (size_t i = 0; i < call.size(); ++i) AppendCharacters(call.monitor(), call[i], text);
  return FinishString(call.monitor(), std::move(text));
}

Value Ord(Call call) {
  const std::string& text = call[0].text()->bytes;
  return text.empty() ? Value() : Count(FirstCodePoint(text));
}

// search(needles, table, matches for each needle, column).
class Search {
 public:
  explicit Search(Call call)
      : call_(call), monitor_(call.monitor()), most_(Whole(2, 1)), column_(Whole(3, 0)) {}

  Value Run() {
    const Value& needles = call_[0];
    if (needles.number() != nullptr) return Matches(needles);
    if (needles.text() == nullptr && needles.list() == nullptr) return {};
    ListBuilder result(monitor_);
    ForEachElement(monitor_, needles, [&](size_t /*index*/, auto needle) {
      Value matches = Matches(needle());
      const std::span<const Value> indices = matches.list()->items;
      if (most_ == 1 && !indices.empty()) {
        result.Add(indices[0]);
      } else if (most_ != 1 || needles.list() != nullptr) {
        result.Add(std::move(matches));
      }
    });
    if (!met_bad_row_) return result.Finish();
    monitor_.Warn("search() for characters needs a string, or rows that all have the column");
    return ListBuilder(monitor_).Finish();
  }

 private:
  size_t Whole(size_t argument, size_t fallback) const {
    if (argument >= call_.size()) return fallback;
    const Dual* number = call_[argument].number();
    if (number == nullptr || std::isnan(number->value())) return 0;
    return static_cast<size_t>(number->value() < 0 ? 1e15 : std::min(number->value(), 1e15));
  }

  const Value* Cell(const Value& row) const {
    const bool has_column = row.list() != nullptr && column_ < row.list()->items.size();
    return has_column ? &row.list()->items[column_] : nullptr;
  }

  bool IsMatch(const Value& needle, const Value& row) {
    const Value* cell = Cell(row);
    if (call_[0].text() != nullptr) {
      met_bad_row_ |= cell == nullptr;
      // A character matches the first character of the cell's text.
      if (cell == nullptr || needle.text() == nullptr) return false;
      const std::string& character = needle.text()->bytes;
      if (cell->text() != nullptr) return cell->text()->bytes.starts_with(character);
      return Describe(monitor_, *cell).starts_with(character);
    }
    return (column_ == 0 && Equal(monitor_, needle, row)) ||
           (cell != nullptr && Equal(monitor_, needle, *cell));
  }

  Value Matches(const Value& needle) {
    ListBuilder indices(monitor_);
    size_t found = 0;
    const auto test = [&](size_t index, const Value& row) {
      if (!IsMatch(needle, row)) return;
      indices.Add(Count(index));
      ++found;
    };
    const auto wants_more = [&] { return (most_ == 0 || found < most_) && monitor_.Spend(); };
    if (const List* table = call_[1].list()) {
      for (size_t i = 0; i < table->items.size() && wants_more(); ++i) test(i, table->items[i]);
    } else if (call_[0].text() != nullptr && call_[1].text() != nullptr &&
               needle.text() != nullptr) {
      std::string_view rest = call_[1].text()->bytes;
      for (size_t i = 0; !rest.empty() && wants_more(); ++i) {
        if (rest.starts_with(needle.text()->bytes) && indices.Add(Count(i))) ++found;
        rest.remove_prefix(FirstCharacter(rest).size());
      }
    }
    return indices.Finish();
  }

  Call call_;
  Monitor& monitor_;
  size_t most_;  // 0 for all.
  size_t column_;
  bool met_bad_row_ = false;
};

Value ParentModule(Call call) {
  call.monitor().NoteNotConstant();
  const std::vector<const Symbol*>& modules = call.surroundings().modules;
  const double up = call.size() == 0 ? 1 : std::trunc(call.Number(0).value());
  const bool exists = up >= 0 && up < static_cast<double>(modules.size());
  if (!exists) return call.Reject();
  return MakeText(call.monitor(), modules[modules.size() - 1 - static_cast<size_t>(up)]->text);
}

Value Version(Call call) {
  ListBuilder version(call.monitor(), 3);
  for (const double part : {2021, 1, 0}) version.Add(Value(part));
  return version.Finish();
}

Value VersionNumber(Call call) {
  if (call.size() == 0) return Value(20210100.0);
  const std::span<const Value> parts = call.Items(0);
  if (parts.size() < 2 || parts.size() > 3) return call.Reject();
  double number = 0;
  for (size_t i = 0; i < 3; ++i) {
    if (i < parts.size() && parts[i].number() == nullptr) return call.Reject();
    number = 100 * number + (i < parts.size() ? parts[i].number()->value() : 0);
  }
  return Value(number);
}

Value IsNum(Call call) {
  return Value(call[0].number() != nullptr && !std::isnan(call.Number(0).value()));
}

constexpr auto kFunctions = std::to_array<BuiltinFunction>({
    {"len", "a", Len},
    {"concat", "*", Concat},
    {"str", "*", Str},
    {"chr", "*", Chr},
    {"ord", "s", Ord},
    {"search", "aa|aa", [](Call c) { return Search(c).Run(); }},
    {"is_undef", "a", [](Call c) { return Value(c[0].is_undef()); }},
    {"is_bool", "a", [](Call c) { return Value(c[0].boolean() != nullptr); }},
    {"is_num", "a", IsNum},
    {"is_string", "a", [](Call c) { return Value(c[0].text() != nullptr); }},
    {"is_list", "a", [](Call c) { return Value(c[0].list() != nullptr); }},
    {"is_function", "a", [](Call c) { return Value(c[0].closure() != nullptr); }},
    {"parent_module", "|n", ParentModule},
    {"version", "*", Version},
    {"version_num", "|v", VersionNumber},
});

}  // namespace

std::span<const BuiltinFunction> DataFunctions() { return kFunctions; }

}  // namespace pliant::scad
