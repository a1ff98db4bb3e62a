#include "server/session/names.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"

namespace pliant {

absl::Status CheckName(const std::string& what, const std::string& name) {
  if (name.size() <= kMaxNameBytes && std::ranges::none_of(name, absl::ascii_iscntrl)) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(
      absl::StrCat(what, " must be at most ", kMaxNameBytes, " bytes, without control characters"));
}

absl::Status CheckPath(const std::string& path) {
  const std::string what = "the path " + Quoted(path);
  for (const absl::string_view part : absl::StrSplit(path, '/')) {
    if (part.empty() || part == "." || part == ".." || part.find('\\') != part.npos) {
      return absl::InvalidArgumentError(
          what + R"( must be relative, use "/", and hold no empty, "." or ".." part)");
    }
  }
  return CheckName(what, path);
}

std::string Truncated(std::string text, size_t bytes) {
  if (text.size() <= bytes) return text;
  while (bytes > 0 && (static_cast<unsigned char>(text[bytes]) & 0xc0U) == 0x80) --bytes;
  text.resize(bytes);
  return text;
}

std::string Quoted(const std::string& text) {
  return absl::StrCat("\"", absl::Utf8SafeCHexEscape(Truncated(text, 80)), "\"");
}

}  // namespace pliant
