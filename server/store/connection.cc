#include "server/store/connection.h"

#include "absl/strings/str_cat.h"
#include "server/store/text.h"

namespace pliant {

Argument Argument::Bytes(std::string_view bytes) {
  Argument argument;
  argument.type = Type::kBytes;
  if (!bytes.empty()) argument.bytes = bytes;  // Both drivers read a null pointer as NULL.
  return argument;
}

Argument Argument::NullIfEmpty(const std::string& text) {
  return text.empty() ? Argument() : Argument(text);
}

Argument Argument::Sought(const std::string& text) {
  return IsStorableText(text) ? Argument(text) : Argument();
}

absl::Status DiskFullError() {
  return absl::ResourceExhaustedError(
      "the store's disk is full, so nothing was changed; delete sessions or make room on it");
}

absl::StatusOr<Rows> Connection::Query(const std::string& sql,
                                       std::initializer_list<Argument> arguments) {
  for (const Argument& argument : arguments) {
    if (argument.type == Argument::Type::kText && !IsStorableText(argument.bytes)) {
      return absl::InvalidArgumentError(absl::StrCat("cannot store ", QuoteBytes(argument.bytes),
                                                     ": text must be UTF-8, without NUL"));
    }
  }
  return Run(sql, arguments);
}

}  // namespace pliant
