#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace pliant::scad {

// A file's text as valid UTF-8, without its byte-order mark. It may be UTF-16, UTF-8 or Latin-1.
std::string DecodeText(std::string_view bytes);

// `bytes` with every byte that is not part of a UTF-8 character read as Latin-1.
std::string RepairUtf8(std::string_view bytes);

// Whether `code` is a Unicode scalar value other than 0.
bool IsCharacter(char32_t code);

void AppendUtf8(char32_t code, std::string& text);

// The functions below take valid UTF-8.

inline bool IsContinuationByte(char byte) {
  return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80U;
}

// The bytes of the first character. `text` must not be empty.
std::string_view FirstCharacter(std::string_view text);
char32_t FirstCodePoint(std::string_view text);

size_t CountCharacters(std::string_view text);

// `text`, or if it is longer than `bytes`, the whole characters that fit and then "...".
std::string Shorten(std::string_view text, size_t bytes);

}  // namespace pliant::scad
