#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/language/lexer.h"
#include "server/language/syntax.h"

namespace pliant::scad {

// Fills `syntax`, whose places then point at `file`. Returns the top-level assignments in the order
// they were written, repeats included.
absl::StatusOr<std::vector<WrittenAssignment>> Parse(const std::string& file,
                                                     const std::vector<Token>& tokens,
                                                     Syntax& syntax);

}  // namespace pliant::scad
