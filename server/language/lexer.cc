#include "server/language/lexer.h"

#include <algorithm>
#include <array>
#include <charconv>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "server/language/encoding.h"
#include "server/language/fixed_limits.h"

namespace pliant::scad {
namespace {

using Kind = Token::Kind;

constexpr auto kKeywords =
    std::to_array<std::string_view>({"module", "function", "if", "else", "for", "let", "each",
                                     "assert", "echo", "true", "false", "undef"});
constexpr auto kPairs = std::to_array<std::string_view>({"<=", ">=", "==", "!=", "&&", "||"});
constexpr std::string_view kSigns = "()[]{},;:.?=+-*/%^!#<>";

// The last three are the no-break space, its narrow form and a stray byte-order mark.
constexpr auto kSpaces = std::to_array<std::string_view>(
    {" ", "\t", "\n", "\r", "\f", "\v", "\xC2\xA0", "\xE2\x80\xAF", "\xEF\xBB\xBF"});

size_t SpaceLength(std::string_view text) {
  if (text.empty() || absl::ascii_isgraph(text[0])) return 0;
  for (const std::string_view space : kSpaces) {
    if (text.starts_with(space)) return space.size();
  }
  return 0;
}

std::string_view TrimStart(std::string_view text) {
  while (const size_t length = SpaceLength(text)) text.remove_prefix(length);
  return text;
}

size_t SkipDigits(std::string_view text, size_t at) {
  while (at < text.size() && absl::ascii_isdigit(text[at])) ++at;
  return at;
}

size_t NumberLength(std::string_view text) {
  size_t end = SkipDigits(text, 0);
  if (end < text.size() && text[end] == '.') end = SkipDigits(text, end + 1);
  if (end == 0 || text.substr(0, end) == ".") return 0;
  if (end + 1 < text.size() && (text[end] == 'e' || text[end] == 'E')) {
    const size_t digits = end + (text[end + 1] == '+' || text[end + 1] == '-' ? 2 : 1);
    if (SkipDigits(text, digits) > digits) end = SkipDigits(text, digits);
  }
  return end;
}

size_t NameLength(std::string_view text) {
  size_t end = text[0] == '$' ? 1 : 0;
  while (end < text.size() && (absl::ascii_isalnum(text[end]) || text[end] == '_')) ++end;
  return end;
}

// 0 if the string does not end.
size_t StringLength(std::string_view text) {
  for (size_t at = 1; at < text.size(); at += text[at] == '\\' ? 2 : 1) {
    if (text[at] == '"') return at + 1;
  }
  return 0;
}

class Lexer {
 public:
  Lexer(const std::string& file, std::string_view source) : rest_(source), place_{&file, 1, 1} {
    // Old editors pad a file with zeros, or end it with Ctrl-Z.
    while (rest_.ends_with('\0') || rest_.ends_with('\x1A')) rest_.remove_suffix(1);
  }

  absl::StatusOr<Tokens> Run() {
    while (true) {
      while (const size_t length = SpaceLength(rest_)) Advance(length);
      if (rest_.empty()) break;
      if (absl::Status status = Next(); !status.ok()) return status;
    }
    Take(Kind::kEnd, 0);
    return std::move(tokens_);
  }

 private:
  absl::Status Next() {
    if (rest_.starts_with("//")) {
      Take(Kind::kComment, std::min(rest_.find_first_of("\r\n"), rest_.size()));
    } else if (rest_.starts_with("/*")) {
      const size_t end = rest_.find("*/", 2);
      if (end == std::string_view::npos) return Error("this comment has no closing */");
      Take(Kind::kComment, end + 2);
    } else if (rest_[0] == '"') {
      const size_t length = StringLength(rest_);
      if (length == 0) return Error("this string has no closing quote");
      Take(Kind::kString, length);
    } else if (const size_t number = NumberLength(rest_), name = NameLength(rest_); name > number) {
      return Name(rest_.substr(0, name));  // As in OpenSCAD, a name may start with a digit.
    } else if (number > 0) {
      Take(Kind::kNumber, number);
    } else if (std::ranges::count(kPairs, rest_.substr(0, 2)) > 0) {
      Take(Kind::kSign, 2);
    } else if (kSigns.find(rest_[0]) != std::string_view::npos) {
      Take(Kind::kSign, 1);
    } else {
      const auto code = static_cast<uint32_t>(FirstCodePoint(rest_));
      const std::string shown = code < ' ' ? "" : "'" + std::string(FirstCharacter(rest_)) + "' ";
      return Error(
          absl::StrCat("unexpected character ", shown, "(U+",
                       absl::AsciiStrToUpper(absl::StrCat(absl::Hex(code, absl::kZeroPad4))), ")"));
    }
    return absl::OkStatus();
  }

  absl::Status Name(std::string_view name) {
    if (name == "include" || name == "use") {
      if (const std::string_view after = TrimStart(rest_.substr(name.size()));
          after.starts_with('<')) {
        const size_t end = after.substr(0, kLongestFileName).find('>');
        if (end == std::string_view::npos) return Error("this file's name has no closing >");
        Take(name == "use" ? Kind::kUse : Kind::kInclude, rest_.size() - after.size() + end + 1);
        return absl::OkStatus();
      }
    }
    Take(std::ranges::count(kKeywords, name) > 0 ? Kind::kKeyword : Kind::kName, name.size());
    return absl::OkStatus();
  }

  absl::Status Error(const std::string& message) const {
    return ErrorAt(place_, "syntax error: " + message);
  }

  void Take(Kind kind, size_t length) {
    (kind == Kind::kComment ? tokens_.comments : tokens_.code)
        .push_back({kind, rest_.substr(0, length), place_});
    Advance(length);
  }

  void Advance(size_t length) {
    for (; length > 0; --length) {
      if (rest_[0] == '\n' || (rest_[0] == '\r' && !rest_.starts_with("\r\n"))) {
        ++place_.line;
        place_.column = 1;
      } else if (!IsContinuationByte(rest_[0])) {
        ++place_.column;
      }
      rest_.remove_prefix(1);
    }
  }

  std::string_view rest_;
  Place place_;
  Tokens tokens_;
};

// Appends the character of an escape such as u00e9, and returns the escape's length, or else 0.
size_t AppendCodeEscape(std::string_view escape, std::string& text) {
  const size_t form = std::string_view("xuU").find(escape[0]);
  if (form == std::string_view::npos) return 0;
  const size_t length = 3 + 2 * form;
  if (escape.size() < length) return 0;
  uint32_t code = 0;
  const char* end = escape.data() + length;
  if (std::from_chars(escape.data() + 1, end, code, 16).ptr != end) return 0;
  if (form == 0 && code > 0x7F) return 0;
  AppendUtf8(IsCharacter(code) ? code : ' ', text);
  return length;
}

constexpr std::string_view kEscapeLetters = "nrt\\\"";
constexpr std::string_view kEscaped = "\n\r\t\\\"";

}  // namespace

absl::StatusOr<Tokens> Tokenize(const std::string& file, std::string_view source) {
  return Lexer(file, source).Run();
}

double NumberOf(const Token& token) {
  double number = 0;
  return absl::SimpleAtod({token.text.data(), token.text.size()}, &number) ? number : 0;
}

std::string FileNameOf(const Token& token) {
  std::string name(token.text.substr(token.text.find('<') + 1));
  name.pop_back();
  std::erase_if(name, [](char next) { return next == '\t' || next == '\r' || next == '\n'; });
  return name;
}

std::string Unquote(std::string_view literal) {
  std::string_view rest = literal.substr(1, literal.size() - 2);
  std::string text;
  while (!rest.empty()) {
    const char next = rest[0];
    rest.remove_prefix(1);
    if (next == '\n' || next == '\r') continue;
    if (next != '\\' || rest.empty()) {
      text += next;
    } else if (const size_t at = kEscapeLetters.find(rest[0]); at != std::string_view::npos) {
      text += kEscaped[at];
      rest.remove_prefix(1);
    } else {
      rest.remove_prefix(AppendCodeEscape(rest, text));
    }
  }
  return text;
}

std::string Quote(std::string_view text) {
  std::string literal = "\"";
  for (const char next : text) {
    if (const size_t at = kEscaped.find(next); at != std::string_view::npos) {
      literal += {'\\', kEscapeLetters[at]};
    } else {
      literal += next;
    }
  }
  return literal + '"';
}

std::string_view Trim(std::string_view text) {
  text = TrimStart(text);
  while (true) {
    const auto* space =
        std::ranges::find_if(kSpaces, [&](std::string_view each) { return text.ends_with(each); });
    if (space == kSpaces.end()) return text;
    text.remove_suffix(space->size());
  }
}

}  // namespace pliant::scad
