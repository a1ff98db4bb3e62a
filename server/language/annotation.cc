#include "server/language/annotation.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/numbers.h"
#include "server/language/format.h"
#include "server/language/lexer.h"

namespace pliant::scad {
namespace {

// The fields between the colons of one entry between commas.
using Entry = std::vector<std::string_view>;

std::optional<double> ReadNumber(std::string_view text) {
  double number = 0;
  if (!absl::SimpleAtod({text.data(), text.size()}, &number) || !std::isfinite(number)) return {};
  return number;
}

std::string ReadWord(std::string_view text) {
  const bool quoted = text.size() >= 2 && text.front() == '"' && text.back() == '"';
  return quoted ? Unquote(text) : std::string(text);
}

// The entries of "[a:b, c]", or none if the bracket does not close.
std::vector<Entry> SplitEntries(std::string_view comment) {
  std::vector<Entry> entries(1);
  size_t start = 1;
  bool quoted = false;
  for (size_t at = 1; at < comment.size(); ++at) {
    const char next = comment[at];
    if (quoted) {
      if (next == '\\') ++at;
      quoted = next != '"';
    } else if (next == '"') {
      quoted = Trim(comment.substr(start, at - start)).empty();  // Not so the inch mark of 1/4".
    } else if (next == ':' || next == ',' || next == ']') {
      entries.back().push_back(Trim(comment.substr(start, at - start)));
      start = at + 1;
      if (next == ']') return entries;
      if (next == ',') entries.emplace_back();
    }
  }
  return {};
}

bool SetRange(const Entry& entry, double value, Parameter& parameter) {
  std::vector<double> numbers;
  for (const std::string_view field : entry) {
    const std::optional<double> number = ReadNumber(field);
    if (!number || entry.size() > 3) return false;
    numbers.push_back(*number);
  }
  const double first = numbers.size() == 1 ? 0 : numbers.front();
  parameter.min = std::min({first, numbers.back(), value});
  parameter.max = std::max({first, numbers.back(), value});
  if (numbers.size() == 3 && numbers[1] != 0) parameter.step = std::abs(numbers[1]);
  return true;
}

bool SetChoices(const std::vector<Entry>& entries, Parameter& parameter) {
  const double* number = std::get_if<double>(&parameter.default_value);
  std::vector<Choice> choices;
  for (const Entry& entry : entries) {
    if (entry.size() > 2) return false;
    if (entry[0].empty()) continue;
    Choice choice{ReadWord(entry[0]), ReadWord(entry.back())};
    if (number != nullptr) {
      const std::optional<double> value = ReadNumber(entry[0]);
      if (!value) return false;
      choice.value = *value;
    }
    choices.push_back(std::move(choice));
  }
  if (choices.empty()) return false;
  if (std::ranges::count(choices, parameter.default_value, &Choice::value) == 0) {
    const ParameterValue& value = parameter.default_value;
    choices.insert(choices.begin(), {value, number != nullptr ? FormatNumber(*number)
                                                              : std::get<std::string>(value)});
  }
  parameter.choices = std::move(choices);
  return true;
}

}  // namespace

bool Annotate(std::string_view comment, Parameter& parameter) {
  comment = Trim(comment);
  const double* number = std::get_if<double>(&parameter.default_value);
  if (const std::optional<double> step = ReadNumber(comment)) {
    // After a string it is the length of a text box, which means nothing here.
    if (number != nullptr && *step > 0) parameter.step = step;
    return true;
  }
  if (!comment.starts_with('[')) return false;
  const std::vector<Entry> entries = SplitEntries(comment);
  if (entries.empty()) return false;
  if (std::holds_alternative<bool>(parameter.default_value)) return true;
  if (entries.size() == 1) {
    if (number != nullptr && SetRange(entries[0], *number, parameter)) return true;
    if (number == nullptr && entries[0].size() == 1 && ReadNumber(entries[0][0])) return true;
  }
  return SetChoices(entries, parameter);
}

}  // namespace pliant::scad
