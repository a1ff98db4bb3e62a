#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace pliant {

// A file's text as valid UTF-8, without its byte-order mark. It may be UTF-8, Latin-1, UTF-16 with
// or without a mark, or UTF-32 with one. Line endings stay as they are.
std::string DecodeText(std::string_view bytes);

// The same for a reader of large files. Every line but perhaps the last ends in "\n" or "\r\n", and
// padding at the end (zeros, or the Ctrl-Z of DOS) is gone. UTF-8 with such lines is not copied, so
// `bytes` must outlive this.
class DecodedText {
 public:
  explicit DecodedText(std::string_view bytes);
  DecodedText(const DecodedText&) = delete;
  DecodedText& operator=(const DecodedText&) = delete;

  std::string_view view() const { return view_; }

 private:
  std::string copy_;
  std::string_view view_;
};

// The line, counted from 1, that holds the byte at `offset`.
int LineAt(std::string_view text, size_t offset);

// The start of any bytes in double quotes, as valid UTF-8 without control characters, for a
// message.
std::string QuoteWord(std::string_view bytes);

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

}  // namespace pliant
