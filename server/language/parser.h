#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "server/language/lexer.h"
#include "server/language/syntax.h"

namespace pliant::scad {

// Fills `unit`, which is one of `syntax`, from tokens in which included files stand in place of
// their names. Returns the top-level assignments in the order they were written, repeats included.
absl::StatusOr<std::vector<WrittenAssignment>> Parse(const std::vector<Token>& tokens, Unit& unit,
                                                     Syntax& syntax);

}  // namespace pliant::scad
