#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/language/lexer.h"
#include "server/language/syntax.h"
#include "server/shape/file_set.h"

namespace pliant::scad {

struct Loaded {
  // Those of the main file itself, in indices of its tokens, to variables whose last value it
  // gives.
  std::vector<WrittenAssignment> assignments;
  std::vector<std::string> fonts;  // The paths of those that any file uses.
};

// Fills `syntax` from the tokens of the main file, and from those of `files` that it includes or
// uses. A file that is missing, one that includes itself and a library with a syntax error are left
// out, and `syntax` tells of them. Fails with an error from ErrorAt that lists the missing files.
absl::StatusOr<Loaded> LoadFiles(const Tokens& main, const FileSet& files, Syntax& syntax);

}  // namespace pliant::scad
