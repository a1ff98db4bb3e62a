#include "server/store/text.h"

#include <algorithm>
#include <array>
#include <bit>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"

namespace pliant {

bool IsStorableText(std::string_view text) {
  // The lowest code point that needs this many bytes.
  static constexpr std::array<char32_t, 5> kLowest = {0, 0, 0x80, 0x800, 0x10000};
  for (size_t i = 0; i < text.size();) {
    const auto lead = static_cast<unsigned char>(text[i++]);
    if (lead == 0) return false;
    const int length = std::countl_one(lead);
    if (length == 0) continue;
    if (length == 1 || length > 4) return false;
    char32_t code = lead & (0x7FU >> length);
    for (int n = 1; n < length; ++n, ++i) {
      if (i == text.size() || (text[i] & 0xC0) != 0x80) return false;
      code = code << 6U | (text[i] & 0x3F);
    }
    if (code < kLowest[length] || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF)) {
      return false;
    }
  }
  return true;
}

std::string QuoteBytes(std::string_view bytes) {
  const size_t shown = std::min<size_t>(bytes.size(), 80);
  return absl::StrCat("\"", absl::CHexEscape({bytes.data(), shown}),
                      shown < bytes.size() ? "...\"" : "\"");
}

}  // namespace pliant
