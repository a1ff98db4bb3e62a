#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

// Decimal numbers in files. Nothing here depends on the locale, and every result is correctly
// rounded and finite.

namespace pliant {

// Takes the number that `text` starts with, such as "-1", "+.5" or "2.E-3", off its front. Leaves
// `text` alone if there is none.
std::optional<double> TakeDecimal(std::string_view& text);

// The number that is the whole of `word`.
std::optional<double> ParseDecimal(std::string_view word);
std::optional<int64_t> ParseInteger(std::string_view word);

// Why `word` is not a number, or not a whole one, as a message that quotes it. It names a decimal
// comma, NaN and infinity.
std::string DecimalFault(std::string_view word);
std::string IntegerFault(std::string_view word);

// Appends the shortest form that gives the same double back, but for the sign of zero.
void AppendDecimal(double number, std::string& text);

}  // namespace pliant
