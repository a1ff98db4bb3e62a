#include "server/geometry/formats/words.h"

#include <cstring>

#include "server/geometry/formats/file_error.h"
#include "server/geometry/formats/numbers.h"

namespace pliant {
namespace {

bool IsBlank(char c) { return c == ' ' || c == '\t' || c == '\r' || c == '\f' || c == '\v'; }

}  // namespace

const char* Words::AfterContinuation(const char* at) const {
  if (!syntax_.continuations || *at != '\\') return nullptr;
  ++at;
  while (at != end_ && IsBlank(*at)) ++at;
  return at != end_ && *at == '\n' ? at + 1 : nullptr;
}

const char* Words::LineEnd() const {
  const void* found = at_ == end_ ? nullptr : std::memchr(at_, '\n', end_ - at_);
  return found != nullptr ? static_cast<const char*>(found) : end_;
}

bool Words::AtLineEnd() {
  while (at_ != end_ && *at_ != '\n') {
    if (IsBlank(*at_)) {
      ++at_;
    } else if (*at_ == '#' && syntax_.comments) {
      at_ = LineEnd();
    } else if (const char* next = AfterContinuation(at_)) {
      at_ = next;
      ++line_;
    } else {
      return false;
    }
  }
  return true;
}

bool Words::FindWord() {
  while (AtLineEnd()) {
    if (at_ == end_) return false;
    // The ending of the last line starts no other.
    if (++at_ != end_) ++line_;
  }
  return true;
}

std::string_view Words::Next() {
  if (AtLineEnd()) return {};
  const char* start = at_;
  const char* at = start + 1;
  for (; at != end_; ++at) {
    if (*at > '#' && *at != '\\') continue;
    if (IsBlank(*at) || *at == '\n' || AfterContinuation(at) != nullptr) break;
    // 1.#QNAN must not pass for 1 and a comment.
    if (*at == '#' && syntax_.comments && at[-1] != '.') break;
  }
  at_ = at;
  return {start, at};
}

absl::StatusOr<double> Words::NextDecimal() {
  // Nearly always the number ends where its word does, which saves going over it twice.
  if (!AtLineEnd()) {
    std::string_view rest(at_, end_);
    const std::optional<double> number = TakeDecimal(rest);
    if (number && !rest.empty() && (IsBlank(rest[0]) || rest[0] == '\n')) {
      at_ = rest.data();
      return *number;
    }
  }
  const std::string_view word = Next();
  if (const std::optional<double> number = ParseDecimal(word)) return *number;
  return Error(DecimalFault(word));
}

absl::StatusOr<int64_t> Words::NextInteger() {
  const std::string_view word = Next();
  if (const std::optional<int64_t> number = ParseInteger(word)) return *number;
  return Error(IntegerFault(word));
}

std::string_view Words::Rest() {
  const char* start = at_;
  const char* end = at_ = LineEnd();
  while (start != end && IsBlank(*start)) ++start;
  while (start != end && IsBlank(end[-1])) --end;
  return {start, end};
}

void Words::SkipLine() {
  while (!AtLineEnd()) Next();
}

absl::Status Words::Error(const std::string& message) const {
  Words rest = *this;
  const bool cut = rest.AtLineEnd() && rest.at_ == end_;
  return FileErrorAt(line_, cut ? message + "; the file ends here, and may be cut short" : message);
}

}  // namespace pliant
