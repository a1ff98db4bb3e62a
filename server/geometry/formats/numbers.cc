#include "server/geometry/formats/numbers.h"

#include <fast_float/fast_float.h>

#include <array>
#include <charconv>
#include <cmath>

#include "absl/strings/ascii.h"
#include "server/geometry/formats/text.h"

namespace pliant {
namespace {

// Neither from_chars takes a plus sign.
std::string_view WithoutPlus(std::string_view text) {
  return text.substr(text.starts_with('+') && !text.starts_with("+-") ? 1 : 0);
}

}  // namespace

std::optional<double> TakeDecimal(std::string_view& text) {
  const char* end = text.data() + text.size();
  double number = 0;
  const auto [rest, error] = fast_float::from_chars(WithoutPlus(text).data(), end, number);
  // Later versions of the library report a number that rounds to zero as out of range.
  if (error == std::errc::invalid_argument || !std::isfinite(number)) return std::nullopt;
  text = {rest, end};
  return number;
}

std::optional<double> ParseDecimal(std::string_view word) {
  const std::optional<double> number = TakeDecimal(word);
  return word.empty() ? number : std::nullopt;
}

std::optional<int64_t> ParseInteger(std::string_view word) {
  const char* end = word.data() + word.size();
  int64_t number = 0;
  const auto [rest, error] = std::from_chars(WithoutPlus(word).data(), end, number);
  if (error != std::errc() || rest != end) return std::nullopt;
  return number;
}

std::string DecimalFault(std::string_view word) {
  if (word.empty()) return "a number is missing";
  const std::string quoted = QuoteWord(word);
  std::string plain(word.substr(word[0] == '-' || word[0] == '+' ? 1 : 0));
  absl::AsciiStrToLower(&plain);
  // The spellings with # are those of Microsoft's C library.
  for (const char* start : {"nan", "1.#qnan", "1.#snan", "1.#ind"}) {
    if (plain.starts_with(start)) return quoted + " is NaN, and numbers must be finite";
  }
  if (plain == "inf" || plain == "infinity" || plain.starts_with("1.#inf")) {
    return quoted + " is infinite, and numbers must be finite";
  }
  if (const size_t comma = plain.find(','); comma != std::string::npos) {
    std::string pointed = plain;
    pointed[comma] = '.';
    if (comma + 1 < plain.size() && ParseDecimal(pointed)) {
      return quoted + " has a decimal comma; write the file again with decimal points";
    }
    return quoted + " is not a number; a decimal comma, or a comma between digits or numbers, " +
           "cannot be read here";
  }
  double number = 0;
  const char* end = plain.data() + plain.size();
  if (fast_float::from_chars(plain.data(), end, number).ptr == end && std::isinf(number)) {
    return quoted + " is too large, and numbers must be finite";
  }
  return quoted + " is not a number";
}

std::string IntegerFault(std::string_view word) {
  const std::optional<double> number = ParseDecimal(word);
  if (!number) return DecimalFault(word);
  return QuoteWord(word) + (std::abs(*number) > 9e18 ? " is too large" : " is not a whole number");
}

void AppendDecimal(double number, std::string& text) {
  std::array<char, 32> digits{};
  // Adding 0 turns -0 into 0.
  text.append(digits.data(), std::to_chars(digits.begin(), digits.end(), number + 0.0).ptr);
}

}  // namespace pliant
