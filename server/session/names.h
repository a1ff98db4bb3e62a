#pragma once

#include <string>

#include "absl/status/status.h"

// The names that people give to things.

namespace pliant {

inline constexpr size_t kMaxNameBytes = 255;

// Fails with INVALID_ARGUMENT, naming `what`, if `name` is over kMaxNameBytes or holds control
// characters.
absl::Status CheckName(const std::string& what, const std::string& name);

// As CheckName, and the path must be relative and unable to leave its folder.
absl::Status CheckPath(const std::string& path);

// At most `bytes` of `text`, and no part of a UTF-8 sequence.
std::string Truncated(std::string text, size_t bytes);

// Someone's text in quotes, escaped and cut short, for a message.
std::string Quoted(const std::string& text);

}  // namespace pliant
