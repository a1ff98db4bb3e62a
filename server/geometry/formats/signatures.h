#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace pliant {

// A message that says what `bytes` are and what to do, if they plainly are not a file with this
// extension: another format, an archive, a web page or a Git LFS pointer. It goes by the first few
// thousand bytes alone, so ask only once a reader has failed. `extension` is in lower case.
std::optional<std::string> MistakenContent(std::string_view bytes, std::string_view extension);

}  // namespace pliant
