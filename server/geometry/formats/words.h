#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace pliant {

// Reads decoded text as lines of words. Its errors are from FileErrorAt, with the current line.
class Words {
 public:
  struct Syntax {
    bool comments = false;       // From # to the end of the line.
    bool continuations = false;  // A backslash at the end of a line joins the next to it.
  };

  Words(std::string_view text, Syntax syntax, int line = 1)
      : at_(text.data()), end_(text.data() + text.size()), syntax_(syntax), line_(line) {}

  // Moves to the next word, on this line or a later one. False if there is none.
  bool FindWord();

  // Takes the next word of this line, or gives an empty one.
  std::string_view Next();
  absl::StatusOr<double> NextDecimal();
  absl::StatusOr<int64_t> NextInteger();

  // Takes what is left of this line as it stands, but for the blanks around it.
  std::string_view Rest();

  bool AtLineEnd();
  void SkipLine();

  int line() const { return line_; }
  size_t bytes_left() const { return end_ - at_; }

  // At the end of a last line that has no ending, the message adds that the file may be cut short.
  absl::Status Error(const std::string& message) const;

 private:
  // Where the next line starts if a continuation is at `at`, or else null.
  const char* AfterContinuation(const char* at) const;
  const char* LineEnd() const;

  const char* at_;
  const char* end_;
  Syntax syntax_;
  int line_;
};

// Whether `word` is `keyword`, which is in lower case, in any case.
inline bool IsKeyword(std::string_view word, std::string_view keyword) {
  if (word.size() != keyword.size()) return false;
  for (size_t i = 0; i < word.size(); ++i) {
    if ((word[i] >= 'A' && word[i] <= 'Z' ? word[i] - 'A' + 'a' : word[i]) != keyword[i]) {
      return false;
    }
  }
  return true;
}

}  // namespace pliant
