#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/shape/diagnostic.h"

namespace pliant::scad {

struct Token {
  enum class Kind : uint8_t {
    kName,
    kKeyword,
    kNumber,
    kString,
    kSign,
    kInclude,
    kUse,
    kComment,
    kEnd
  };

  Kind kind = Kind::kEnd;
  std::string_view text;  // Part of the source, with any quotes or comment marks.
  Place place;            // Its column is in characters.
};

struct Tokens {
  std::vector<Token> code;  // The last is of kind kEnd.
  std::vector<Token> comments;
};

// Splits `source`, which must be valid UTF-8 and outlive the result.
absl::StatusOr<Tokens> Tokenize(const std::string& file, std::string_view source);

double NumberOf(const Token& token);

// What stands between the brackets of `include <...>` or `use <...>`.
std::string FileNameOf(const Token& token);

// The string that a quoted literal stands for, and a literal that stands for a string.
std::string Unquote(std::string_view literal);
std::string Quote(std::string_view text);

// `text` without the spaces of any kind at its ends.
std::string_view Trim(std::string_view text);

}  // namespace pliant::scad
