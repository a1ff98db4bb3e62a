#include "server/language/encoding.h"

#include <algorithm>
#include <array>
#include <bit>

namespace pliant::scad {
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

}  // namespace

std::string DecodeText(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE")) return DecodeUtf16(bytes.substr(2), false);
  if (bytes.starts_with("\xFE\xFF")) return DecodeUtf16(bytes.substr(2), true);
  if (bytes.starts_with("\xEF\xBB\xBF")) return RepairUtf8(bytes.substr(3));
  // A program starts with an ASCII character, so UTF-16 shows even without a mark.
  if (bytes.size() >= 2 && (bytes[0] == 0) != (bytes[1] == 0)) {
    return DecodeUtf16(bytes, bytes[0] == 0);
  }
  return RepairUtf8(bytes);
}

std::string RepairUtf8(std::string_view bytes) {
  std::string text;
  text.reserve(bytes.size());
  while (!bytes.empty()) {
    if (StartsWithCharacter(bytes)) {
      const std::string_view character = FirstCharacter(bytes);
      text += character;
      bytes.remove_prefix(character.size());
    } else {
      AppendUtf8(static_cast<unsigned char>(bytes[0]), text);
      bytes.remove_prefix(1);
    }
  }
  return text;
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

}  // namespace pliant::scad
