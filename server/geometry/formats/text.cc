#include "server/geometry/formats/text.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <optional>
#include <utility>

namespace pliant {
namespace {

constexpr char32_t kReplacement = 0xFFFD;

// The length that a first byte announces.
size_t SequenceLength(char first) {
  return std::max(1, std::countl_one(static_cast<unsigned char>(first)));
}

bool StartsWithCharacter(std::string_view bytes) {
  if (static_cast<unsigned char>(bytes[0]) < 0x80) return true;
  const size_t length = SequenceLength(bytes[0]);
  if (length < 2 || length > 4 || length > bytes.size()) return false;
  if (!std::ranges::all_of(bytes.substr(1, length - 1), IsContinuationByte)) return false;
  constexpr std::array<char32_t, 5> kSmallest = {0, 0, 0x80, 0x800, 0x10000};
  const char32_t code = FirstCodePoint(bytes);
  return code >= kSmallest[length] && IsCharacter(code);
}

std::string DecodeUtf16(std::string_view bytes, bool big_endian) {
  const auto unit = [&](size_t at) -> char32_t {
    const char32_t first = static_cast<unsigned char>(bytes[at]);
    const char32_t second = static_cast<unsigned char>(bytes[at + 1]);
    return big_endian ? (first << 8U) | second : (second << 8U) | first;
  };
  std::string text;
  for (size_t at = 0; at + 1 < bytes.size(); at += 2) {
    char32_t code = unit(at);
    if ((code & 0xFC00U) == 0xD800 && at + 3 < bytes.size() && (unit(at + 2) & 0xFC00U) == 0xDC00) {
      at += 2;
      code = 0x10000 + ((code & 0x3FFU) << 10U) + (unit(at) & 0x3FFU);
    }
    AppendUtf8(IsCharacter(code) ? code : kReplacement, text);
  }
  if (bytes.size() % 2 != 0) AppendUtf8(kReplacement, text);
  return text;
}

std::string DecodeUtf32(std::string_view bytes, bool big_endian) {
  std::string text;
  for (; bytes.size() >= 4; bytes.remove_prefix(4)) {
    char32_t code = 0;
    for (int i = 0; i < 4; ++i) {
      code = (code << 8U) | static_cast<unsigned char>(bytes[big_endian ? i : 3 - i]);
    }
    AppendUtf8(IsCharacter(code) ? code : kReplacement, text);
  }
  if (!bytes.empty()) AppendUtf8(kReplacement, text);
  return text;
}

// The text of a file whose characters take several bytes each, or nothing for any other.
std::optional<std::string> DecodeWide(std::string_view bytes) {
  using std::string_view_literals::operator""sv;
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return DecodeUtf32(bytes.substr(4), false);
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return DecodeUtf32(bytes.substr(4), true);
  if (bytes.starts_with("\xFF\xFE")) return DecodeUtf16(bytes.substr(2), false);
  if (bytes.starts_with("\xFE\xFF")) return DecodeUtf16(bytes.substr(2), true);
  // Every format starts with an ASCII character, so UTF-16 shows even without a mark.
  if (bytes.size() >= 2 && (bytes[0] == 0) != (bytes[1] == 0)) {
    return DecodeUtf16(bytes, bytes[0] == 0);
  }
  return std::nullopt;
}

std::string_view WithoutMark(std::string_view bytes) {
  return bytes.substr(bytes.starts_with("\xEF\xBB\xBF") ? 3 : 0);
}

// How many of the first bytes are valid UTF-8.
size_t ValidLength(std::string_view bytes) {
  size_t at = 0;
  while (at < bytes.size()) {
    if (uint64_t block = 0; bytes.size() - at >= sizeof(block)) {
      std::memcpy(&block, &bytes[at], sizeof(block));
      if ((block & 0x8080808080808080U) == 0) {
        at += sizeof(block);
        continue;
      }
    }
    if (!StartsWithCharacter(bytes.substr(at))) break;
    at += SequenceLength(bytes[at]);
  }
  return at;
}

// The next carriage return that ends a line by itself. Two before a line feed are what comes of
// converting a file twice, and end one line.
size_t FindLoneReturn(std::string_view text, size_t from) {
  while ((from = text.find('\r', from)) != std::string_view::npos) {
    const std::string_view rest = text.substr(from + 1);
    if (!rest.starts_with('\n') && !rest.starts_with("\r\n")) break;
    ++from;
  }
  return from;
}

}  // namespace

std::string DecodeText(std::string_view bytes) {
  std::optional<std::string> wide = DecodeWide(bytes);
  return wide ? *std::move(wide) : RepairUtf8(WithoutMark(bytes));
}

DecodedText::DecodedText(std::string_view bytes) : view_(WithoutMark(bytes)) {
  if (std::optional<std::string> wide = DecodeWide(bytes)) {
    view_ = copy_ = *std::move(wide);
  } else if (ValidLength(view_) < view_.size()) {
    view_ = copy_ = RepairUtf8(view_);
  }
  if (size_t at = FindLoneReturn(view_, 0); at != std::string_view::npos) {
    if (copy_.empty()) view_ = copy_ = view_;
    for (; at != std::string_view::npos; at = FindLoneReturn(view_, at + 1)) copy_[at] = '\n';
  }
  while (view_.ends_with('\0') || view_.ends_with('\x1A')) view_.remove_suffix(1);
}

int LineAt(std::string_view text, size_t offset) {
  return static_cast<int>(std::ranges::count(text.substr(0, offset), '\n')) + 1;
}

std::string QuoteWord(std::string_view bytes) {
  constexpr size_t kLongest = 60;
  std::string word = Shorten(RepairUtf8(bytes.substr(0, kLongest + 4)), kLongest);
  std::ranges::replace_if(
      word, [](unsigned char byte) { return byte < ' ' || byte == 0x7F; }, '?');
  return '"' + word + '"';
}

std::string RepairUtf8(std::string_view bytes) {
  std::string text;
  text.reserve(bytes.size());
  while (true) {
    const size_t valid = ValidLength(bytes);
    text += bytes.substr(0, valid);
    if (valid == bytes.size()) return text;
    AppendUtf8(static_cast<unsigned char>(bytes[valid]), text);
    bytes.remove_prefix(valid + 1);
  }
}

bool IsCharacter(char32_t code) {
  return code > 0 && code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF);
}

void AppendUtf8(char32_t code, std::string& text) {
  if (code < 0x80) {
    text += static_cast<char>(code);
    return;
  }
  unsigned following = 1;
  if (code >= 0x800) ++following;
  if (code >= 0x10000) ++following;
  text += static_cast<char>((0xFF80U >> following) | (code >> (6 * following)));
  while (following-- > 0) text += static_cast<char>(0x80U | ((code >> (6 * following)) & 0x3FU));
}

std::string_view FirstCharacter(std::string_view text) {
  return text.substr(0, SequenceLength(text[0]));
}

char32_t FirstCodePoint(std::string_view text) {
  const std::string_view bytes = FirstCharacter(text);
  char32_t code = static_cast<unsigned char>(bytes[0]);
  if (bytes.size() > 1) code &= 0x7FU >> bytes.size();
  for (const char byte : bytes.substr(1)) {
    code = (code << 6U) | (static_cast<unsigned char>(byte) & 0x3FU);
  }
  return code;
}

size_t CountCharacters(std::string_view text) {
  return text.size() - std::ranges::count_if(text, IsContinuationByte);
}

std::string Shorten(std::string_view text, size_t bytes) {
  if (text.size() <= bytes) return std::string(text);
  while (bytes > 0 && IsContinuationByte(text[bytes])) --bytes;
  return std::string(text.substr(0, bytes)) + "...";
}

}  // namespace pliant
